"""Estimates each reading from the folds that it is not in."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.errors import InterpolationError
from interpolation.method import Method
from interpolation.samples import Samples
from interpolation.validation.sharing import LeavesOneOut, Parts, PredictsTogether

Progress = Callable[[int, int], None]


class Holdout:
    """Fills `values`, of shape (methods, readings), and `bounds` for methods with intervals.

    Both are views of `layers`, so that one array carries the work from process to process.
    """

    def __init__(
        self, samples: Samples, methods: Sequence[Method], level: float, progress: Progress | None
    ) -> None:
        self._samples, self._methods = samples, methods
        self._level, self._progress, self._done, self._total = level, progress, 0, 0
        bounded = [index for index, method in enumerate(methods) if method.has_intervals]
        self.layers = np.full((len(methods) + 2 * len(bounded), len(samples)), np.nan)
        self.values = self.layers[: len(methods)]
        pairs = self.layers[len(methods) :].reshape(len(bounded), 2, len(samples))
        self.bounds: dict[int, Floats] = dict(zip(bounded, pairs, strict=True))

    def run(self, fold: Indices, one_by_one: bool, part: tuple[int, int] = (0, 1)) -> None:
        """Part (i, n) does every n-th fold from i. Part 0 also does what needs only one fit."""
        first, every = part
        kinds: dict[type[Method], list[int]] = {}
        for index, method in enumerate(self._methods):
            kinds.setdefault(type(method), []).append(index)
        at_once = {
            kind: kinds.pop(kind)
            for kind in list(kinds)
            if one_by_one and issubclass(kind, LeavesOneOut)
        }
        at_once = at_once if first == 0 else {}
        self._total = len(fold) * sum(map(len, at_once.values()))
        self._total += int(np.count_nonzero(fold % every == first)) * sum(map(len, kinds.values()))
        self._advance(0)
        for shared, members in at_once.items():
            parts = shared.leave_one_out([self._methods[i] for i in members], self._samples)
            self._collect(parts, members, None)
        for number in range(first, fold.max() + 1 if kinds else 0, every):
            training, rows = self._samples.subset(fold != number), np.flatnonzero(fold == number)
            for kind, members in kinds.items():
                self._run_fold(kind, members, training, rows)

    def join(self, parts: Iterable[Floats]) -> None:
        """Takes the `layers` of runs that each did a part."""
        for part in parts:
            if part.shape != self.layers.shape:
                raise InterpolationError("A part is of other readings or settings", "parts")
            np.fmax(self.layers, part, out=self.layers)

    def _run_fold(
        self, kind: type[Method], members: list[int], training: Samples, rows: Indices
    ) -> None:
        samples, methods = self._samples, [self._methods[index] for index in members]
        lon, lat = samples.lon[rows], samples.lat[rows]
        if issubclass(kind, PredictsTogether):
            parts = kind.predict_together(methods, training, lon, lat, samples.ticks[rows])
            self._collect(parts, members, rows)
            return
        time = None if samples.time is None else samples.time[rows]
        for index, method in zip(members, methods, strict=True):
            # A method that tunes itself does so in `fit`, and so sees the training folds only.
            model = copy(method).fit(training)
            if model.has_intervals:
                estimates = model.estimate(lon, lat, time, self._level)
                self.values[index, rows] = estimates.value
                self.bounds[index][:, rows] = estimates.low, estimates.high
            else:
                self.values[index, rows] = model.predict(lon, lat, time)
            self._advance(len(rows))

    def _collect(self, parts: Parts, members: list[int], rows: Indices | None) -> None:
        for some, part, values in parts:
            for member, own in zip(some, values, strict=True):
                self.values[members[member], part if rows is None else rows[part]] = own
            self._advance(values.size)

    def _advance(self, estimates: int) -> None:
        self._done += estimates
        if self._progress and self._total:
            self._progress(self._done, self._total)
