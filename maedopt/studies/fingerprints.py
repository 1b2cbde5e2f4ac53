"""Digests that tell whether a checkpoint belongs to the study at hand."""

import hashlib
import inspect
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from maedopt.models.compiler import Compiled

MAX_DEPTH = 12


def model_digest(compiled: Compiled) -> str:
    """Covers the case and the compiled program, and so whatever a user added to the model."""
    program = [getattr(compiled.program, field.name) for field in fields(compiled.program)]
    return digest([json.dumps(compiled.case.to_dict()), compiled.network, program])


def digest(thing: Any) -> str:
    """Equal for equal data and code in any process. Comments, file names and line numbers do not count."""
    summary = hashlib.sha256()
    for piece in _pieces(thing, MAX_DEPTH):
        summary.update(piece.encode(errors="backslashreplace") + b"\0")
    return summary.hexdigest()[:16]


def _pieces(thing: Any, depth: int, seen: frozenset[int] = frozenset()) -> Iterator[str]:
    if isinstance(thing, np.ndarray):
        yield hashlib.sha256(thing.tobytes()).hexdigest()
    elif thing is None or isinstance(thing, str | bytes | int | float | np.generic):
        yield repr(thing)
    elif isinstance(thing, set | frozenset):
        yield from sorted(map(digest, thing))
    elif depth and id(thing) not in seen:
        for part in _parts(thing):
            yield from _pieces(part, depth - 1, seen=seen | {id(thing)})


def _parts(thing: Any) -> Any:
    match thing:
        case list() | tuple():
            return thing
        case Mapping():
            return [part for item in thing.items() for part in item]
        case CodeType():
            return [thing.co_code, thing.co_consts, thing.co_names]
        case FunctionType():
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *_surroundings(thing)]
        case MethodType():
            return [thing.__func__, thing.__self__]
        case partial():
            return [thing.func, thing.args, thing.keywords]
        case type():
            return [_class_body(base) for base in thing.__mro__[:-1]]
    return [type(thing), getattr(thing, "__dict__", None)]


def _class_body(kind: type) -> Any:
    if kind.__module__.startswith("maedopt."):
        return kind.__qualname__  # the release stands for its code
    return {
        name: part for name, part in vars(kind).items() if not name.startswith("__") or name == "__call__"
    }


def _surroundings(function: FunctionType) -> list[Any]:
    """The plain settings and the user's own helpers that a function reads. Containers may be its logs."""
    found = inspect.getclosurevars(function)
    return [
        value
        for _, value in sorted({**found.globals, **found.nonlocals}.items())
        if isinstance(value, str | int | float | tuple)
        or (isinstance(value, FunctionType | type) and value.__module__ == function.__module__)
    ]
