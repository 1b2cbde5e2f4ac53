"""Multi-area economic dispatch, with a feasibility check and a proven bound on every answer.

The names in `__all__` are the public interface. They load on first use, so that importing the package
brings in no solver or plotting library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from maedopt.errors import InputError, UnsupportedError
    from maedopt.io import load, save
    from maedopt.models.builder import build
    from maedopt.result import Result
    from maedopt.solving import solve
    from maedopt.system import Area, Case, Cost, Emission, Fuel, Loss, Tie, Unit

_HOMES = {
    "maedopt.errors": ("InputError", "UnsupportedError"),
    "maedopt.system": ("Area", "Case", "Cost", "Emission", "Fuel", "Loss", "Tie", "Unit"),
    "maedopt.io": ("load", "save"),
    "maedopt.models.builder": ("build",),
    "maedopt.result": ("Result",),
    "maedopt.solving": ("solve",),
}

__all__ = [
    "Area",
    "Case",
    "Cost",
    "Emission",
    "Fuel",
    "InputError",
    "Loss",
    "Result",
    "Tie",
    "Unit",
    "UnsupportedError",
    "build",
    "load",
    "save",
    "solve",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'maedopt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
