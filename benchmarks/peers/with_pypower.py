"""PYPOWER's optimal power flow on a MATPOWER file. Prints {"cost": ..., "seconds": ...} as JSON.

    python -m benchmarks.peers.with_pypower CASE.m dc|ac

It needs pypower and matpowercaseframes. `seconds` covers reading and solving, as PYPOWER's defaults do it;
`cost` is null when the solver does not converge. DC lines are left out, as PYPOWER leaves them by default.
"""

import json
import sys
import time

import numpy as np
from matpowercaseframes import CaseFrames
from pypower.api import opf, ppoption

# PYPOWER takes a narrower generator matrix for its first format, and wider matrices for solved cases.
COLUMNS = {"bus": 13, "gen": 21, "branch": 13}
UNLIMITED_MVA = 1e5  # its AC solver fails on a case in which no line is rated


def read(path):
    frames = CaseFrames(path)
    case = {"version": "2", "baseMVA": float(frames.baseMVA), "gencost": frames.gencost.to_numpy(float)}
    for name, width in COLUMNS.items():
        matrix = getattr(frames, name).to_numpy(float)[:, :width]
        case[name] = np.pad(matrix, ((0, 0), (0, width - matrix.shape[1])))
    if not case["branch"][:, 5].any():
        case["branch"][:, 5] = UNLIMITED_MVA
    return case


def main(path, form):
    start = time.perf_counter()
    result = opf(read(path), ppoption(VERBOSE=0, OUT_ALL=0, PF_DC=form == "dc"))
    cost = float(result["f"]) if result["success"] else None
    print(json.dumps({"cost": cost, "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[2] not in ("dc", "ac"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
