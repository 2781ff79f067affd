"""One time's readings, screened and with their gaps filled."""

from dataclasses import dataclass, replace

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.auto.gaps import history
from interpolation.auto.network import Network, Surroundings
from interpolation.auto.screening import Screened, screen
from interpolation.auto.tuning import AutoTuning
from interpolation.kdtree import KDTree


@dataclass(frozen=True, eq=False)
class Moment:
    sites: Indices  # those of the network that have a value, and so shape the field
    tree: KDTree  # of these sites
    screened: Screened  # likewise
    own: Floats  # per site of the network: its reading, or what it would have read, or NaN


def screen_moment(
    network: Network, surroundings: Surroundings, tuning: AutoTuning
) -> Moment | None:
    """None if no site has a value."""
    sites = np.flatnonzero(np.isfinite(surroundings.bridged))
    if not len(sites):
        return None
    points, series = network.points[sites], tuning.to_field(surroundings.readings)
    tree = KDTree.build(points)
    screened = screen(
        tree, points, tuning.to_field(surroundings.bridged[sites]), series[sites], tuning
    )

    own = surroundings.bridged.copy()
    known = np.isfinite(network.level) | np.isfinite(series).any(axis=1)
    gaps = np.flatnonzero(known & np.isnan(series[:, surroundings.middle]))
    if len(gaps):
        trust = np.zeros(len(own))
        trust[sites] = screened.trust
        filled = tuning.from_field(history(network, series, trust, gaps, tuning).filled(tuning))
        # With no neighbour to follow, nothing beats the line across the gap.
        if np.isfinite(series[:, surroundings.middle]).any():
            own[gaps] = np.where(np.isnan(filled), own[gaps], filled)
        screened = replace(screened, value=tuning.to_field(own[sites]))
    return Moment(sites, tree, screened, own)
