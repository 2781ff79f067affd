"""Measurements and settings in, a report out. The command and the job both call this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from airinterp.batch.model import LEVEL, floor_of, method_defaults
from airinterp.export.labels import Quantity
from ingest.formats.measurements import Measurements
from interpolation.method import Method
from interpolation.validation import Validation, sweep, validate
from interpolation.validation.holdout import Progress


@dataclass(frozen=True, eq=False)
class Report:
    """A validation, with what it was of."""

    validation: Validation
    quantity: Quantity
    source: str
    sites: int

    @property
    def subject(self) -> str:
        """The quantity and its unit."""
        title, unit = self.quantity.title, self.quantity.unit
        return f"{title} ({unit})" if unit else title

    @property
    def design(self) -> str:
        """What was held out."""
        done = self.validation
        if done.scheme == "loo":
            return "Leave-one-out"
        held = "whole sites" if done.scheme == "sites" else "random readings"
        return f"{done.folds} folds of {held}, seed {done.seed}"

    def to_json(self) -> dict[str, Any]:
        return {
            "quantity": self.quantity.key,
            "unit": self.quantity.unit,
            "simulated": self.quantity.simulated,
            "sites": self.sites,
            **self.validation.to_json(),
        }


def run_validation(
    measurements: Measurements,
    settings: Mapping[str, Any],
    scheme: str = "sites",
    folds: int = 10,
    seed: int = 0,
    *,
    rank_by: str = "rmse",
    separation: float | None = None,
    progress: Progress | None = None,
) -> Report:
    """Validates every combination of `settings`, each of which may be a list or text with commas.

    Estimates follow the rules of `interpolate`, so the figures are those of its output.
    `progress` gets (done, total), and may raise to stop the work.
    """
    samples = measurements.samples()
    done = validate(
        samples,
        methods_for(settings, measurements),
        scheme,
        folds,
        seed,
        level=LEVEL,
        floor=floor_of(measurements),
        rank_by=rank_by,
        separation=separation,
        progress=progress,
    )
    quantity = Quantity(
        measurements.pollutant, measurements.label, measurements.unit, measurements.simulated
    )
    return Report(done, quantity, measurements.source, len(samples.sites))


def methods_for(settings: Mapping[str, Any], measurements: Measurements) -> list[Method]:
    """The unfitted methods of a sweep. Defaults in km go only to those on the sphere."""
    methods = []
    for distance in dict.fromkeys(method.distance for method in sweep(settings)):
        own = {**settings, "distance": distance}
        methods += sweep(own, method_defaults(own, measurements))
    return methods
