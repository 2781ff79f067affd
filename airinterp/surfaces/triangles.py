"""Triangles as polygons in the database, which says which one holds a point."""

from collections.abc import Sequence
from itertools import chain
from typing import cast

import numpy as np
import shapely
from django.contrib.gis.geos import GEOSGeometry, Point, Polygon
from django.db import connection

from airinterp.surfaces.layout import SiteLayout
from airinterp.surfaces.models import Triangle
from ingest.models import Dataset
from interpolation.arrays import Indices
from interpolation.shape_functions import Mesh
from interpolation.shape_functions.plane import to_plane

_SRID = 3857
_A_QUERY = 900


def store_triangles(dataset: Dataset, meshes: Sequence[Mesh]) -> None:
    """Adds those that are not stored yet."""
    wanted, first = np.unique(np.concatenate([*map(digests, meshes)]), return_index=True)
    stored = Triangle.objects.filter(dataset=dataset).values_list("digest", flat=True)
    parts = np.split(wanted, range(_A_QUERY, len(wanted), _A_QUERY))
    known = list(chain.from_iterable(stored.filter(digest__in=part.tolist()) for part in parts))
    new = ~np.isin(wanted, np.array(known, np.int64))
    polygons = shapely.polygons(np.concatenate([mesh.corners for mesh in meshes])[first[new]])
    rows = zip(
        wanted[new].tolist(), shapely.to_wkb(polygons), shapely.bounds(polygons), strict=True
    )
    triangles = [
        Triangle(
            dataset=dataset,
            digest=digest,
            polygon=cast(Polygon, GEOSGeometry(memoryview(wkb), _SRID)),
            **dict(zip(("left", "bottom", "right", "top"), bounds, strict=True)),
        )
        for digest, wkb, bounds in rows
    ]
    # In order of digest, so that two workers cannot deadlock on each other's rows.
    Triangle.objects.bulk_create(triangles, batch_size=1000, ignore_conflicts=True)


def triangle_at(dataset: Dataset, layout: SiteLayout, lon: float, lat: float) -> int | None:
    """The row of the layout's mesh that holds a point, by the database's spatial query.

    On an edge or at a monitor several triangles do, and rounding can leave a point on the hull
    in none. There, and before a step is built, the answer is the triangle that the estimate uses.
    """
    held = _held_by(dataset, layout.mesh, lon, lat) if layout.stored is not None else []
    row = held[0] if len(held) == 1 else int(layout.mesh.locate([lon], [lat])[0])
    return None if row < 0 else row


def digests(mesh: Mesh) -> Indices:
    """A hash of each triangle's corners, which a mesh always lists in the same order."""
    words = np.hstack([mesh.lon[mesh.triangles], mesh.lat[mesh.triangles]]).view(np.uint64)
    digest = np.zeros(len(mesh), np.uint64)
    for word in words.T:
        for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # SplitMix64's
            digest = (digest ^ word) * np.uint64(multiplier)
            digest ^= digest >> np.uint64(31)
    return digest.view(np.int64)


def _held_by(dataset: Dataset, mesh: Mesh, lon: float, lat: float) -> list[int]:
    x, y = (float(axis[0]) for axis in to_plane(np.array([lon]), np.array([lat]), "sphere"))
    triangles = Triangle.objects.filter(dataset=dataset)
    if connection.vendor == "sqlite":
        triangles = triangles.filter(left__lte=x, right__gte=x, bottom__lte=y, top__gte=y)
    found = triangles.filter(polygon__intersects=Point(x, y, srid=_SRID))
    held = np.array(found.values_list("digest", flat=True), np.int64)
    return np.flatnonzero(np.isin(digests(mesh), held)).tolist()
