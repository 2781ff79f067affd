"""Stores each step's triangulation and k-d tree."""

from collections.abc import Sequence

from django.db import transaction

from airinterp.surfaces.layout import SiteLayout, layouts_of, stored_method
from airinterp.surfaces.models import Geometry
from airinterp.surfaces.readings import samples_between
from airinterp.surfaces.timeline import Timeline
from airinterp.surfaces.times import to_datetime, to_tick
from airinterp.surfaces.triangles import store_triangles
from ingest.models import Step


def outdated(timeline: Timeline) -> list[int]:
    """The steps whose geometry is missing, or was built from other revisions."""
    steps = Step.objects.filter(dataset=timeline.dataset, pollutant=timeline.pollutant)
    built = {to_tick(time): key for time, key in steps.values_list("time", "geometry__key")}
    return [tick for tick in timeline.offered if built.get(tick) != _key(timeline, tick)]


def build_geometry(timeline: Timeline, ticks: Sequence[int]) -> None:
    """For some steps that lie close together, oldest first."""
    served = stored_method(timeline)
    samples = samples_between(timeline, ticks[0] - served.context, ticks[-1] + served.context)
    if samples is None:
        return
    layouts = dict(zip(ticks, layouts_of(samples, served, ticks), strict=True))
    store_triangles(timeline.dataset, [layout.mesh for layout in layouts.values()])
    rows = {tick: _row(timeline, tick, layout) for tick, layout in layouts.items()}
    steps = Step.objects.filter(dataset=timeline.dataset, pollutant=timeline.pollutant)
    with transaction.atomic():
        steps = steps.filter(geometry=None) if timeline.superseded() else steps
        ids = steps.filter(time__in=[*map(to_datetime, ticks)]).values_list("time", "pk")
        Geometry.objects.bulk_create(
            [Geometry(step_id=pk, **rows[to_tick(time)]) for time, pk in ids.order_by("time")],
            update_conflicts=True,
            unique_fields=["step"],
            update_fields=["key", "layout", "mesh", "tree"],
        )


def _row(timeline: Timeline, tick: int, layout: SiteLayout) -> dict[str, str | bytes]:
    return {"key": _key(timeline, tick), "layout": layout.digest, **layout.packed()}


def _key(timeline: Timeline, tick: int) -> str:
    context = stored_method(timeline).context
    revision, steps = timeline.fingerprint(tick - context, tick + context)
    return f"{revision}/{steps}"
