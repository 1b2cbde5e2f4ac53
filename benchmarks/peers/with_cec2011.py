"""CEC 2011's own objective, penalties included, as minionpy carries it. Prints {"value": ...} as JSON.

    python -m benchmarks.peers.with_cec2011 PROBLEM RESULT.json

PROBLEM is 11.1 to 11.10. RESULT.json is what `maedopt solve --json` prints for that problem's case.
"""

import json
import sys
from pathlib import Path

import numpy as np
from minionpy import CEC2011Functions


def main(problem, path):
    result = json.loads(Path(path).read_bytes())
    # A hydro problem has only the discharges for variables: the suite works out every output from them.
    by_unit = result.get("discharge") or result["power"]
    hour_by_hour = np.array(list(by_unit.values())).T.ravel()
    function = CEC2011Functions(10 + int(problem.removeprefix("11.")))
    # The suite leaves its bounds to the optimizer, and has no penalty for all of them.
    (value,) = function.evaluate(np.clip(hour_by_hour, function.lb, function.ub))
    print(json.dumps({"value": value}))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
