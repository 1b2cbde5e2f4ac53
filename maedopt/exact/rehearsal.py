"""Fill the cache with one folder's kernels, by proving a small case that calls them all.

python -m maedopt.exact.rehearsal day|lattice CACHE_PATH
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any


def rehearse(folder: str) -> None:
    # Imported here, so that a process that is waiting for its turn takes little memory.
    from maedopt.case import Case
    from maedopt.case.goal import Goal
    from maedopt.clock import Clock
    from maedopt.exact.proof.day.hours import find_day
    from maedopt.exact.proof.day.levels import prove_day
    from maedopt.exact.proof.lattice.areas import run_lattice
    from maedopt.exact.proof.lattice.sites import network_of
    from maedopt.exact.proof.pricing import find_prices
    from maedopt.exact.proof.search import Search
    from maedopt.exact.recognition.structure import structure_of
    from maedopt.formulation.builder import formulate
    from maedopt.program.compiler import compile_model

    program = compile_model(formulate(Case.from_dict(_CASES[folder]), Goal(), "transport")).program
    search = Search(program, structure_of(program), 0.0, Clock())
    prices = find_prices(search)
    search.incumbent = None  # with a good one, the proof could end before its last steps
    if day := find_day(program, search.structure):
        prove_day(search, day, prices)
    elif network := network_of(program, search.structure.balance_rows):
        run_lattice(search, network, prices)


def _units(count: int, areas: str, **more: float) -> list[dict[str, Any]]:
    return [
        {"name": f"G{k}", "area": areas[k % len(areas)], "pmin": 10, "pmax": 100, **more}
        | {"cost": {"linear": 10 + k / 10, "quad": 0.001, "valve_amp": 100, "valve_freq": 0.05 + k / 200}}
        for k in range(count)
    ]


_CASES: dict[str, dict[str, Any]] = {
    "day": {
        "areas": [{"name": "A", "demand": [240, 270, 250]}],
        # Only from a dozen on do units take turns. Most are held, to keep the proof short.
        "units": [
            unit | ({"pmax": 10} if k >= 3 else {})
            for k, unit in enumerate(_units(12, "A", ramp_up=15, ramp_down=15))
        ],
    },
    "lattice": {
        "areas": [{"name": "A", "demand": 120}, {"name": "B", "demand": 130}],
        "units": _units(4, "AB"),
        "ties": [{"name": "AB", "from": "A", "to": "B", "limit": 10}],
    },
}

if __name__ == "__main__":
    folder, cache_path = sys.argv[1:]
    with Path(cache_path, f"{folder}.lock").open("w") as lock:
        with suppress(ImportError, OSError):  # of many first runs at once, only one need compile
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        rehearse(folder)
