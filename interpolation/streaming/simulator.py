"""Simulated sensors that move through a known, drifting plume. Nothing here is a measurement."""

import math

import numpy as np

from interpolation.arrays import Floats
from interpolation.errors import InterpolationError
from interpolation.grid import Grid

PATTERNS = ("random", "dense", "sparse")

# Lengths are shares of the raster's side, and speeds are per second.
_SENSOR_SPEED = 0.004
_PUFFS, _PUFF_SECONDS, _SOURCE = 9, 120.0, (0.2, 0.3)
_BACKGROUND = 6.0


class Simulation:
    """A fleet that roams (`random`), or drives city streets (`dense`) or country roads (`sparse`).

    `noise` is the standard deviation of a reading's relative error.
    """

    def __init__(
        self, grid: Grid, sensors: int, pattern: str = "random", seed: int = 0, noise: float = 0.0
    ) -> None:
        if pattern not in PATTERNS:
            message = f"pattern must be one of {', '.join(PATTERNS)}, not {pattern!r}"
            raise InterpolationError(message, "pattern")
        if sensors < 1 or seed < 0 or not 0 <= noise < math.inf:
            raise InterpolationError("sensors must be above 0, and seed and noise at least 0")
        self.grid, self.noise, self.seconds = grid, noise, 0.0
        self._random = np.random.default_rng(seed)
        self._fleet: _Roaming | _Driving
        if pattern == "random":
            self._fleet = _Roaming(sensors, self._random)
        else:
            network = _streets if pattern == "dense" else _country_roads
            self._fleet = _Driving(*network(self._random), sensors, self._random)

    def advance(self, seconds: float) -> None:
        self.seconds += seconds
        self._fleet.move(_SENSOR_SPEED * seconds)

    def readings(self) -> tuple[Floats, Floats, Floats]:
        """The longitude, latitude and value of every sensor, now."""
        (x, y), grid = self._fleet.positions().T, self.grid
        value = plume(x, y, self.seconds)
        if self.noise:
            value *= 1 + self.noise * self._random.standard_normal(len(value))
        lon = grid.west + x * (grid.east - grid.west)
        return lon, grid.south + y * (grid.north - grid.south), value

    def truth(self) -> Floats:
        """The field itself at the cell centres, now."""
        x, y = ((np.arange(side) + 0.5) / side for side in (self.grid.width, self.grid.height))
        return plume(x[None, :], 1 - y[:, None], self.seconds)


def plume(x: Floats, y: Floats, seconds: float) -> Floats:
    """PM2.5 in ug/m3 on the unit square: puffs that leave a source, meander, widen and fade."""
    value = np.full(np.broadcast_shapes(x.shape, y.shape), _BACKGROUND)
    for puff in range(_PUFFS):
        age = (seconds / _PUFF_SECONDS + puff / _PUFFS) % 1
        swing = 0.12 * age * math.sin(2 * math.pi * (1.5 * age - seconds / 90))
        east, north = _SOURCE[0] + 0.75 * age, _SOURCE[1] + 0.45 * age + swing
        peak = 220 * min(1.0, 12 * age) * (1 - age) ** 2
        width = 0.025 + 0.1 * age
        value += peak * np.exp(((x - east) ** 2 + (y - north) ** 2) / (-2 * width**2))
    return value


class _Roaming:
    """Random walks that bounce off the edges."""

    def __init__(self, sensors: int, random: np.random.Generator) -> None:
        self._random = random
        self._at = random.random((sensors, 2))

    def move(self, distance: float) -> None:
        self._at += distance / math.sqrt(2) * self._random.standard_normal(self._at.shape)
        self._at = 1 - np.abs(self._at % 2 - 1)

    def positions(self) -> Floats:
        return self._at


class _Driving:
    """Sensors follow a road to its end, and there take any road that leaves the junction."""

    def __init__(
        self, junctions: Floats, roads: np.ndarray, sensors: int, random: np.random.Generator
    ) -> None:
        both_ways = np.unique(np.concatenate([roads, roads[:, ::-1]]), axis=0)
        origin, self._end = both_ways.T
        self._first_from = np.searchsorted(origin, np.arange(len(junctions) + 1))
        self._origin, self._course = junctions[origin], junctions[self._end] - junctions[origin]
        self._length = np.hypot(*self._course.T)
        self._random = random
        self._road = random.choice(len(origin), sensors, p=self._length / self._length.sum())
        self._along = random.random(sensors) * self._length[self._road]
        self._pace = random.uniform(0.5, 1.5, sensors)

    def move(self, distance: float) -> None:
        # Crossing the whole map once mixes the fleet as well as any longer drive.
        self._along += min(distance, 1.0) * self._pace
        while len(past := np.flatnonzero(self._along > self._length[self._road])):
            self._along[past] -= self._length[self._road[past]]
            junction = self._end[self._road[past]]
            choices = self._first_from[junction], self._first_from[junction + 1]
            self._road[past] = self._random.integers(*choices)

    def positions(self) -> Floats:
        share = self._along / self._length[self._road]
        return self._origin[self._road] + share[:, None] * self._course[self._road]


def _streets(random: np.random.Generator, side: int = 48) -> tuple[Floats, np.ndarray]:
    """Uneven city blocks, some joined together, either side of a river with few bridges."""
    node = np.arange(side * side).reshape(side, side)
    junctions = np.column_stack(np.divmod(node.ravel(), side)) / (side - 1)
    junctions = (junctions + random.normal(0, 0.15 / side, junctions.shape)).clip(0, 1)
    roads = np.concatenate([_pairs(node[:-1], node[1:]), _pairs(node[:, :-1], node[:, 1:])])
    x, y = junctions[roads].mean(axis=1).T
    river = np.abs(y - 0.25 - 0.08 * np.sin(7 * x)) < 0.03
    bridge = (roads // side % 12 == 6).all(axis=1)
    return junctions, roads[bridge | ~river & (random.random(len(roads)) < 0.85)]


def _country_roads(random: np.random.Generator, towns: int = 70) -> tuple[Floats, np.ndarray]:
    """Towns joined to their nearest few, with the sea along the east."""
    junctions = random.random((towns, 2)) * (0.8, 1.0)
    distances = np.linalg.norm(junctions[:, None] - junctions, axis=2)
    nearest = distances.argsort(axis=1)[:, 1:5]
    return junctions, _pairs(np.repeat(np.arange(towns), nearest.shape[1]), nearest)


def _pairs(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.column_stack([first.ravel(), second.ravel()])
