"""Reading and writing cases, a file format to a module."""

import json
from os import PathLike
from pathlib import Path

from maedopt import cases
from maedopt.errors import InputError, suggestion
from maedopt.io.files import write_atomically
from maedopt.system import Case


def load(source: str | PathLike[str]) -> Case:
    """Read a bundled case by its name, or a case file by its path."""
    path = cases.path(str(source)) if str(source) in cases.names() else Path(source)
    if not path.exists():
        raise InputError(f"no such file or bundled case{suggestion(str(source), cases.names())}", str(source))
    try:
        return Case.from_dict(json.loads(path.read_text(encoding="utf-8")))
    except InputError as error:
        raise InputError(error.problems, str(source)) from None


def save(case: Case, path: str | PathLike[str]) -> None:
    """Write a case in the format that the path's suffix names."""
    write_atomically(path, json.dumps(case.to_dict(), indent=1))
