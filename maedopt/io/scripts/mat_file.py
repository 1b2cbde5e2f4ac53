"""The real matrices in a .mat file of MATLAB 5 to 7, those inside structs included.

scipy reads this format too, but it unpacks without a limit, and a damaged file can crash the interpreter.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import islice

import numpy as np

from maedopt.errors import InputError
from maedopt.io.scripts.variables import Variable, Variables
from maedopt.size_limits import MAX_CELLS, MAX_NESTING, MAX_UNPACKED_BYTES, MAX_VARIABLES

SAVE_AGAIN = "in MATLAB or Octave, save it again with save('-v7', ...)"

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15  # types of element
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_ENCODINGS = {4: "utf-16-le", 17: "utf-16-le", 18: "utf-32-le"}  # by type of element
_CELLS, _STRUCT, _CHARACTERS, _NUMERIC = 1, 2, 4, range(6, 16)  # classes of array
_COMPLEX = 0x800


def read_variables(content: bytes) -> Variables:
    if content[124:_HEADER_BYTES] != b"\x00\x01IM":
        raise InputError(f"this version of the .mat format is not read; {SAVE_AGAIN}")
    found, room = Variables(), MAX_UNPACKED_BYTES
    try:
        for kind, data in _elements(memoryview(content)[_HEADER_BYTES:]):
            if kind == _COMPRESSED:
                unpacker = zlib.decompressobj()
                unpacked = unpacker.decompress(data, room + 1)
                if (room := room - len(unpacked)) < 0:
                    raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
                if not unpacker.eof:  # only the end holds the checksum
                    raise zlib.error
                kind, data = next(_elements(memoryview(unpacked)))
            if kind == _MATRIX:
                _read_array(found, data, "", 0)
    except InputError:
        raise
    except (ValueError, LookupError, StopIteration, struct.error, zlib.error):
        raise InputError("is a damaged .mat file, or one that is cut short") from None
    return found


def _elements(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    """The type and content of each. One of up to four bytes shares eight with its tag."""
    position = 0
    for _ in range(MAX_VARIABLES):
        if position >= len(data):
            return
        kind, size = struct.unpack_from("<II", data, position)
        kind, size, start = (
            (kind & 0xFFFF, kind >> 16, position + 4) if kind >> 16 else (kind, size, position + 8)
        )
        if start + size > len(data):
            raise ValueError
        yield kind, data[start : start + size]
        position = start + size + (kind != _COMPRESSED) * (-(start + size - position) % 8)
    raise InputError(f"has more than the limit of {MAX_VARIABLES} variables")


def _read_array(found: Variables, data: memoryview, name: str, depth: int) -> None:
    parts = _elements(data)
    flags = struct.unpack_from("<I", next(parts)[1])[0] if len(data) else 0
    if flags & 0xFF not in (_STRUCT, *_NUMERIC):
        # An object has its name where other arrays have their shape.
        name = name or _text(next((part for kind, part in parts if kind == 1), memoryview(b"")))
        fault = f"{name} is a table, cell array or text; save a plain matrix or CSV"
        found.add(Variable(name, texts=_texts(data), fault=fault))
        return
    shape = np.frombuffer(next(parts)[1], "<i4")[:3].tolist()
    own_name = _text(next(parts)[1])
    name = name or own_name
    if flags & 0xFF == _STRUCT and shape == [1, 1] and depth < MAX_NESTING:
        length, names = struct.unpack_from("<i", next(parts)[1])[0], next(parts)[1]
        found.add(Variable(name))  # so that empty structs count towards the limit too
        for start in range(0, len(names), length):
            _read_array(found, next(parts)[1], f"{name}.{_text(names[start : start + length])}", depth + 1)
    elif flags & 0xFF == _STRUCT or flags & _COMPLEX or len(shape) != 2 or shape[0] * shape[1] > MAX_CELLS:
        found.add(Variable(name, fault=f"{name} is not a real matrix of at most {MAX_CELLS} numbers"))
    elif name:  # MATLAB keeps the content of objects in an array with no name
        kind, numbers = next(parts)
        values = np.frombuffer(numbers, "<" + _NUMBER_TYPES[kind]).reshape(np.abs(shape), order="F")
        with np.errstate(invalid="ignore"):
            found.add(Variable(name, values=values.astype(float)))


def _texts(data: memoryview, is_outer: bool = True) -> list[str]:
    """A text of one row, or those in the first column of a cell array."""
    parts = _elements(data)
    kind = struct.unpack_from("<I", next(parts)[1])[0] & 0xFF if len(data) else 0
    if kind != _CHARACTERS and not (kind == _CELLS and is_outer):
        return []
    rows = struct.unpack_from("<I", next(parts)[1])[0]
    contents = islice(parts, 1, 1 + min(rows, MAX_VARIABLES - 4))  # after the name; more go unread
    if kind == _CELLS:
        return ["".join(_texts(cell, is_outer=False)) for _, cell in contents]
    return [str(text, _ENCODINGS.get(of, "utf-8"), "replace") for of, text in contents if rows == 1]


def _text(data: memoryview) -> str:
    return bytes(data[:64]).partition(b"\0")[0].decode("ascii")
