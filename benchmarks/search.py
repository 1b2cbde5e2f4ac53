"""The heuristics beside mealpy and pymoo, and the hybrid against the optimum."""

import json
import statistics

import maedopt
from benchmarks.bench import Bench, Table, duration, ratio
from benchmarks.records_page import INDEX
from tests.support.own_variables import battery, demand_response, fuel_contract
from tests.support.random_cases import REALISTIC, random_case

METHODS = ("de", "ep", "rcga", "sa", "pso", "ep-elitist", "dpso", "gwo", "ssa", "mssa", "epso")
CASE, POPULATION, EVALUATIONS = "four-area40", 100, 100_000
DEVICES = ("kazarlis10", "wood3-storage", "wind5", "chp4", "chp5", "chp7", "chp24", "hydro4", "hydro4-zones")
DAYS = ("ded5-lossless", "ded5", "ded10", "deed10")


def heuristics(bench: Bench) -> Table:
    peers = bench.peer("metaheuristics", CASE, POPULATION, EVALUATIONS).output
    fastest = [
        min(run["seconds"] for name, run in peers.items() if name.startswith(library))
        for library in ("mealpy", "pymoo")
    ]
    rows = [["method", "cost", "time", "times faster than mealpy", "times faster than pymoo"]]
    rows += [[name, f"{run['cost']:.0f}", duration(run["seconds"]), "", ""] for name, run in peers.items()]
    for method in METHODS:
        settings = {"evaluations": EVALUATIONS, "parameters": {"population": POPULATION}, "bound": False}
        runs = [maedopt.solve(CASE, method, seed=1, **settings) for _ in range(3)]
        seconds = statistics.median(run.seconds for run in runs)
        rows.append([method, f"{runs[0].cost:.0f}", duration(seconds), *(ratio(t, seconds) for t in fastest)])
    return rows


def own_variables(bench: Bench) -> Table:
    rows = [["model", "proven optimum", "proof", "hybrid's mean above it", "worst", "time a run"]]
    for build in (battery, demand_response, fuel_contract):
        exact = maedopt.solve(build())
        assert exact.status == "optimal"
        runs = [maedopt.solve(build(), "hybrid", seed=seed, bound=False) for seed in range(10)]
        excess = [max(run.objective / exact.objective - 1, 0.0) for run in runs]
        proof = build.__name__.replace("_", " "), f"{exact.objective:.2f}", duration(exact.seconds)
        seconds = duration(statistics.mean(run.seconds for run in runs))
        rows.append([*proof, f"{statistics.mean(excess):.3%}", f"{max(excess):.3%}", seconds])
    return rows


def hybrid(bench: Bench) -> Table:
    jobs = [(name, name, {}, 25) for name in ("four-area40", "sinha40", "three-area10")]
    jobs += [(f"random, seed {n}", random_case(n, 40, 4, REALISTIC, chance=1), {}, 25) for n in (200, 201)]
    jobs.append(("four-area40, emission capped at 300000", "four-area40", {"emission_cap": 300_000}, 5))
    rows = [["case", "seeds", "mean above the bound", "worst", "time a run"]]
    for name, case, goal, seeds in jobs:
        bound = maedopt.solve(case, gap=1e-8, **goal).bound
        runs = [maedopt.solve(case, "hybrid", seed=seed, bound=False, **goal) for seed in range(seeds)]
        excess = [max(run.cost / bound - 1, 0.0) for run in runs]
        seconds = statistics.mean(run.seconds for run in runs)
        rows.append(
            [name, str(seeds), f"{statistics.mean(excess):.5%}", f"{max(excess):.5%}", duration(seconds)]
        )
    return rows


def hybrid_devices(bench: Bench) -> Table:
    """The bound is that of the page of records, whose proofs take longer than these searches."""
    records = json.loads(INDEX.read_bytes())
    rows = [["case", "median above the bound", "worst", "seeds within 0.2%"]]
    for name in (*DEVICES, *DAYS):
        runs = [maedopt.solve(name, "hybrid", seed=seed, bound=False) for seed in range(10)]
        excess = [max(run.cost / records[name]["bound"] - 1, 0.0) for run in runs]
        within = f"{sum(each <= 0.002 for each in excess)} of {len(runs)}"
        rows.append([name, f"{statistics.median(excess):.3%}", f"{max(excess):.3%}", within])
    return rows
