"""Hunt in the methods for large cases: the merit order, copies, the working set and the lattice.

    python -m tests.hunt.large awkward --seeds 300     the hunt's own cases, with those methods forced on them
    python -m tests.hunt.large areas --seeds 300       many areas, against the other methods and SCIP
    python -m tests.hunt.large copies --seeds 300      copies of a fleet, likewise
    python -m tests.hunt.large heat --seeds 300        fleets with cogeneration, whose outputs have companions

A false bound is hidden by an optimal incumbent, at which bounds are capped. So each case is also solved
*blind*: the lattice and the filter find no dispatch, and their bounds and domains are held against the best
known one.
"""

import argparse
import sys
import warnings
from collections import Counter
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from unittest.mock import patch

import numpy as np

import maedopt
from maedopt.clock import Clock
from maedopt.exact import minimise
from maedopt.exact.proof import copies, loop, pricing
from maedopt.exact.proof.filter.rounds import run_filter
from maedopt.exact.proof.lattice import areas
from maedopt.exact.proof.search import Search
from maedopt.local import working_set
from maedopt.program.outcome import CONTRADICTED
from tests.hunt.hunting import hunt
from tests.support import random_cases
from tests.support.heat_reference import solve_with_heat
from tests.support.scip_reference import solve_with_scip

TIME_LIMIT_S = 4.0
THRESHOLDS = (
    (loop, "_LATTICE_SIZE"),
    (loop, "_LATTICE_BINARIES"),
    (copies, "_MANY_COPIES"),
    (pricing, "_MANY_INTERVALS"),
    (working_set, "_MANY_STEPS"),
)
WITH_NETWORKS = tuple(quirk for quirk in random_cases.EVERYTHING if quirk != "lossy_ties")


@contextmanager
def large_methods(forced):
    """Use them on every case, or on none."""
    with ExitStack() as stack:
        for module, name in THRESHOLDS:
            stack.enter_context(patch.object(module, name, 1 if forced else np.inf))
        yield


def many_areas(seed):
    rng = np.random.default_rng([seed, 1])
    count, chance = int(rng.integers(3, 10)), rng.choice([0.25, 0.6])
    case = random_cases.random_case(
        seed, count * int(rng.integers(1, 4)), count, WITH_NETWORKS, chance=chance
    )
    return with_valves(case, rng)


def many_copies(seed):
    rng = np.random.default_rng([seed, 2])
    case = random_cases.random_case(seed, int(rng.integers(2, 5)), int(rng.integers(1, 3)), chance=0.3)
    return with_valves(case, rng).copies(int(rng.integers(2, 6)))


def with_cogeneration(seed):
    """Some of chp24's units and boilers at other costs, in up to three areas, with or without losses."""
    rng, data = np.random.default_rng([seed, 3]), maedopt.load("chp24").to_dict()
    case = {"areas": [], "units": [], "boilers": [], "ties": []}
    for area in "ABC"[: rng.integers(1, 4)]:
        chosen = [*rng.integers(13, size=rng.integers(1, 4)), *rng.integers(13, 19, size=rng.integers(1, 4))]
        units = [deepcopy(data["units"][number]) for number in chosen]
        for number, unit in enumerate(units):
            unit |= {"name": f"{area}{number}", "area": area}
            if heat := unit.get("heat"):
                unit["cost"] |= {"linear": rng.uniform(-5, 15), "quad": rng.choice([0.002, 0.03])}
                heat |= {"quad": rng.choice([0, heat["quad"]]), "cross": rng.choice([0, heat["cross"] / 10])}
        powers = [rng.uniform(unit["pmin"], unit["pmax"]) for unit in units]
        case["areas"].append({"name": area, "demand": sum(powers), "heat_demand": rng.uniform(0, 300)})
        if rng.random() < 0.25:
            case["areas"][-1]["loss"] = {"B": (2e-5 * np.eye(len(units)) + 1e-5).tolist()}
        cost = {"linear": rng.uniform(2, 20), "quad": rng.choice([0, 0.04])}
        case["boilers"].append({"name": f"B{area}", "area": area, "hmax": 300, "cost": cost})
        case["ties"] += [{"name": f"T{area}", "from": "A", "to": area, "limit": 40}] * (area != "A")
        case["units"] += units
    return maedopt.Case(**case)


