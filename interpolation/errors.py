"""The error that every kind of bad input raises, and the one warning."""


class InterpolationError(ValueError):
    """Input that cannot be interpolated. `parameter` names the argument at fault, if one is."""

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class NoEffectWarning(UserWarning):
    """A parameter was given that the others leave with no effect."""
