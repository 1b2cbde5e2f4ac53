"""What the results of all studies share: tables for people, and files in four formats."""

import json
from collections.abc import Callable
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from maedopt.display import Displayed, view_of
from maedopt.errors import InputError
from maedopt.io.files import write_atomically

Counter = Callable[[int, int], None]  # told how many tasks are done, and how many there are

SUFFIXES = (".csv", ".json", ".md", ".tex")


class Study(Displayed):
    """A subclass gives `to_dict`."""

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def save(self, path: str | PathLike[str]) -> None:
        """Write CSV, JSON, Markdown (.md) or LaTeX (.tex), as the path's suffix says."""
        save_findings(self, path)


def save_findings(findings: Any, path: str | PathLike[str]) -> None:
    """Of a study or a check: whatever has `to_dict` and a view."""
    match require_suffix(path):
        case ".json":
            text = json.dumps(findings.to_dict(), indent=1, allow_nan=False) + "\n"
        case ".csv":
            text = view_of(findings).csv_table(findings).csv()
        case ".md":
            text = "\n".join(table.markdown() for table in findings.tables())
        case _:
            text = "\n".join(table.latex() for table in findings.tables())
    write_atomically(path, text)


def require_suffix(path: str | PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"the name must end in one of {', '.join(SUFFIXES)}", str(path))
    return suffix


def require_count(name: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} is above the limit of {most}")
    return int(value)
