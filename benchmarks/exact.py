"""The exact solver beside SCIP, PyPSA and PYPOWER."""

import statistics

import numpy as np

from benchmarks.bench import Bench, Table, duration, ratio
from tests.support.cross_check import run_all
from tests.support.random_cases import REALISTIC, convex_fleet, random_case

RANDOM_SEEDS = range(100, 130)
CROSS_CHECKS = 1000


def proofs(bench: Bench) -> Table:
    rows = [["case", "timed", "cost", "maedopt", "memory", "SCIP", "times faster"]]
    for name in ("four-area40", "sinha40", "chiang10", "three-area10", "four-area120"):
        whole = name.startswith("four-area")
        ours = bench.ours("solve", name, repeats=5)
        assert ours.output["status"] == "optimal", name
        scip = bench.peer("scip", name, bench.scip_seconds * (10 if name == "four-area40" else 1))
        mine, theirs = (p.seconds if whole else p.output["seconds"] for p in (ours, scip))
        left_open = "" if scip.output["proven"] else f", gap {scip.output['gap'] or np.inf:.0e} open"
        rows.append(
            [
                *(name, "whole process" if whole else "solve", f"{ours.output['cost']:.4f}", duration(mine)),
                *(
                    f"{ours.megabytes:.0f} MB",
                    duration(theirs) + left_open,
                    ratio(theirs, mine, not left_open),
                ),
            ]
        )
    return rows


def random_cases(bench: Bench) -> Table:
    ours, theirs = [], []
    for seed in RANDOM_SEEDS:
        rng = np.random.default_rng([seed, 7])
        case = random_case(seed, int(rng.integers(20, 81)), int(rng.integers(2, 9)), REALISTIC, chance=1)
        ours.append(bench.ours("solve", path := bench.file_of(case)).output)
        theirs.append(bench.peer("scip", path, bench.scip_seconds).output)
        assert ours[-1]["bound"] <= theirs[-1]["cost"] * (1 + 1e-6), f"seed {seed}: the bound is wrong"
    mine, scip = ([run["seconds"] for run in runs] for runs in (ours, theirs))
    worst = int(np.argmin(np.divide(scip, mine)))
    proven = sum(run["status"] == "optimal" for run in ours), sum(run["proven"] for run in theirs)
    return [
        ["", "maedopt", f"SCIP, {bench.scip_seconds:g} s each"],
        ["proven to 1e-6", *(f"{count} of {len(RANDOM_SEEDS)}" for count in proven)],
        ["median solve time", duration(statistics.median(mine)), duration(statistics.median(scip))],
        ["longest", duration(max(mine)), duration(max(scip))],
        [f"our worst against SCIP, seed {RANDOM_SEEDS[worst]}", duration(mine[worst]), duration(scip[worst])],
    ]


def convex(bench: Bench) -> Table:
    rows = [
        [
            "units",
            "maedopt",
            "memory",
            f"PyPSA {bench.peer_version('pypsa')}",
            "times faster",
            "costs differ by",
        ]
    ]
    for units in (1_000, 10_000):
        path = bench.file_of(convex_fleet(units, areas=50))
        ours, pypsa = bench.ours("solve", path, repeats=3), bench.peer("pypsa", path)
        assert ours.output["status"] == "optimal"
        cost = pypsa.output["cost"]
        rows.append(
            [
                *(f"{units:,}", duration(ours.seconds), f"{ours.megabytes:.0f} MB", duration(pypsa.seconds)),
                ratio(pypsa.seconds, ours.seconds, cost is not None),
                "PyPSA gave up" if cost is None else f"{abs(cost / ours.output['cost'] - 1):.0e}",
            ]
        )
    return rows


def networks(bench: Bench) -> Table | None:
    if bench.matpower is None:
        return None
    rows = [["form", "cost", "maedopt", "memory", "PYPOWER's cost", "PYPOWER", "times faster"]]
    for form in ("transport", "dc", "ac"):
        ours = bench.ours("solve", bench.matpower, "--network", form)
        rows.append([form, f"{ours.output['cost']:.2f}", duration(ours.seconds), f"{ours.megabytes:.0f} MB"])
        if form == "transport":
            rows[-1] += ["", "", ""]
        else:
            peer = bench.peer("pypower", bench.matpower, form)
            rows[-1] += [f"{peer.output['cost'] or np.nan:.2f}", duration(peer.seconds)]
            rows[-1].append(ratio(peer.seconds, ours.seconds))
    return rows


def bounds(bench: Bench) -> Table:
    tally = run_all(range(CROSS_CHECKS))
    return [list(tally), [str(count) for count in tally.values()]]
