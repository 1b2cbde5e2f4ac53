"""SCIP at its default settings on the textbook model: CASE SECONDS."""

import json
import math
import sys

import maedopt
from tests.support.heat_reference import solve_with_heat
from tests.support.scip_reference import solve_with_scip

if __name__ == "__main__":
    case = maedopt.load(sys.argv[1])
    solve = solve_with_heat if case.heat_sources else solve_with_scip
    found = solve(case, gap=1e-6, time_limit=float(sys.argv[2]), tolerance=1e-6)
    gap = (found.objective - found.bound) / abs(found.objective) if math.isfinite(found.objective) else None
    proven = found.status in ("optimal", "gaplimit")
    print(json.dumps({"proven": proven, "cost": found.objective, "gap": gap, "seconds": found.seconds}))
