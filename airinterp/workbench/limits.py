"""How much one user may ask of the workbench. All of it sits above a year of block groups."""

from typing import Any

from django.conf import settings

from airinterp.api.errors import ApiError
from airinterp.jobs.models import Job
from airinterp.surfaces.recipe import MAX_NEIGHBORS
from airinterp.workbench.models import Upload
from ingest.formats.limits import MEGABYTE, Limits, megabytes

READING = Limits(unpacked_bytes=1_000 * MEGABYTE, rows=5_000_000)
MOST_UPLOADS = 20
MOST_OUTPUT_VALUES = 100_000_000
MOST_STUDY_VALUES = 1_000_000_000
MOST_SETTINGS = 200
MOST_STORED_BYTES = 10_000 * MEGABYTE


def stated() -> dict[str, int]:
    return {
        "upload_bytes": settings.MAX_REQUEST_MB * 2**20,
        "unpacked_bytes": READING.unpacked_bytes,
        "rows": READING.rows,
        "uploads": MOST_UPLOADS,
        "output_values": MOST_OUTPUT_VALUES,
        "study_values": MOST_STUDY_VALUES,
        "settings": MOST_SETTINGS,
        "neighbors": MAX_NEIGHBORS,
        "stored_bytes": MOST_STORED_BYTES,
        "result_days": settings.JOB_DAYS,
    }


def stored_bytes(user: Any) -> int:
    """The size of a user's uploads and results."""
    uploads = Upload.objects.filter(owner=user).values_list("size", flat=True)
    results = Job.objects.filter(owner=user).values_list("result__files", flat=True)
    return sum(uploads) + sum(file["size"] for files in results for file in files or ())


def require_space(user: Any, more: int = 0) -> None:
    if (stored := stored_bytes(user)) + more >= MOST_STORED_BYTES:
        message = (
            f"Your uploads and results take {megabytes(stored)}, and the limit is "
            f"{megabytes(MOST_STORED_BYTES)}. Delete some first."
        )
        raise ApiError(409, "out_of_space", message)


def require_room_for_upload(user: Any, size: int) -> None:
    if Upload.objects.filter(owner=user).count() >= MOST_UPLOADS:
        message = f"You have {MOST_UPLOADS} uploads, which is the limit. Delete one first."
        raise ApiError(409, "too_many_uploads", message)
    require_space(user, size)
