"""Hunt for false verdicts on the families of devices. The exit status is 1 after any fault."""

import argparse
import json
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.hunt.devices.judging import drawn, families, trial


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.hunt.devices", description=__doc__)
    parser.add_argument("families", nargs="*", default=families())
    parser.add_argument("--seeds", type=int, default=300, help="for each family (default: 300)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--show", action="store_true", help="print the first seed's case, and solve nothing")
    options = parser.parse_args()
    if options.show:
        print(json.dumps(drawn(options.families[0], options.first_seed).to_dict()))
        return 0
    seeds, faulty = range(options.first_seed, options.first_seed + options.seeds), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        for family in options.families:
            statuses = Counter()
            for seed, (status, faults) in zip(seeds, pool.map(partial(trial, family), seeds), strict=True):
                statuses[status] += 1
                faulty += bool(faults)
                unproven = [] if status in ("optimal", "infeasible") else [f"{family} {seed}: {status}"]
                for line in faults or unproven:
                    print(line, flush=True)
            print(f"{family}: " + ", ".join(f"{count} {name}" for name, count in statuses.most_common()))
    print(f"solves with any fault: {faulty}")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())
