"""Marks what a transaction changed, so that nothing derived from it is served stale."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.db import connection, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Greatest

from ingest.models import Dataset, Reading, Step
from ingest.store.rows import id_lists

_REVISE = """
    UPDATE ingest_step SET revision = %s, site_count = (
        SELECT COUNT(*) FROM ingest_reading reading
        JOIN ingest_site site ON site.id = reading.site_id
        WHERE reading.step_id = ingest_step.id AND site.point IS NOT NULL AND site.code NOT IN (
            SELECT code FROM ingest_exclusion
            WHERE dataset_id = ingest_step.dataset_id
            AND pollutant IN ('', ingest_step.pollutant)
            AND start <= ingest_step.time AND ("end" IS NULL OR "end" >= ingest_step.time)
        )
    ) WHERE id IN ({steps})
"""


@contextmanager
def changing(dataset: Dataset) -> Iterator[None]:
    """A transaction in which nobody else changes the dataset. Readers are not held up."""
    with transaction.atomic():
        Dataset.objects.select_for_update(no_key=True).values("pk").get(pk=dataset.pk)
        yield


def revise(dataset: Dataset, step_ids: Sequence[int] = ()) -> None:
    """Raises the dataset's version, gives it to these steps and recounts their sites."""
    # From the clock, so that no version comes round again after a rollback or a restore.
    version = Greatest(F("version") + 1, time.time_ns() // 1000)
    Dataset.objects.filter(pk=dataset.pk).update(version=version)
    dataset.refresh_from_db(fields=["version"])
    with connection.cursor() as cursor:
        for steps in id_lists(step_ids):
            cursor.execute(_REVISE.format(steps=steps), [dataset.version])


def steps_with(steps: QuerySet[Step], site_ids: Sequence[int]) -> list[int]:
    """The ids of those steps that hold a reading from one of the sites."""
    found: set[int] = set()
    for first in range(0, len(site_ids), 500):
        readings = Reading.objects.filter(step__in=steps, site__in=site_ids[first : first + 500])
        found.update(readings.values_list("step", flat=True).distinct())
    return sorted(found)
