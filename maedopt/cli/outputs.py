"""A command's files: none may replace an input or another of them, and one that fails stops no other."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from maedopt.errors import InputError
from maedopt.io.files import is_stream, refuse_replacing_checkpoint


def refuse_collisions(given: Mapping[str, Any]) -> None:
    """`given` holds a command's arguments and options as they were typed."""
    cases = [given.get("case"), *given.get("further_cases", ())]
    methods = (given.get(name) or "" for name in ("method", "methods", "against"))
    files = (entry.rpartition("=")[2].rpartition(":")[0].strip() for entry in ",".join(methods).split(","))
    taken: list[tuple[str, Any]] = [("the case itself", one) for one in cases]
    taken += [("the dispatch itself", given.get("dispatch"))]
    taken += [("the file of the losses", given.get("losses")), ("the file of the loads", given.get("loads"))]
    taken += [("the file of an algorithm", file) for file in files]
    taken = [(role, path) for role, path in taken if path and os.path.isfile(path)]
    outputs = [("the checkpoint", given.get("checkpoint")), ("the report", given.get("report"))]
    outputs += [("another output", path) for path in {given.get("output"), *given.get("outputs", ())}]
    for role, output in outputs:
        if output is None or is_stream(output):
            continue
        if other := next((other for other, path in taken if _is_same(path, output)), None):
            raise InputError(f"is {other}, which the output would replace", str(output))
        if any(case and os.path.isdir(case) and output.parent.samefile(case) for case in cases):
            from maedopt.io.tables.csv_files import holds_table

            if holds_table(output):
                raise InputError("is a table of the case, which the output would replace", str(output))
        if role != "the checkpoint":
            refuse_replacing_checkpoint(output)
        taken.append((role, output))


def refuse_losing_comments(case: str, target: Path) -> None:
    """A case may be converted in place; `save` guards all that could be lost, but for these."""
    is_own_toml = target.suffix.lower() == ".toml" and target.is_file() and _is_same(case, target)
    if is_own_toml and re.search(rb"(^|\s)#", target.read_bytes()):
        raise InputError("is the case itself, whose comments would be lost", str(target))


def write_each(files: Iterable[tuple[Path | None, Callable[[Path], Any]]]) -> None:
    """Call each writer that has a path, and only then raise the first failure."""
    failures = []
    for path, write in files:
        try:
            if path is not None:
                write(path)
        except InputError as error:
            failures.append(error)
    if failures:
        raise failures[0]


def _is_same(first: str | Path, second: Path) -> bool:
    with suppress(OSError):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)