def with_valves(case, rng):
    """A convex case would be solved before any of these methods."""
    data = case.to_dict()
    for unit in data["units"]:
        if "cost" in unit and rng.random() < 0.5:
            unit["cost"] |= {"valve_amp": rng.uniform(5, 200), "valve_freq": rng.uniform(0.03, 0.2)}
    return maedopt.Case.from_dict(data)


def solved(case, forced):
    """The result, and the first search behind it."""
    with large_methods(forced), patch.object(minimise, "run_search", wraps=loop.run_search) as run_search:
        result = maedopt.solve(case, time_limit=TIME_LIMIT_S)
    return result, run_search.call_args_list[0].args[0]


def use_filter(search, prices):
    run_filter(search, prices, allowance=1e7)


def blind_faults(known, slack, method=loop._use_lattice):
    """Run the method without its dispatches, under a cutoff that is `slack` above a known point's cost."""
    best = known.incumbent
    search = Search(known.program, known.structure, 0.0, Clock(TIME_LIMIT_S / 2))
    cutoff = known.cutoff + slack * known.size
    with (
        large_methods(forced=True),
        patch.object(Search, "update_incumbent"),
        patch.object(Search, "try_from"),
        patch.object(Search, "cutoff", cutoff),
        patch.object(areas, "_FINEST_STEP", 0.02),
    ):
        copies.price_copies(search)
        method(search, pricing.find_prices(search))
    if not search.bound <= known.cutoff:
        yield f"blind bound {search.bound!r} is over {best.objective!r}"
    at, domain = best.x[search.domain.column], search.domain
    holding = domain.column[(domain.low - 1e-6 <= at) & (at <= domain.high + 1e-6)]
    if len(lost := np.setdiff1d(np.flatnonzero(known.program.nonlinear_columns), holding)):
        yield f"the blind domain has lost the best dispatch in the columns {lost}"


def cross_check(case, scip_seconds=1.0):
    """The status with the methods forced, and what is false about it."""
    (ours, search), (usual, usual_search) = solved(case, forced=True), solved(case, forced=False)
    costs = {"usual": usual.objective, "forced": ours.objective}
    if scip_seconds:
        reference = solve_with_heat if case.heat_sources else solve_with_scip
        costs["SCIP"] = reference(case, time_limit=scip_seconds).objective
    faults = [ours.message] if CONTRADICTED in (ours.message or "") else []
    for name, cost in costs.items():
        if cost is not None and np.isfinite(cost):
            # SCIP's dispatches lean on its tolerances.
            ceiling = cost + (1e-6 if name == "SCIP" else 1e-8) * max(abs(cost), 1.0)
            if ours.status == "infeasible" or (ours.bound is not None and ours.bound > ceiling):
                faults.append(f"{ours.status} with the bound {ours.bound!r}, but {name} has {cost!r}")
    if usual.status == "infeasible" and ours.objective is not None:
        faults.append("the usual methods call it infeasible")
    known = min(search, usual_search, key=lambda found: found.upper)
    if known.incumbent is not None:
        faults += [fault for slack in (1e-7, 1e-3) for fault in blind_faults(known, slack)]
        faults += blind_faults(known, 1e-7, use_filter) if case.heat_sources else ()
    return ours.status, faults


DRAWS = {"areas": many_areas, "copies": many_copies, "heat": with_cogeneration}


def trials(kind, seed):
    """Each (status, faults) of one seed."""
    if kind == "awkward":
        with large_methods(forced=True), patch.object(minimise, "run_search", wraps=loop.run_search) as run:
            found = [(trial.answer.status, trial.faults and trial.lines()) for trial in hunt(seed)]
        searches = [call.args[0] for call in run.call_args_list if call.args[0].incumbent is not None]
        return found + [("blind", list(blind_faults(known, 1e-5))) for known in searches[::3]]
    with warnings.catch_warnings(action="ignore"):
        return [cross_check(DRAWS[kind](seed))]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.hunt.large")
    parser.add_argument("kind", choices=["awkward", *DRAWS])
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    outcomes, faulty = Counter(), 0
    with patch.object(areas._Lattice, "round", autospec=True, side_effect=areas._Lattice.round) as rounds:
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            for status, faults in trials(options.kind, seed):
                outcomes[status] += 1
                faulty += bool(faults)
                if faults or status in ("feasible", "unknown"):
                    print(f"seed {seed}: {status}", *faults, sep="\n  ", flush=True)
            outcomes["rounds of the lattice"] += rounds.call_count
            rounds.reset_mock()
    print(dict(outcomes), f"with faults: {faulty}")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())
