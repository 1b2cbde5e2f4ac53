"""The ten dispatch problems of CEC 2011, with each answer priced again by that suite's own code."""

import json

from benchmarks.bench import Bench, Table, duration

PROBLEMS = {
    "11.1": "ded5",
    "11.2": "ded10",
    "11.3": "cec2011-eld6",
    "11.4": "sinha13",
    "11.5": "cec2011-eld15",
    "11.6": "sinha40",
    "11.7": "korea140",
    "11.8": "hydro4",
    "11.9": "hydro4-zones",
    "11.10": "hydro4",
}


def cec2011(bench: Bench) -> Table:
    header = ["problem", "case", "cost", "bound", "gap", "time", "the suite's value", "difference"]
    return [header, *(_row(bench, *problem) for problem in PROBLEMS.items())]


def _row(bench: Bench, problem: str, case: str) -> list[str]:
    ours, path = bench.ours("solve", case), bench.scratch / "result.json"
    path.write_text(json.dumps(result := ours.output), encoding="utf-8")
    theirs = bench.peer("cec2011", problem, path).output["value"]
    gap = "optimal" if result["status"] == "optimal" else f"{100 * result['gap']:.2g}%"
    row = [problem, case, f"{result['cost']:.2f}", f"{result['bound']:.2f}", gap, duration(ours.seconds)]
    return [*row, f"{theirs:.2f}", f"{theirs - result['cost']:+.2f}"]
