"""The auto method: its parameters and its fit."""

from dataclasses import dataclass
from typing import ClassVar

from interpolation.kriging import Kriging


@dataclass(kw_only=True, eq=False)
class Auto(Kriging):
    """Kriging, with nothing to choose."""

    name: ClassVar[str] = "auto"
    title: ClassVar[str] = "Auto"

    @classmethod
    def parameter_names(cls) -> list[str]:
        return [name for name in super().parameter_names() if name != "neighbors"]
