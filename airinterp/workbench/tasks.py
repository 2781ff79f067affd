from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from airinterp.jobs.files import delete_folder
from airinterp.jobs.models import Job
from airinterp.workbench.storage import parts_folder


@shared_task(every=600)
def delete_parts() -> None:
    """The chunks of a big job leave files, which must outlast a `finish` that has to run again."""
    recently = timezone.now() - timedelta(days=1)
    for job in Job.objects.filter(finished__gt=recently, owner__isnull=False).only("pk"):
        delete_folder(parts_folder(job))
