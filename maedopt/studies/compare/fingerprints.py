"""Digests of a study's model and algorithms. Checkpoints hold them, so their encoding must not change."""

import dis
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from maedopt.program.compiler import Compiled
from maedopt.studies.parallel.pickling import is_users_module


def model_digest(compiled: Compiled) -> str:
    """Covers the case and the compiled program, and so whatever a user added to the model."""
    program = [getattr(compiled.program, field.name) for field in fields(compiled.program)]
    return digest([json.dumps(compiled.case.to_dict()), compiled.network, program, *compiled.goal.secure])


def digest(thing: Any) -> str:
    """Equal for equal data and code in any process. Comments, file names and line numbers do not count."""
    summary, seen, left = hashlib.sha256(), {}, [thing]
    while left:
        thing = left.pop()
        if isinstance(thing, np.ndarray):
            summary.update(hashlib.sha256(thing.tobytes()).hexdigest().encode() + b"\0")
        elif thing is None or isinstance(thing, str | bytes | int | float | np.generic):
            summary.update(repr(thing).encode(errors="backslashreplace") + b"\0")
        elif id(thing) not in seen or isinstance(thing, tuple):  # all else may contain itself
            seen[id(thing)] = thing  # held, so that its id is not used again
            left += reversed(_parts(thing))
    return summary.hexdigest()[:16]


def _parts(thing: Any) -> Any:
    match thing:
        case list() | tuple():
            return thing
        case set() | frozenset():
            return sorted(thing, key=repr)
        case Mapping():
            return [part for item in thing.items() for part in item]
        case CodeType():  # only the constants that it uses, which leaves out a docstring
            steps = [(step.opcode, step.arg or 0) for step in dis.get_instructions(thing)]
            return [(op, thing.co_consts[n] if op in dis.hasconst else n) for op, n in steps], thing.co_names
        case ModuleType():
            return _members(thing) if is_users_module(thing) else [thing.__name__]
        case FunctionType() if _is_users(thing):
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *_surroundings(thing)]
        case type():
            return [_members(base) if _is_users(base) else base.__qualname__ for base in thing.__mro__[:-1]]
        case FunctionType():  # a library's, which may wrap the user's
            return [thing.__qualname__, getattr(thing, "__wrapped__", None)]
        case property():
            return [thing.fget]
    if hasattr(type(thing), "__get__") and hasattr(thing, "__wrapped__"):  # such as a static or cached method
        return [thing.__wrapped__]
    if not type(thing).__module__.startswith("maedopt."):
        with suppress(Exception):  # what pickle would store
            return [list(part) if isinstance(part, Iterator) else part for part in thing.__reduce_ex__(4)]
    return [type(thing), getattr(thing, "__dict__", None)]


def _is_users(thing: Any) -> bool:
    module = sys.modules.get(thing.__module__)
    return module is None or module.__name__ == "__main__" or is_users_module(module)


def _members(owner: type | ModuleType) -> list[Any]:
    return [item for item in vars(owner).items() if not item[0].startswith("__") or callable(item[1])]


def _surroundings(function: FunctionType) -> list[Any]:
    """The values that a function reads from outside. A list to which it only appends is a log."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    values, codes = [], [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]  # such as comprehensions
        for step, after in pairwise(dis.get_instructions(code)):
            value = None
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                value = function.__globals__.get(step.argval)
            elif step.opname == "LOAD_DEREF" and step.argval in cells:
                with suppress(ValueError):  # not assigned yet
                    value = cells[step.argval].cell_contents
            if not (isinstance(value, list | set) and after.argval in ("append", "extend", "add")):
                values.append(value)
    return [value for value in values if value is not None]
