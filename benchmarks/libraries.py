"""Solve every MATPOWER file under a folder in DC and AC, and count the answers.

If the folder has PGLib-OPF's BASELINE.md, each answer is held against the cost and SOC gap listed there.
Runs are appended to a log as they end, so a second call goes on where the first one stopped.
"""

import argparse
import json
import re
import time
import warnings
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import maedopt
from maedopt.case.forms import NO_COSTS
from maedopt.errors import InputError

COST_TOLERANCE = 1e-4  # the baseline prints five digits
GAP_TOLERANCE_POINTS = 0.05
FORMS = ("dc", "ac")
Run = dict[str, Any]
Baseline = dict[str, dict[str, str]]  # by case, the cells of its row by their heading


def read_baseline(path: Path) -> Baseline:
    rows: Baseline = {}
    headings: list[str] = []
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
        cells = [cell.strip(" *") for cell in line.split("|")[1:-1]]
        if cells[:1] == ["Case Name"]:
            headings = [cell.partition(" (")[0] for cell in cells]
        elif cells:
            rows[cells[0]] = dict(zip(headings, cells, strict=True))
    return rows


def count_buses(path: Path) -> int:
    """From the text, as loading the largest files only to skip them would take minutes."""
    matrix = re.search(r"\bbus\s*=\s*\[(.*?)\]", path.read_text(encoding="latin-1"), re.S)
    return len(re.findall(r"^\s*\d", matrix[1], re.M)) if matrix else 0


def solve(path: Path, form: str, time_limit: float, baseline: Baseline) -> Run:
    """Time is CPU time, so that other work on the machine changes no answer."""
    run: Run = {"case": path.stem, "form": form, "cost": None, "bound": None, "seconds": 0.0}
    cpu_clock = patch("maedopt.clock.time", SimpleNamespace(monotonic=time.process_time))
    try:
        with warnings.catch_warnings(action="ignore"), cpu_clock:
            case = maedopt.load(path, susceptance="series" if path.stem in baseline else None)
            if NO_COSTS in case.description:
                return run | {"status": "without costs"}
            result = maedopt.solve(case, network=form, time_limit=time_limit)
    except InputError as error:
        return run | {"status": "refused", "message": str(error)}
    return run | {
        field: getattr(result, field) for field in ("status", "message", "cost", "bound", "seconds")
    }


def gap_difference(run: Run, baseline: Baseline) -> float | None:
    """Our gap less the published SOC gap, in points."""
    if run["form"] != "ac" or run["case"] not in baseline or None in (run["cost"], run["bound"]):
        return None
    return float(100 * (1 - run["bound"] / run["cost"]) - float(baseline[run["case"]]["SOC Gap"]))


def miss(run: Run, baseline: Baseline) -> str:
    """What is wrong with a run; empty if nothing is."""
    published = baseline.get(run["case"], {}).get(run["form"].upper())
    if run["status"] in ("infeasible", "without costs") and published in (None, "inf."):
        return ""
    if run["cost"] is None:
        return f"{run['status']}: {run['message'][:200]}"
    if published is None:
        return ""
    if published == "inf." or abs(run["cost"] / float(published) - 1) > COST_TOLERANCE:
        return f"costs {run['cost']:.6g}, and the baseline has {published}"
    if run["bound"] is None:
        return "has no bound"
    difference = gap_difference(run, baseline) or 0.0
    return f"its gap is {difference:+.3f} points off" if abs(difference) > GAP_TOLERANCE_POINTS else ""


def summarise(form: str, runs: list[Run], baseline: Baseline) -> None:
    statuses = ", ".join(f"{n} {status}" for status, n in Counter(r["status"] for r in runs).most_common())
    misses = {run["case"]: text for run in runs if (text := miss(run, baseline))}
    print(f"\n{form}: {len(runs)} files: {statuses}; {len(misses)} missed")
    seconds = [run["seconds"] for run in runs]
    print(f"  CPU time: {sum(seconds):.0f} s in all, at most {max(seconds, default=0):.1f} s")
    if differences := [abs(d) for run in runs if (d := gap_difference(run, baseline)) is not None]:
        print(f"  largest difference from the published SOC gap: {max(differences):.3f} points")
    for name, text in misses.items():
        print(f"  {name}: {text}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.libraries", description=__doc__)
    parser.add_argument("folder", type=Path, help="a copy of PGLib-OPF, or MATPOWER's data folder")
    parser.add_argument("log", type=Path, help="a file of one JSON line per run")
    parser.add_argument("--form", choices=FORMS, help="default both")
    parser.add_argument("--match", default="", help="only the files whose names hold this regular expression")
    parser.add_argument("--max-buses", type=int, default=3000)
    parser.add_argument("--time-limit", type=float, default=60.0, help="CPU seconds for each run")
    parser.add_argument("--retry", action="store_true", help="repeat the logged runs that missed")
    options = parser.parse_args()
    baseline = read_baseline(options.folder / "BASELINE.md")
    sizes = {
        p: count_buses(p) for p in sorted(options.folder.rglob("*.m")) if re.search(options.match, p.stem)
    }
    paths = sorted((path for path in sizes if 0 < sizes[path] <= options.max_buses), key=sizes.__getitem__)
    if not paths:
        parser.error(f"{options.folder} holds no such MATPOWER file")
    with options.log.open("a+", encoding="utf-8") as log:
        log.seek(0)
        runs = {(run["case"], run["form"]): run for run in map(json.loads, log)}
        for form in [options.form] if options.form else FORMS:
            for path in paths:
                key = path.stem, form
                if key not in runs or (options.retry and miss(runs[key], baseline)):
                    run = runs[key] = solve(path, form, options.time_limit, baseline)
                    print(json.dumps(run), file=log, flush=True)
                    print(*key, run["status"], f"{run['seconds']:.1f} s", miss(run, baseline), flush=True)
            summarise(form, [runs[path.stem, form] for path in paths], baseline)


if __name__ == "__main__":
    main()
