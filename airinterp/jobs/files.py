"""The files that jobs leave in Django's storage."""

from contextlib import suppress
from typing import Any

from django.core.files.storage import default_storage
from django.db import transaction

from airinterp.jobs.models import Job


def file_names(job: Job) -> list[str]:
    with suppress(FileNotFoundError):
        return sorted(default_storage.listdir(job.folder)[1])
    return []


def delete_files(instance: Job, **_: Any) -> None:
    """Receives `post_delete`, so that a job's files also go when its owner does."""
    folder = instance.folder
    transaction.on_commit(lambda: delete_folder(folder), robust=True)


def delete_late_files(job: Job) -> None:
    """A chunk may write a file after its job has been deleted."""
    if not Job.objects.filter(pk=job.pk).exists():
        delete_folder(job.folder)


def delete_folder(folder: str) -> None:
    with suppress(FileNotFoundError):
        folders, names = default_storage.listdir(folder)
        for name in folders:
            delete_folder(f"{folder}/{name}")
        for name in names:
            default_storage.delete(f"{folder}/{name}")
        default_storage.delete(folder)
