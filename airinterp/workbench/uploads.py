"""An upload's life: it is taken, read, read again with other options, and deleted."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet

from airinterp.jobs import control
from airinterp.jobs.kinds import Cancelled, JobFailed
from airinterp.jobs.models import Job
from airinterp.workbench import reading, storage
from airinterp.workbench.models import Upload
from ingest.models import Dataset
from ingest.store import changing
from interpolation.errors import InterpolationError

_INPUTS = ("samples", "at", "track")
_OWN_KINDS = ("read", "load")


def find(owner: Any, id: Any) -> Upload | None:
    try:
        key = UUID(str(id))
    except ValueError:
        return None
    return Upload.objects.select_related("job", "dataset").filter(owner=owner, pk=key).first()


def of_job(job: Job, name: str) -> Upload:
    """The upload that one of a job's parameters names."""
    if (upload := find(job.owner, job.parameters[name])) is None:
        raise JobFailed("The file that it was to read has been deleted.")
    return upload


def unchanged(upload: Upload) -> QuerySet[Upload]:
    """Its row, unless it has been deleted or given other options since it was fetched."""
    return Upload.objects.filter(pk=upload.pk, revision=upload.revision)


def read(upload: Upload) -> None:
    """Records what it holds, or why it cannot be read."""
    options = reading.read_options(upload.options)
    with storage.opened(upload) as source:
        unchanged(upload).update(preview=_storable(reading.preview(source, options)))
    try:
        with storage.opened(upload) as source:
            frame, summary = reading.read(source, upload.role, options)
    except InterpolationError as error:
        problem = {"message": str(error), "parameter": error.parameter}
        unchanged(upload).update(problem=_storable(problem))
        raise
    with storage.scratch() as folder:
        frame.write_parquet(folder / "rows", row_group_size=50_000)
        storage.keep(upload, folder / "rows", upload.table)
    if not unchanged(upload).update(summary=_storable(summary), problem=None):
        default_storage.delete(upload.table)
        raise Cancelled


@transaction.atomic
def reset(upload: Upload, options: Mapping[str, str]) -> None:
    """Forgets what the earlier options gave. Jobs that were started with them keep them."""
    upload.refresh_from_db(from_queryset=Upload.objects.select_for_update())
    table, dataset = upload.table, upload.dataset
    _jobs_on(upload).filter(kind__in=_OWN_KINDS).delete()
    upload.options, upload.revision = dict(options), upload.revision + 1
    upload.summary = upload.problem = upload.job = upload.dataset = None
    upload.save()
    if dataset:
        _drop(dataset)
    transaction.on_commit(lambda: default_storage.delete(table), robust=True)


@transaction.atomic
def delete(upload: Upload) -> None:
    """With its dataset. Jobs that still need it are cancelled, and finished results stay."""
    _jobs_on(upload).filter(kind__in=_OWN_KINDS).delete()
    for job in _jobs_on(upload).filter(state__in=Job.ACTIVE):
        control.cancel(job)
    dataset = upload.dataset
    upload.delete()
    if dataset:
        _drop(dataset)


def delete_dataset(dataset: Dataset) -> None:
    """With the upload that it was loaded from, if there is one."""
    if upload := Upload.objects.filter(dataset=dataset).first():
        delete(upload)
    else:
        _drop(dataset)


def _drop(dataset: Dataset) -> None:
    with changing(dataset):
        dataset.delete()


def _jobs_on(upload: Upload) -> QuerySet[Job]:
    named = Q(*((f"parameters__{name}", str(upload.pk)) for name in (*_INPUTS, "upload")))
    named.connector = Q.OR
    return Job.objects.filter(named, owner=upload.owner)


def _storable(value: Any) -> Any:
    """PostgreSQL's JSON holds no NUL, and neither database's holds an infinite number."""
    if isinstance(value, dict):
        return {name: _storable(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_storable, value))
    if isinstance(value, float) and value - value != 0:
        return None
    return value.replace("\0", "") if isinstance(value, str) else value
