"""What the results of all studies share: tables for people, and files in four formats."""

import json
from collections.abc import Callable
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from maedopt.errors import InputError
from maedopt.io.files import write_atomically

if TYPE_CHECKING:
    from maedopt.report.tables import Table

Counter = Callable[[int, int], None]  # told how many tasks are done, and how many there are

SUFFIXES = (".csv", ".json", ".md", ".tex")


class Study:
    """A subclass gives `to_dict` and `tables`."""

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def tables(self) -> list["Table"]:
        raise NotImplementedError

    def save(self, path: str | PathLike[str]) -> None:
        """Write CSV, JSON, Markdown (.md) or LaTeX (.tex), as the path's suffix says."""
        match require_suffix(path):
            case ".json":
                text = json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n"
            case ".csv":
                text = self._csv_table().csv()
            case ".md":
                text = "\n".join(table.markdown() for table in self.tables())
            case _:
                text = "\n".join(table.latex() for table in self.tables())
        write_atomically(path, text)

    def _csv_table(self) -> "Table":
        return self.tables()[0]

    def __str__(self) -> str:
        from maedopt.report.tables import tables_text

        return tables_text(self.tables())

    def _repr_html_(self) -> str:
        from maedopt.report.tables import tables_html

        return tables_html(self.tables())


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
