"""Cross-validation of any methods, on the same folds and the same readings."""

from interpolation.validation.folds import SCHEMES, assign_folds, site_groups
from interpolation.validation.measures import MEASURES, Scores, score
from interpolation.validation.results import Result, Validation
from interpolation.validation.running import hold_out, require_feasible, validate
from interpolation.validation.sweeps import sweep

__all__ = [
    "MEASURES",
    "SCHEMES",
    "Result",
    "Scores",
    "Validation",
    "assign_folds",
    "hold_out",
    "require_feasible",
    "score",
    "site_groups",
    "sweep",
    "validate",
]
