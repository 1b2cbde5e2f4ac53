"""Solve a drawn case, and judge the answer against the family's reference and against `check`."""

import json
import math
import pkgutil
import random
import warnings
from importlib import import_module
from pathlib import Path

import maedopt
from maedopt.program.outcome import CONTRADICTED

TIME_LIMIT_S = 10.0
AGREEMENT = 1e-5  # of the cost; the reference leans on its own tolerances


def families():
    names = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    return [name for name in names if not name.startswith(("_", "test_", "judging"))]


def drawn(family, seed):
    data = import_module(f"{__package__}.{family}").draw(random.Random(seed))
    with warnings.catch_warnings(action="ignore"):  # awkward data is meant to look like a mistake
        return maedopt.Case(**data)


def trial(family, seed):
    """The status of one solve, and a sentence for each of its faults."""
    try:
        case = drawn(family, seed)
        with warnings.catch_warnings(action="ignore"):
            result = maedopt.solve(case, time_limit=TIME_LIMIT_S)
            faults = [*_false_claims(result, import_module(f"{__package__}.{family}").reference(case))]
            faults += _disagreements_with_check(case, result)
    except Exception as error:
        return "crash", [f"{family} {seed}: {type(error).__name__}: {error}"]
    return result.status, [f"{family} {seed}: {fault}" for fault in faults]


def _false_claims(result, reference):
    figure = next((abs(x) for x in (reference.objective, reference.bound) if math.isfinite(x)), 0.0)
    slack = AGREEMENT * max(figure, 1.0)
    if any(sign in (result.message or "") for sign in ("withheld", CONTRADICTED)):
        yield result.message
    if result.status == "infeasible" and reference.objective < math.inf:
        yield f"false infeasible: the reference costs {reference.objective}"
    if result.status != "infeasible" and (result.bound or -math.inf) > reference.objective + slack:
        yield f"false bound: {result.bound} is above the reference's {reference.objective}"
    if result.feasible and result.cost < reference.bound - slack:
        yield f"too cheap: {result.cost} is under the reference's bound of {reference.bound}"


def _disagreements_with_check(case, result):
    if result.feasible:
        verdict = maedopt.check(case, json.loads(json.dumps(result.to_dict())), bound=False)
        if not verdict.feasible or not math.isclose(verdict.cost, result.cost, rel_tol=1e-9, abs_tol=1e-9):
            yield f"check finds a cost of {verdict.cost}, not {result.cost}, and {verdict.violations}"
