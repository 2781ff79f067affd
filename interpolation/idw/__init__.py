"""Inverse distance weighting.

`candidates` narrows the samples down to the few that can matter near one place, `blocks` weighs
those for many targets at once, and `rows` for one target under many settings. Both weigh with
`weights` and add up in the samples' own order, so every path gives the same bits.
"""

from interpolation.idw.method import IDW

__all__ = ["IDW"]
