"""The network files of other programs. They are recognised, to say how to convert them, and never loaded."""

import io
import os
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from maedopt.errors import InputError

_ADVICE = {
    "PSS/E": "convert its RAW file in MATLAB or Octave with MATPOWER's psse2mpc('case.raw', 'case.m'), "
    "and add the costs as mpc.gencost",
    "PYPOWER": "convert it in Python with "
    "scipy.io.savemat('case.mat', {'mpc': pypower.api.loadcase('case.py')})",
    "pandapower": "load it as net in Python, import to_mpc from pandapower.converter.matpower, "
    "and convert it with to_mpc(net, 'case.mat', init='flat', mode='opf')",
    "PyPSA": "convert it to JSON with the script from_pypsa.py on the manual's page 'Network files'",
}
_PSSE_START = re.compile(rb"(?:@![^\n]*+\n)*+ *+[01], *+[0-9.]++ *+[,/]")
_PSSE_SECTION = re.compile(rb"(?i)\n *+0 *+/ *+END OF (?:BUS|SYSTEM-WIDE) DATA")
_PSSE_BINARY = b"FuP_pHyS"
_BINARY = (b"\x80", b"SQLite format 3", b"\x89HDF", b"CDF\x01", b"CDF\x02")  # the first is a pickle
_START_BYTES = 100_000


def refuse_foreign_file(content: bytes, suffix: str) -> None:
    start = content[:_START_BYTES]
    is_raw = suffix in (".raw", ".rawx") or (_PSSE_START.match(start) and _PSSE_SECTION.search(content))
    if is_raw or start.startswith(_PSSE_BINARY):
        _refuse("PSS/E")
    if suffix == ".py" and re.search(rb"""["']baseMVA["']""", content):
        _refuse("PYPOWER")
    if re.search(rb'"_class":\s*+"pandapowerNet"', start[:1000]):
        _refuse("pandapower")
    names = content if start.startswith(_BINARY) else _sheet_list(content) if start.startswith(b"PK") else b""
    if b"ext_grid" in names:
        _refuse("pandapower")
    if b"pypsa_version" in names or (b'name="snapshots"' in names and b'name="buses"' in names):
        _refuse("PyPSA")


def refuse_foreign_folder(folder: Path) -> None:
    def has(table: str) -> bool:
        return os.path.isfile(folder / f"{table}.csv")

    if has("buses") and not has("connections") and any(map(has, ("snapshots", "network", "loads"))):
        _refuse("PyPSA")


def _sheet_list(content: bytes) -> bytes:
    """The part of a workbook that names its sheets. A damaged one is left for its reader to report."""
    with (
        suppress(zipfile.BadZipFile, zlib.error, LookupError, RuntimeError, ValueError, EOFError, OSError),
        zipfile.ZipFile(io.BytesIO(content)).open("xl/workbook.xml") as part,
    ):
        return part.read(_START_BYTES)
    return b""


def _refuse(program: str) -> None:
    raise InputError(f"is a {program} case, which is not read; {_ADVICE[program]}")
