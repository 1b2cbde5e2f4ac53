"""Reading someone's dispatch: a result, a JSON or CSV file, or numbers pasted from a paper."""

import csv
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from maedopt.bundled import catalogue as cases
from maedopt.case import Case
from maedopt.errors import InputError, in_file, suggestion
from maedopt.family import family_decisions
from maedopt.io.dispatch.cells import MAX_DISPATCHES
from maedopt.io.dispatch.documents import GivenDispatch, from_document, from_json_form
from maedopt.io.dispatch.text import parse_dispatch_text
from maedopt.io.text.csv_text import unguard
from maedopt.io.text.decoding import ZIP_SIGNATURE, decode, read_bytes, read_stream
from maedopt.io.text.json_text import parse_json

_DECIMAL = re.compile(r"-?\d+(\.\d*)?(e[-+]?\d+)?")


def read_dispatch(source: Any, case: Case) -> GivenDispatch:
    """Read the one dispatch of `case` that `source` holds."""
    first, *others = (found := read_dispatches(source, case)).values()
    if others:
        raise InputError(f"there are {len(found)} dispatches where one is needed: {_listed(found)}")
    return first


def read_dispatches(source: Any, case: Case, column: str | None = None) -> dict[str, GivenDispatch]:
    """Read each dispatch of `case` by its label, or only the one that is labelled `column`.

    `source` is a path, "-" for standard input, a published dispatch's name, a Result, a mapping with `power`
    (or of units' names alone), or the outputs in the units' order, as a sequence or as lines of text.
    """
    if isinstance(source, GivenDispatch):
        return {"": source}
    if isinstance(source, str) and "\n" in source:
        return _from_text(source, [], case, column)
    if isinstance(source, str | PathLike):
        with in_file("standard input" if source == "-" else str(source)):
            return _from_text(*_text_of(_content(source), str(source)), case, column)
    if hasattr(source, "power") and hasattr(source, "status"):
        source = source.to_dict()
    return _from_json(source, case, column)


def _from_json(document: Any, case: Case, column: str | None) -> dict[str, GivenDispatch]:
    """One dispatch, or several by their labels."""
    entries = document.items() if isinstance(document, Mapping) and "power" not in document else ()
    is_several = entries and all(isinstance(entry, Mapping) and "power" in entry for _, entry in entries)
    if is_several and len(document) > MAX_DISPATCHES:
        raise InputError(f"holds more than the limit of {MAX_DISPATCHES} dispatches")
    found = {str(label): entry for label, entry in entries} if is_several else {"": document}
    return {label: from_json_form(entry, case) for label, entry in _chosen(found, column).items()}


def _chosen(found: dict[str, Any], column: str | None) -> dict[str, Any]:
    if column is None:
        return found
    if column not in found:
        labels = f"the labels are {_listed(found)}" if any(found) else "there is only one, without a label"
        raise InputError(f"no dispatch is labelled {column!r}; {labels}")
    return {column: found[column]}


def _listed(labels: Iterable[str]) -> str:
    return ", ".join(repr(label[:40]) for label in islice(labels, 20))


def _content(source: str | PathLike[str]) -> bytes:
    if source == "-":
        return read_stream(sys.stdin.buffer)
    name = str(source)
    if name in cases.published_names():
        return read_bytes(cases.published_path(name))
    try:
        return read_bytes(Path(name))
    except InputError as error:
        if hint := suggestion(name, cases.published_names()):
            raise InputError(f"{error}{hint}") from None
        raise


def _text_of(content: bytes, name: str) -> tuple[str, list[str]]:
    """The text, and the parts of the file that are not in it."""
    if not content.startswith(ZIP_SIGNATURE):
        return decode(content, name), []
    from maedopt.io.tables.workbooks import first_sheet_as_text

    return first_sheet_as_text(content, name)


def _from_text(text: str, left_out: list[str], case: Case, column: str | None) -> dict[str, GivenDispatch]:
    if text.lstrip().startswith("{"):
        return _from_json(parse_json(text, Decimal), case, column)
    text, further = _without_further_rows(text)
    return {
        label: replace(
            from_document(document | further, case),
            statements=document["statements"],
            fuels=document["fuels"],
            ignored=document["ignored"] + left_out,
            period_names=document.get("period_names", ()),
        )
        for label, document in _chosen(parse_dispatch_text(text, case), column).items()
    }


def _without_further_rows(text: str) -> tuple[str, dict[str, Any]]:
    """In the CSV form of a result, the rows that are neither outputs nor flows say so in their first cell."""
    names = {quantity.variable: quantity.name for quantity in family_decisions()}
    if not text.startswith("kind,name,"):
        return text, {}
    further: dict[str, Any] = defaultdict(lambda: defaultdict(list))
    rows = list(csv.reader(text.splitlines(keepends=True)))
    for kind, name, *_, value in (row for row in rows if len(row) > 2 and row[0] in names):
        further[names[kind]][unguard(name)].append(float(value) if _DECIMAL.fullmatch(value) else value)
    others = (line for line in text.splitlines(keepends=True) if line.partition(",")[0] not in names)
    return "".join(others), dict(further)
