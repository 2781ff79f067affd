"""Sizes the intervals from the errors that hidden sites' readings had."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from interpolation.arrays import Floats
from interpolation.auto.tuning import LOG_ODDS, Tuning

# Intervals never narrow with unrest, remoteness or level, whatever a week's errors suggest.
_POWER_LIMITS = [(0.3, 1.2), (0.05, 1.0), (0.0, 1.0)]
# The default quantiles count as this many readings.
_PRIOR_READINGS = 30


def calibrate(tuning: Tuning, observed: Floats, read: Floats) -> Tuning:
    """`read` has rows of value, unrest and remoteness, as estimated for `observed`."""
    value, unrest, remoteness = read[:, read[1] > 0]
    observed, field = observed[read[1] > 0], tuning.to_field(value)
    errors = tuning.to_field(observed) - field
    if len(errors) < _PRIOR_READINGS or not errors.any():
        return tuning
    level = np.ones(len(field)) if tuning.offset is None else field
    logs = np.log([unrest, remoteness, level])
    powers = _powers(logs - logs.mean(axis=1, keepdims=True), np.abs(errors), tuning)
    scaled = errors / np.exp(np.einsum("i,in->n", powers, logs))
    width = float(np.quantile(np.abs(scaled), 0.7)) or float(np.abs(scaled).mean())
    share = len(errors) / (len(errors) + _PRIOR_READINGS)
    measured = np.quantile(scaled / width, expit(LOG_ODDS))
    quantiles = share * measured + (1 - share) * np.array(Tuning.quantiles)
    return replace(
        tuning,
        width=width,
        width_powers=tuple(powers.tolist()),
        quantiles=tuple(quantiles.tolist()),
    )


def _powers(logs: Floats, sizes: Floats, tuning: Tuning) -> Floats:
    """Maximum likelihood for Laplace errors whose scale is a product of powers."""
    start, caution = np.array(tuning.width_powers), 10 / len(sizes)
    sizes = sizes / sizes.mean()

    def cost(powers: Floats) -> tuple[float, Floats]:
        scaled = sizes * np.exp(-np.einsum("i,in->n", powers, logs))
        # A faulty monitor's errors would otherwise decide it all.
        scaled = np.minimum(scaled, np.quantile(scaled, 0.995)) + 1e-12
        slope = caution * (powers - start) - np.einsum("in,n->i", logs, scaled) / scaled.sum()
        return np.log(scaled.mean()) + caution / 2 * np.sum((powers - start) ** 2), slope

    return minimize(cost, start, jac=True, bounds=_POWER_LIMITS, options={"maxiter": 20}).x
