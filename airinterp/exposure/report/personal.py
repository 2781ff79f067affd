"""A track's report, and a cohort's."""

from collections.abc import Iterator

import numpy as np

from airinterp.exposure.cohort import CohortExposure
from airinterp.exposure.report import charts, maps
from airinterp.exposure.report.canvas import Canvas
from airinterp.exposure.report.content import (
    Content,
    Headline,
    are_degrees,
    axis_label,
    data_facts,
    unit_of,
)
from airinterp.exposure.report.images import Image, embedded
from airinterp.exposure.track import TrackExposure
from airinterp.exposure.wording import amount, counted, duration, share

_COHORT_FIGURES = ("Mean", "Lowest", "Highest")
_LIMITS = "The figures are for outdoor air, and miss what lies between monitors, such as traffic."


def track_content(track: TrackExposure) -> Content:
    totals, unit = track.summary(), unit_of(track.model)
    when = f" at {totals['peak_time']}" if totals["peak_time"] else ""
    gaps = duration(totals["gap_seconds"])
    return Content(
        f"{totals['start']} to {totals['end']} · {counted(totals['points'], 'point')}",
        [
            Headline("Time-weighted mean", amount(totals["mean"]), unit),
            Headline("Peak", amount(totals["peak"]), unit + when),
            Headline("Time spent", duration(totals["seconds"]), f"and {gaps} of gaps"),
            Headline("With an estimate", share(totals["coverage"], 1), "of the time spent"),
        ],
        list(_track_images(track)),
        data_facts(track.model) | {"Time": " ".join(track.notes), "Limits": _LIMITS},
    )


def cohort_content(cohort: CohortExposure) -> Content:
    totals, unit = cohort.summary(), unit_of(cohort.model)
    addresses = counted(float(cohort.table["addresses"].sum()), "address", "addresses")
    means, images = cohort.table["mean"].drop_nulls().to_numpy(), []
    if len(means):
        figure = charts.histogram(means, axis_label(cohort.model, "Mean "))
        caption = "Each person's mean over their addresses, weighted by the time at each."
        images.append(embedded(figure, "The people's means", caption))
    return Content(
        f"{counted(totals['people'], 'person', 'people')} · {addresses}",
        [
            *(Headline(name, amount(totals[name.lower()]), unit) for name in _COHORT_FIGURES),
            Headline("Without an estimate", f"{totals['without_estimate']:,}", "people"),
        ],
        images,
        data_facts(cohort.model) | {"Coverage": " ".join(cohort.notes), "Limits": _LIMITS},
    )


def _track_images(track: TrackExposure) -> Iterator[Image]:
    lon, lat, times, values = (track.table[n].to_numpy() for n in ("lon", "lat", "time", "value"))
    canvas, label = Canvas(lon, lat, are_degrees(track.model, lon, lat)), axis_label(track.model)
    scale, sites = maps.concentration_scale(values, label), track.model.method.samples.sites
    figure = maps.value_map(canvas, values, scale, sites)
    yield embedded(figure, "The track", "The estimate at each point, when the track was there.")
    if not np.isnan(values).all():
        figure = charts.track_chart(times, values, np.flatnonzero(track.gaps) + 1, label)
        yield embedded(figure, "Along the way", "The line breaks at gaps in the track.")
