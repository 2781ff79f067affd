"""Methods by name. A new method is one module and one entry here."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from interpolation.errors import InterpolationError
from interpolation.method import Method

DEFAULT_METHOD = "auto"

# Imported on first use, since loading a method's kernels takes a noticeable moment.
METHODS = {
    "idw": "interpolation.idw:IDW",
    "sf": "interpolation.shape_functions:ShapeFunctions",
    "rbf": "interpolation.rbf:RBF",
    "kriging": "interpolation.kriging:Kriging",
    "auto": "interpolation.auto:Auto",
}


def method_class(name: str) -> type[Method]:
    try:
        module, attribute = METHODS[str(name).strip().lower()].split(":")
    except KeyError:
        message = f"method must be one of {', '.join(METHODS)}, not {name!r}"
        raise InterpolationError(message, "method") from None
    return getattr(import_module(module), attribute)


def methods_taking(parameter: str) -> list[str]:
    return [name for name in METHODS if parameter in method_class(name).parameter_names()]


def not_taken(kind: type[Method], parameter: str) -> InterpolationError:
    others = ", ".join(methods_taking(parameter))
    hint = f"it is a parameter of {others}" if others else "no method does"
    return InterpolationError(f"{kind.name} does not take {parameter}; {hint}", parameter)


def build(settings: Mapping[str, Any], defaults: Mapping[str, Any] | None = None) -> Method:
    """The method that `settings` describe: `method` and its parameters, as text or as values.

    `defaults` fill in parameters that the method takes and `settings` leave out.
    """
    given = dict(settings)
    kind = method_class(given.pop("method", DEFAULT_METHOD))
    taken = kind.parameter_names()
    for name, value in given.items():
        # A method with no choice of approach works by reduction, so asking for that is no error.
        if name not in taken and (name, str(value).strip().lower()) != ("approach", "reduction"):
            raise not_taken(kind, name)
    return kind(**{k: v for k, v in {**(defaults or {}), **given}.items() if k in taken})
