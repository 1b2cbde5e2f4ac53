"""Multi-area economic dispatch, with a feasibility check and a proven bound on every answer.

The names in `__all__` are the public interface. They load on first use, so that importing the package
brings in no solver or plotting library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from maedopt.checking import check
    from maedopt.errors import InputError, UnsupportedError
    from maedopt.exact.kkt import kkt
    from maedopt.io import load, save
    from maedopt.io.frames import from_frames, to_frames
    from maedopt.models.builder import build
    from maedopt.report.html import write_report
    from maedopt.report.latex import latex
    from maedopt.result import Result
    from maedopt.solving import solve
    from maedopt.studies.compare import compare
    from maedopt.studies.fvsi import fvsi
    from maedopt.studies.pareto import pareto
    from maedopt.studies.reproduce import reproduce
    from maedopt.studies.sweep import sweep
    from maedopt.system import Area, Case, Cost, Emission, Fuel, Loss, Tie, Unit

_HOMES = {
    "maedopt.checking": ("check",),
    "maedopt.errors": ("InputError", "UnsupportedError"),
    "maedopt.exact.kkt": ("kkt",),
    "maedopt.io": ("load", "save"),
    "maedopt.io.frames": ("from_frames", "to_frames"),
    "maedopt.models.builder": ("build",),
    "maedopt.report.html": ("write_report",),
    "maedopt.report.latex": ("latex",),
    "maedopt.result": ("Result",),
    "maedopt.solving": ("solve",),
    "maedopt.studies.compare": ("compare",),
    "maedopt.studies.fvsi": ("fvsi",),
    "maedopt.studies.pareto": ("pareto",),
    "maedopt.studies.reproduce": ("reproduce",),
    "maedopt.studies.sweep": ("sweep",),
    "maedopt.system": ("Area", "Case", "Cost", "Emission", "Fuel", "Loss", "Tie", "Unit"),
}
_MODULES = ("heuristics", "plot")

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
    "check",
    "compare",
    "from_frames",
    "fvsi",
    "kkt",
    "latex",
    "load",
    "pareto",
    "reproduce",
    "save",
    "solve",
    "sweep",
    "to_frames",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"maedopt.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'maedopt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
