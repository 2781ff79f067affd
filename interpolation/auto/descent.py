"""Moves some of a tuning's numbers to where estimates come closest to hidden readings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from interpolation.arrays import Floats
from interpolation.auto.tuning import Tuning

# A bias of 3% of the mean costs as much as half a percent of error.
_BIAS_COST = 10.0
_NUDGE = 0.02
_LONGEST_STEP = 2.0
_LEAST_GAIN = 3e-4


@dataclass(frozen=True)
class Knob:
    """A number to tune. One `stride`, added or as a factor, is a plausible change to it."""

    name: str
    stride: float
    lowest: float
    highest: float
    multiplies: bool = False

    def turned(self, start: float, strides: float) -> float:
        return start * self.stride**strides if self.multiplies else start + self.stride * strides

    def limits(self, start: float) -> Floats:
        ends = np.array([self.lowest, self.highest])
        if self.multiplies:
            return np.log(ends / start) / np.log(self.stride)
        return (ends - start) / self.stride


class Descent:
    """Gauss-Newton steps on the mean of log RMSE and log MAE, with a cost for bias.

    Every stride from the start costs `caution`, so that thin data leaves the defaults alone.
    """

    def __init__(
        self,
        start: Tuning,
        knobs: Sequence[Knob],
        estimate: Callable[[Tuning], Floats],
        observed: Floats,
        caution: float,
    ) -> None:
        self._start, self._knobs, self._caution = start, knobs, caution
        self._estimate, self._observed = estimate, observed
        self._size = max(float(np.abs(observed).mean()), float(observed.std()), 1e-100)
        limits = [knob.limits(getattr(start, knob.name)) for knob in knobs]
        self._lowest, self._highest = np.transpose(limits)
        self._strides = np.zeros(len(knobs))
        self._errors = self._errors_at(self._strides)
        self.loss = self._loss(self._errors, self._strides)

    @property
    def tuning(self) -> Tuning:
        return self._tuning_at(self._strides)

    def run(self, steps: int) -> None:
        for _ in range(steps):
            before = self.loss
            self._step()
            if before - self.loss < _LEAST_GAIN:
                return

    def _step(self) -> None:
        if np.abs(self._errors).mean() < 1e-7:
            return
        direction = self._direction()
        for share in (1, 0.4, 0.1):
            strides = np.clip(self._strides + share * direction, self._lowest, self._highest)
            errors = self._errors_at(strides)
            if (loss := self._loss(errors, strides)) < self.loss:
                self._strides, self._errors, self.loss = strides, errors, loss
                return

    def _direction(self) -> Floats:
        errors, strides, unit = self._errors, self._strides, np.eye(len(self._knobs))
        nudges = np.where(strides + _NUDGE > self._highest, -_NUDGE, _NUDGE)
        nudged = np.array([self._errors_at(strides + row) for row in unit * nudges])
        slopes = (nudged - errors) / nudges[:, None]
        mae, drift = np.abs(errors).mean(), slopes.mean(axis=1)
        weights = 0.5 / np.mean(errors**2) + 0.5 / mae / np.maximum(np.abs(errors), 0.2 * mae)
        # einsum, because BLAS rounds differently with each number of threads.
        weighted = slopes * weights / len(errors)
        curvature = np.einsum("in,jn->ij", weighted, slopes) + _BIAS_COST * np.outer(drift, drift)
        gradient = np.einsum("in,n->i", weighted, errors) + _BIAS_COST * drift * errors.mean()
        gradient += self._caution * strides
        free = np.where(gradient > 0, strides > self._lowest, strides < self._highest)
        curvature = curvature * np.outer(free, free) + self._caution * unit
        direction = -np.linalg.solve(curvature, gradient * free)
        return direction / max(1, np.abs(direction).max() / _LONGEST_STEP)

    def _loss(self, errors: Floats, strides: Floats) -> float:
        rmse, mae = np.sqrt(np.mean(errors**2)), np.abs(errors).mean()
        costs = _BIAS_COST * errors.mean() ** 2 + self._caution * np.sum(strides**2)
        return float(np.log(rmse + 1e-7) + np.log(mae + 1e-7) + costs) / 2

    def _errors_at(self, strides: Floats) -> Floats:
        return (self._estimate(self._tuning_at(strides)) - self._observed) / self._size

    def _tuning_at(self, strides: Floats) -> Tuning:
        changes: dict[str, Any] = {
            knob.name: knob.turned(getattr(self._start, knob.name), float(turn))
            for knob, turn in zip(self._knobs, strides, strict=True)
        }
        return replace(self._start, **changes)
