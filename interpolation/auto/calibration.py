"""Sizes the intervals from the errors that hidden sites' readings had."""

from dataclasses import replace

import numpy as np

from interpolation.arrays import Floats
from interpolation.auto.network import Network
from interpolation.auto.surface import AutoSurface
from interpolation.auto.tuning import LOG_ODDS, AutoTuning

# Intervals never narrow with unrest, remoteness or level, whatever a week's errors suggest.
_LOWEST_POWERS, _HIGHEST_POWERS = (0.3, 0.05, 0.0), (1.2, 1.0, 1.0)
_MAX_NEWTON_STEPS, _LONGEST_NEWTON_STEP = 20, 0.25
# The default quantiles count as this many readings.
_PRIOR_READINGS = 30
_GAP_STEPS, _GAP_SHARE, _GAP_LEVEL = 20, 0.1, 0.9


def calibrate(tuning: AutoTuning, observed: Floats, read: Floats) -> AutoTuning:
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
    measured = np.quantile(scaled / width, 1 / (1 + np.exp(-LOG_ODDS)))
    quantiles = share * measured + (1 - share) * np.array(AutoTuning.quantiles)
    return replace(
        tuning,
        width=width,
        width_powers=tuple(powers.tolist()),
        quantiles=tuple(quantiles.tolist()),
    )


def calibrate_gaps(tuning: AutoTuning, network: Network) -> AutoTuning:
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


def _powers(logs: Floats, sizes: Floats, tuning: AutoTuning) -> Floats:
    """Maximum likelihood for Laplace errors whose scale is a product of powers."""
    start, caution = np.array(tuning.width_powers), 10 / len(sizes)
    sizes = sizes / sizes.mean()

    powers = start
    # Newton's method. Importing SciPy's optimisers would take longer than tuning a national hour.
    for _ in range(_MAX_NEWTON_STEPS):
        scaled = sizes * np.exp(-np.einsum("i,in->n", powers, logs))
        # A faulty monitor's errors would otherwise decide it all.
        scaled = np.minimum(scaled, np.quantile(scaled, 0.995)) + 1e-12
        weighted = logs * (scaled / scaled.sum())
        mean = weighted.sum(axis=1)
        slope = caution * (powers - start) - mean
        free = np.where(slope > 0, powers > _LOWEST_POWERS, powers < _HIGHEST_POWERS)
        curvature = np.einsum("in,jn->ij", weighted, logs) - np.outer(mean, mean)
        curvature = curvature * np.outer(free, free) + caution * np.eye(len(powers))
        change = -np.linalg.solve(curvature, slope * free)
        if (longest := np.abs(change).max()) < 1e-5:
            break
        powers = powers + change * min(1, _LONGEST_NEWTON_STEP / longest)
        powers = powers.clip(_LOWEST_POWERS, _HIGHEST_POWERS)
    return powers
