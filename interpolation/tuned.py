"""What the methods that learn from their samples share."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from interpolation.distance import KM_PER_DEGREE
from interpolation.errors import InterpolationError
from interpolation.method import Method


@dataclass(kw_only=True, eq=False)
class TunedMethod(Method):
    """A method that tunes itself in `fit`, and leaves the result in `tuning`, as plain JSON.

    Given such a `tuning`, it uses that and tunes nothing. An empty one stands for the defaults.
    """

    has_intervals: ClassVar[bool] = True

    tuning: Mapping[str, Any] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        # Kept apart from what `fit` leaves, so that a second fit learns nothing from the first.
        self._given = self.tuning

    @classmethod
    def parameter_names(cls) -> list[str]:
        return [
            name for name in super().parameter_names() if name not in ("approach", "time_scale")
        ]

    def _fit(self) -> None:
        if self.approach != "reduction":
            message = f"{self.name} has no approach but reduction; idw, sf and rbf do"
            raise InterpolationError(message, "approach")
        tuning = self._tune() if self._given is None else self._given
        try:
            self._adopt(tuning)
        except (TypeError, ValueError, KeyError, AttributeError) as error:
            message = f"tuning must be what a fit of {self.name} left in .tuning: {error}"
            raise InterpolationError(message, "tuning") from None
        self.tuning = tuning

    @abstractmethod
    def _tune(self) -> dict[str, Any]: ...

    @abstractmethod
    def _adopt(self, tuning: Mapping[str, Any]) -> None: ...


def length_factor(tuned_with: str, distance: str) -> float:
    """Converts a tuning's lengths for another `distance`. Planar coordinates are then degrees."""
    if tuned_with == distance:
        return 1.0
    return KM_PER_DEGREE if distance == "sphere" else 1 / KM_PER_DEGREE
