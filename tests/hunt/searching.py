"""The heuristics on the devices' awkward cases, alone and mixed, judged by the proof and by `check`.

A miss is a search that found no dispatch where there is one. The exit status is 1 after any fault or miss.
"""

import argparse
import json
import math
import random
import sys
import warnings
from collections import Counter
from importlib import import_module

import maedopt
from maedopt.heuristics import methods
from tests.hunt.devices.judging import AGREEMENT, TIME_LIMIT_S, drawn, families

EVALUATIONS = 400
MIXED = "mixed"


def mixed(seed):
    """The cases of two or three families, each with a dispatch of its own, in a chain of ties."""
    draws = random.Random(seed)
    hours, data = draws.choice([1, 2, 3, 3]), {"ties": []}
    for number, family in enumerate(draws.sample(families(), draws.choice([2, 3]))):
        part = _renamed(_solvable(family, hours, draws), family)
        if number:
            ends = {"from": data["areas"][-1]["name"], "to": part["areas"][0]["name"]}
            data["ties"].append({"name": f"link{number}", "limit": draws.choice([5, 40]), **ends})
        for field, records in part.items():
            data.setdefault(field, []).extend(records)
    return maedopt.Case(**data)


def _solvable(family, hours, draws):
    while True:
        data = import_module(f"tests.hunt.devices.{family}").draw(draws)
        data = {field: value for field, value in data.items() if field != "pool_reserve"}
        case = maedopt.Case(**data)
        if case.periods == hours and maedopt.solve(case, gap=0.5, time_limit=TIME_LIMIT_S).feasible:
            return data


def _renamed(value, prefix, field=""):
    if isinstance(value, dict):
        return {key: _renamed(each, prefix, key) for key, each in value.items()}
    if isinstance(value, list):
        return [_renamed(each, prefix) for each in value]
    return f"{prefix}_{value}" if field in ("name", "area", "from", "to", "flows_to") else value


def trial(family, seed, names):
    """Each method's ending: "feasible", "infeasible", "miss", or a sentence on its fault."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        case = mixed(seed) if family == MIXED else drawn(family, seed)
        proof = maedopt.solve(case, gap=1e-4, time_limit=TIME_LIMIT_S)
        return {name: _ending(case, proof, name, seed) for name in names}


def _ending(case, proof, method, seed):
    chains = {"population": 20} if method == "sa" else {}  # a single one is slow
    try:
        result = maedopt.solve(
            case, method, seed=seed, evaluations=EVALUATIONS, parameters=chains, bound=False
        )
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    if "withheld" in (result.message or ""):
        return result.message
    if not result.feasible:
        if proof.feasible:
            return "false infeasible" if result.status == "infeasible" else "miss"
        return "infeasible"
    verdict = maedopt.check(case, json.loads(json.dumps(result.to_dict())), bound=False)
    if not verdict.feasible or not math.isclose(verdict.cost, result.cost, rel_tol=1e-9, abs_tol=1e-9):
        return f"check finds a cost of {verdict.cost}, not {result.cost}, and {verdict.violations}"
    bound = math.inf if proof.status == "infeasible" else proof.bound
    if bound is not None and result.cost + AGREEMENT * max(abs(result.cost), 1.0) < bound:
        return f"{result.cost} is under the proof's bound of {bound}"
    return "feasible"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.hunt.searching", description=__doc__)
    parser.add_argument("families", nargs="*", default=[*families(), MIXED])
    parser.add_argument("--seeds", type=int, default=100, help="for each family (default: 100)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--methods", type=int, default=3, help="drawn for each case (default: 3)")
    options, faulty = parser.parse_args(), False
    for family in options.families:
        counts = Counter()
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            names = random.Random(seed).sample(list(methods()), options.methods)
            for name, ending in trial(family, seed, names).items():
                counts[ending if ending in ("feasible", "infeasible", "miss") else "fault"] += 1
                if ending not in ("feasible", "infeasible"):
                    faulty = True
                    print(f"{family} {seed}, {name}: {ending}", flush=True)
        print(
            f"{family}: " + ", ".join(f"{count} {name}" for name, count in counts.most_common()), flush=True
        )
    return int(faulty)


if __name__ == "__main__":
    sys.exit(main())
