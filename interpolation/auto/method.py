"""The auto method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from interpolation.arrays import Indices
from interpolation.auto.network import Network
from interpolation.auto.surface import AutoSurface
from interpolation.auto.tuning import Tuning
from interpolation.tuned import TunedMethod


@dataclass(kw_only=True, eq=False)
class Auto(TunedMethod):
    """Robust kriging that tunes itself by hiding sites, with intervals calibrated the same way.

    At a monitor it gives that monitor's reading, or fills its gap from its own history.

    >>> from interpolation import Samples
    >>> samples = Samples([0, 2], [0, 0], None, [10, 12])
    >>> Auto(distance="planar").fit(samples).predict([0, 1], [0, 0]).round(1)
    array([10., 11.])
    """

    name: ClassVar[str] = "auto"
    title: ClassVar[str] = "Auto"

    def _tune(self) -> dict[str, Any]:
        # A process that only reads stored tunings never pays for importing the optimisers.
        from interpolation.auto.learning import learn

        return learn(self.samples, self.distance, self.lag, self.extrapolate).to_json()

    def _adopt(self, tuning: Mapping[str, Any]) -> None:
        self._tuning = Tuning.from_json(tuning, self.distance)
        self._network = Network.of(self.samples, self._tuning, self.lag, self.extrapolate)

    def _surface(self, ticks: Indices) -> AutoSurface:
        return AutoSurface(self._network, self._tuning, ticks, self.reach)
