"""Sizes the intervals from the errors that hidden sites' readings had."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from interpolation.arrays import Floats
from interpolation.auto.network import Network
from interpolation.auto.surface import AutoSurface
from interpolation.auto.tuning import LOG_ODDS, Tuning

# Intervals never narrow with unrest, remoteness or level, whatever a week's errors suggest.
_POWER_LIMITS = [(0.3, 1.2), (0.05, 1.0), (0.0, 1.0)]
# The default quantiles count as this many readings.
_PRIOR_READINGS = 30
_GAP_STEPS, _GAP_SHARE, _GAP_LEVEL = 20, 0.1, 0.9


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


def calibrate_gaps(tuning: Tuning, network: Network) -> Tuning:
    """Narrows the intervals at monitors as far as the errors of filling some made gaps allow."""
    samples = network.samples
    steps = samples.steps.view(np.int64)
    ticks = np.unique(steps[(2 * np.arange(_GAP_STEPS) + 1) * len(steps) // (2 * _GAP_STEPS)])
    hidden = np.random.default_rng(0).random(len(samples)) < _GAP_SHARE
    hidden &= np.isin(samples.ticks, ticks)
    if not tuning.level or hidden.sum() < _PRIOR_READINGS:
        return tuning
    wide = replace(tuning, gap_error=1.0)
    rest = Network.of(samples.subset(~hidden), wide, network.lag, network.extrapolate)
    value, high = np.full((2, len(samples)), np.nan)
    for tick in ticks:
        rows = hidden & (samples.ticks == tick)
        surface = AutoSurface(rest, wide, np.array([tick]), None)
        read = surface.intervals_at(samples.lon[rows], samples.lat[rows], _GAP_LEVEL)
        value[rows], high[rows] = wide.to_field(read.value[0]), wide.to_field(read.high[0])
    rows = high > value
    # The lower end may have been cut off at 0, so it is reckoned from the upper.
    lower, upper = wide.error_ends(_GAP_LEVEL)
    if not (rows.any() and lower < 0 < upper):
        return tuning
    errors = (wide.to_field(samples.value) - value)[rows] / (high - value)[rows]
    needed = np.quantile(np.maximum(errors, errors * upper / lower), _GAP_LEVEL)
    return replace(tuning, gap_error=float(np.clip(needed, 0.1, 1)))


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
