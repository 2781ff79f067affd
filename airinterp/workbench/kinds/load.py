"""`airinterp load` as a job: an upload becomes a dataset that its owner's map can show."""

from contextlib import suppress
from pathlib import PurePath
from typing import Any

from django.db import transaction
from django.utils.text import slugify
from rest_framework import serializers

from airinterp.api.errors import ApiError
from airinterp.jobs.kinds import Cancelled, Kind, Progress, register
from airinterp.jobs.models import Job
from airinterp.operations.scope import Strict
from airinterp.workbench import reading, storage, uploads
from airinterp.workbench.models import Upload
from airinterp.workbench.orders import command_line, ready_upload
from ingest.formats.measurements import read_every_quantity
from ingest.models import Dataset
from interpolation.errors import InterpolationError


class LoadOrder(Strict):
    upload = serializers.CharField(max_length=64)
    dataset = serializers.CharField(required=False, help_text="By default, after the file.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        user = self.context["request"].user
        upload = ready_upload(user, attrs["upload"], "upload", Upload.Role.MEASUREMENTS)
        if upload.dataset:
            return load_parameters(upload, upload.dataset.name)
        name = attrs.get("dataset") or usual_name(upload)
        if name != usual_name(upload):
            require_free(name, "dataset")
        return load_parameters(upload, name)


def require_free(name: str, parameter: str) -> None:
    from airinterp.batch.load import check_name

    check_name(name)
    if Dataset.objects.filter(name=name).exists():
        raise ApiError(409, "conflict", "This name is taken. Choose another.", parameter)


def load_parameters(upload: Upload, name: str) -> dict[str, Any]:
    options = {flag: text for flag, text in upload.options.items() if flag != "distance"}
    command = command_line("load", {"names": {"samples": upload.name}, "dataset": name} | options)
    return {"upload": str(upload.pk), "dataset": name, "command": command}


@register
class Load(Kind):
    name = "load"
    serializer = LoadOrder

    def run(self, job: Job, chunk: None, progress: Progress) -> dict[str, Any]:
        from airinterp.batch.load import load

        upload, name = uploads.of_job(job, "upload"), job.parameters["dataset"]
        if upload.summary is None:
            # Several pollutants are no error here, and any other fault is met again below.
            with suppress(InterpolationError):
                uploads.read(upload)
        with storage.opened(upload) as source:
            quantities = read_every_quantity(source, reading.read_options(upload.options))
        try:
            loaded = load(quantities, name, job.owner, progress)
        finally:
            _attach(upload, name)
        return {
            "dataset": name,
            "readings": {key: written.added for key, written in loaded.written.items()},
            "notes": [*quantities[0].notes, *loaded.notes],
        }


def _attach(upload: Upload, name: str) -> None:
    """Also after a cancelled build, so that deleting the upload leaves none of its readings."""
    with transaction.atomic():
        own = Dataset.objects.filter(name=name, owner=upload.owner, kind=Dataset.Kind.TABLE)
        dataset = own.filter(upload=None).first()
        if dataset is None or uploads.unchanged(upload).filter(dataset=None).update(
            dataset=dataset
        ):
            return
        uploads.delete_dataset(dataset)
    raise Cancelled


def usual_name(upload: Upload) -> str:
    """Names are shared by all users, so the file's own would often be taken."""
    stem = slugify(PurePath(upload.name).name.split(".")[0])[:40] or "upload"
    return f"{stem}-{upload.pk.hex[:8]}" + (f"-{upload.revision}" if upload.revision else "")
