"""A stored dataset's readings as measurements. Django must be set up before this is imported."""

from datetime import timedelta

import numpy as np

from airinterp.defaults import dataset_defaults
from ingest.formats.errors import quoted
from ingest.formats.limits import Limits
from ingest.formats.measurements import Measurements
from ingest.formats.measurements.part import conformed
from ingest.formats.measurements.quantities import Quantity
from ingest.models import Dataset, Step
from ingest.store import aware, read_frame
from interpolation.errors import InterpolationError

# Further than any default lag, or the history that a method learns a site's level from.
_MARGIN_STEPS = 24 * 7


def find_dataset(name: str) -> Dataset:
    if dataset := Dataset.objects.filter(name=name).first():
        return dataset
    known = ", ".join(Dataset.objects.order_by("name").values_list("name", flat=True)[:20])
    raise InterpolationError(f"There is no dataset {quoted(name)}; there are {known}", "dataset")


def stored_measurements(
    dataset: Dataset,
    pollutant: str | None = None,
    start: np.datetime64 | None = None,
    end: np.datetime64 | None = None,
    drop_above: float | None = None,
    surroundings: bool = False,
) -> Measurements:
    """The readings of a period; with `surroundings`, also those that its estimates draw on."""
    quantity = _quantity(dataset, pollutant)
    margin = np.timedelta64(dataset.step * (_MARGIN_STEPS if surroundings else 0))
    first, last = None if start is None else start - margin, None if end is None else end + margin
    _require_few(dataset, quantity.key, first, last)
    stored = read_frame(dataset, quantity.key, first, last)
    frame = stored if drop_above is None else stored.filter(stored["value"] <= drop_above)
    if frame.is_empty():
        raise InterpolationError(
            f"The dataset {dataset.name} has no {quantity.label} readings to use in that period"
        )
    dropped = len(stored) - len(frame)
    daily, airnow = dataset.step >= timedelta(days=1), dataset.kind == Dataset.Kind.AIRNOW
    return Measurements(
        conformed(frame),
        quantity.key,
        quantity.label,
        dataset.unit_of(quantity.key),
        daily,
        source=f"the dataset {dataset.name}",
        simulated=dataset.simulated,
        airnow=airnow,
        notes=(f"Dropped {dropped:,} readings above {drop_above:g}.",) if dropped else (),
        defaults=dataset_defaults(dataset.step, airnow, dataset.time_scale),
    )


def _quantity(dataset: Dataset, pollutant: str | None) -> Quantity:
    if dataset.kind == Dataset.Kind.STREAM:
        raise InterpolationError(f"{dataset.name} is a stream, which keeps no readings", "dataset")
    held = sorted(set(Step.objects.filter(dataset=dataset).values_list("pollutant", flat=True)))
    if not held:
        raise InterpolationError(f"The dataset {dataset.name} has no readings yet", "dataset")
    quantity = Quantity.named(pollutant or (held[0] if len(held) == 1 else "pm25"))
    if quantity.key not in held:
        message = f"The dataset {dataset.name} has no {quantity.key}"
        raise InterpolationError(f"{message}; --pollutant takes {', '.join(held)}", "pollutant")
    return quantity


def _require_few(
    dataset: Dataset, pollutant: str, start: np.datetime64 | None, end: np.datetime64 | None
) -> None:
    steps = Step.objects.filter(dataset=dataset, pollutant=pollutant)
    if start is not None:
        steps = steps.filter(time__gte=aware(start))
    if end is not None:
        steps = steps.filter(time__lte=aware(end))
    if (rows := sum(steps.values_list("site_count", flat=True))) > Limits.rows:
        raise InterpolationError(
            f"That is {rows:,} readings, and the limit is {Limits.rows:,}. Give a shorter period.",
            "start",
        )
