"""Keeps tunings and assessments current."""

from celery import shared_task
from django.db.models import F

from airinterp.tuning import assessment
from airinterp.tuning.periods import pollutants_of
from airinterp.tuning.stored import tune_daily
from ingest.models import Dataset


@shared_task(queue="ingest", every=600)
def refresh() -> None:
    """Retunes each pollutant that has a day of new steps."""
    for dataset in Dataset.objects.filter(tunings__isnull=False).distinct():
        tune_daily(dataset)


@shared_task(every=120)
def assess_next() -> None:
    """One pollutant at a time, and only once the map is built. Uploads wait to be asked about."""
    built = Dataset.objects.filter(kind=Dataset.Kind.AIRNOW, buildstate__version=F("version"))
    for dataset in built:
        for pollutant in pollutants_of(dataset):
            if assessment.is_due(dataset, pollutant):
                assessment.assess(dataset, pollutant)
                return


@shared_task
def assess(dataset_id: int, pollutant: str) -> None:
    dataset = Dataset.objects.filter(pk=dataset_id).first()
    if dataset is not None and assessment.is_due(dataset, pollutant):
        assessment.assess(dataset, pollutant)
