"""Auto's estimates at fixed times."""

import math
from dataclasses import dataclass

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.auto.blending import Layers, Rules, blend
from interpolation.auto.cover import Cover, build_cover
from interpolation.auto.network import Network
from interpolation.auto.patches import SITES, Patches, Shape, solve
from interpolation.auto.snapshot import take_snapshot
from interpolation.auto.tuning import Tuning
from interpolation.distance import EARTH_RADIUS_KM, embed
from interpolation.grid import Grid
from interpolation.surface import Estimates, Surface
from interpolation.threads import spread

# A monitor's own value counts within this share of the sites' spacing, and never beyond 250 m.
_OWN_SHARE, _OWN_KM = 0.01, 0.25
_CHUNK = 16384


@dataclass(frozen=True, eq=False)
class _Layer:
    cover: Cover
    patches: Patches
    sites: Indices
    own: Floats


class AutoSurface(Surface):
    def __init__(
        self, network: Network, tuning: Tuning, ticks: Indices, reach: float | None
    ) -> None:
        self._tuning, self._times = tuning, len(ticks)
        self._quantiles: dict[float, tuple[float, float]] = {}
        parts = spread(
            lambda a, b: [_layer(network, tuning, int(tick)) for tick in ticks[a:b]], len(ticks), 2
        )
        joined = _joined([layer for part in parts for layer in part], len(network.lon))
        arguments = (network.tree, *joined, Shape.of(tuning), _rules(tuning, reach))
        self._arguments = tuple(map(tuple, arguments))

    def at(self, lon: Floats, lat: Floats) -> Floats:
        return self._at(lon, lat, None)[0]

    def intervals_at(self, lon: Floats, lat: Floats, level: float) -> Estimates:
        out = self._at(lon, lat, level)
        return Estimates(out[0], out[1], out[2])

    def on(self, grid: Grid) -> Floats:
        return self._on(grid, None)[0]

    def intervals_on(self, grid: Grid, level: float) -> Estimates:
        return Estimates(*self._on(grid, level))

    def _at(self, lon: Floats, lat: Floats, level: float | None) -> Floats:
        out = np.empty((1 if level is None else 3, self._times, len(lon)))
        low, high = self._ends(level)

        def work(start: int, stop: int) -> None:
            x, y = lon[start:stop], lat[start:stop]
            blend(*self._arguments, x, y, embed(x, y, self._tuning.distance), low, high, out, start)

        spread(work, len(lon), max(1024, _CHUNK // max(1, self._times)))
        return out

    def _on(self, grid: Grid, level: float | None) -> Floats:
        out = np.empty((1 if level is None else 3, self._times, grid.height * grid.width))
        low, high = self._ends(level)
        lons, lats = grid.lons, grid.lats

        def work(start: int, stop: int) -> None:
            x, y = np.tile(lons, stop - start), np.repeat(lats[start:stop], len(lons))
            targets = _embed_rows(lons, lats[start:stop], self._tuning.distance)
            blend(*self._arguments, x, y, targets, low, high, out, start * len(lons))

        spread(work, len(lats), 1 + _CHUNK // len(lons))
        return out.reshape(len(out), self._times, *grid.shape)

    def _ends(self, level: float | None) -> tuple[float, float]:
        if level is None:
            return 0.0, 0.0
        if level not in self._quantiles:
            self._quantiles[level] = self._tuning.error_ends(level)
        return self._quantiles[level]


def _layer(network: Network, tuning: Tuning, tick: int) -> _Layer | None:
    snapshot = take_snapshot(network, network.window(tick), tuning)
    if snapshot is None:
        return None
    sites, sphere = snapshot.sites, tuning.distance == "sphere"
    cover, centres, members = build_cover(
        snapshot.tree, network.lon[sites], network.lat[sites], sphere
    )
    patches = solve(centres, members, network.points[sites], snapshot.screened, tuning)
    return _Layer(cover, patches, sites, snapshot.own)


def _joined(layers: list[_Layer | None], sites: int) -> tuple[Cover, Patches, Layers]:
    covers = [Cover(np.empty((0, 4)), np.empty((0, 2), np.int64))]
    patches = [Patches(np.empty((0, 3)), np.empty(0), np.empty((0, 5, SITES), np.float32))]
    shape = (len(layers), sites)
    joined = Layers(np.full(len(layers), -1), np.zeros(shape, bool), np.full(shape, np.nan))
    nodes = leaves = 0
    for time, layer in enumerate(layers):
        if layer is not None:
            joined.root[time], joined.own[time] = nodes, layer.own
            joined.valued[time, layer.sites] = True
            covers.append(Cover(layer.cover.boxes, layer.cover.links + np.array([0, leaves])))
            patches.append(layer.patches)
            nodes, leaves = nodes + len(layer.cover.boxes), leaves + len(layer.patches.mean)
    return (
        Cover(*map(np.concatenate, zip(*covers, strict=True))),
        Patches(*map(np.concatenate, zip(*patches, strict=True))),
        joined,
    )


def _rules(tuning: Tuning, reach: float | None) -> Rules:
    period, limit, own = math.inf, math.inf if reach is None else reach, _OWN_SHARE * tuning.spacing
    if tuning.distance == "sphere":
        period, own, diameter = 360.0, min(own, _OWN_KM), 2 * EARTH_RADIUS_KM
        if limit < math.pi * EARTH_RADIUS_KM:
            limit = diameter * math.sin(limit / diameter)
    offset = math.nan if tuning.offset is None else tuning.offset
    errors = (tuning.gap_error, tuning.width, *tuning.width_powers)
    return Rules(period, limit, own, offset, tuning.gain, *errors)


def _embed_rows(lons: Floats, lats: Floats, distance: str) -> Floats:
    """`embed` for every cell of some rows, with no sine or cosine for each."""
    if distance == "planar":
        return embed(np.tile(lons, len(lats)), np.repeat(lats, len(lons)), distance)
    meridian = embed(np.zeros(len(lats)), lats, distance)
    points = np.empty((len(lats), len(lons), 3))
    np.multiply(meridian[:, :1], np.cos(np.radians(lons)), out=points[:, :, 0])
    np.multiply(meridian[:, :1], np.sin(np.radians(lons)), out=points[:, :, 1])
    points[:, :, 2] = meridian[:, 2:]
    return points.reshape(-1, 3)
