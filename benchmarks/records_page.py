"""Solve the bundled systems, and write docs/records.md and the dispatches in docs/records/.

python -m benchmarks.records_page [ROW ...] [--all] [--time-limit SECONDS]

A row is named as its dispatch's file: gaing15, sinha40x16, two-area48-ac. Rows that have no record yet are
always solved; the others keep their figures, which are in docs/records/index.json.
"""

import argparse
import json
import math
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from maedopt.bundled import catalogue
from maedopt.io.files import write_atomically

PAGE = Path(__file__).parent.parent / "docs" / "records.md"
FOLDER = PAGE.with_suffix("")
INDEX = FOLDER / "index.json"
MARK = "<!-- benchmarks/records_page.py writes everything below this line. -->\n"

COPIES = {
    "sinha40": [2, 4, 8, 16],
    "chiang10": [16, 64],
    "kazarlis10": [2, 4, 10],
    "chp24": [2, 4],
    "ded10": [10],
}
FORMS = {"two-area48": ["dc", "ac"]}
# In the page's order: a source, its DOI if docs/bibliography.md has one, and the cases that come from it.
SOURCES = [
    ("Kumar 2021", "", "wood3 two-area4"),
    ("wood3 with a made-up day and battery", "", "wood3-storage"),
    ("Kazarlis' day, from public copies", "", "kazarlis10"),
    ("Pattanaik 2017", "10.1186/s41601-017-0049-x", "two-area6"),
    ("Walters 1993", "10.1109/59.260861", "walters3"),
    ("Sinha 2003", "", "sinha13 sinha13-e150 sinha40 four-area40 four-area120"),
    ("Chiang 2005", "", "chiang10 lin10 three-area10 three-area10-pattanaik"),
    ("Gaing 2003", "10.1109/TPWRS.2003.814889", "gaing6 gaing15 gaing15-noramp"),
    ("CEC 2011", "", "cec2011-eld6 cec2011-eld15 korea140 korea140-valve ded5 ded5-lossless ded10"),
    ("CEC 2011", "", "hydro4 hydro4-zones"),
    ("CEC 2011; thermal units from one public copy", "", "hydro4-thermal3"),
    ("public copies; as in Spea 2025", "10.1007/s00521-025-11086-9", "basu10"),
    ("public copies", "", "chp4 chp5 chp7 chp24"),
    ("one public copy", "", "deed10 ieee30-6 ieee30-6-loss"),
    ("units of Biswas 2017", "", "wind5"),
    ("recalled from Wang 2009", "", "four-area16"),
    ("IIT's units; layout of Sharma 2020", "10.5815/ijisa.2020.03.03", "iit54 two-area54 three-area54"),
    ("reconstructed from the 48-bus study", "", "two-area48"),
]


class Row(NamedTuple):
    file: str  # of its dispatch
    arguments: str  # the case and its options, for `solve` and `check` alike
    source: str


def rows() -> dict[str, Row]:
    found = []
    for label, doi, cases in SOURCES:
        source = f"{label}, [{doi}](https://doi.org/{doi})" if doi else label
        for case in cases.split():
            for form in FORMS.get(case, []):
                suffix = "json" if form == "ac" else "csv"  # CSV has no place for voltages
                found.append(Row(f"{case}-{form}.{suffix}", f"{case} --network {form}", source))
            if case not in FORMS:
                found.append(Row(f"{case}.csv", case, source))
            found += [Row(f"{case}x{n}.csv", f"{case} --copies {n}", source) for n in COPIES.get(case, [])]
    if unlisted := set(catalogue.names()) - {row.arguments.split()[0] for row in found}:
        raise SystemExit(f"Add to SOURCES: {', '.join(sorted(unlisted))}")
    return {Path(row.file).stem: row for row in found}


def solve(row: Row, time_limit_s: float | None) -> dict[str, Any]:
    """Run the very command that the page shows, and keep its dispatch."""
    command = f"maedopt solve {row.arguments}" + (f" --time-limit {time_limit_s:g}" if time_limit_s else "")
    with TemporaryDirectory() as folder:
        dispatch = Path(folder) / row.file
        arguments = [sys.executable, "-m", *command.split(), "--json", "-o", str(dispatch)]
        done = subprocess.run(arguments, stdout=subprocess.PIPE, text=True)
        if done.returncode:
            raise SystemExit(f"`{command}` gave no dispatch; its row is unchanged.")
        write_atomically(FOLDER / row.file, dispatch.read_bytes())
    result = json.loads(done.stdout)
    return {field: result[field] for field in ("status", "cost", "bound", "gap")} | {"command": command}


def table(records: dict[str, dict[str, Any]]) -> str:
    lines = [
        "| system and its dispatch | status | cost | bound | gap | source | command |",
        "|---|---|--:|--:|--:|---|---|",
    ]
    for name, row in rows().items():
        if record := records.get(name):
            bound, gap = record["bound"], record["gap"]
            cells = [
                f"[{name}](records/{row.file})",
                record["status"],
                f"{record['cost']:.4f}",
                ""
                if bound is None
                else f"{math.floor(bound * 1e4) / 1e4:.4f}",  # rounded down, it still holds
                "" if gap is None or record["status"] == "optimal" else f"{100 * gap:.2g}%",
                row.source,
                f"`{record['command']}`",
            ]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def write_page(records: dict[str, dict[str, Any]]) -> None:
    entries = (f" {json.dumps(name)}: {json.dumps(records[name])}" for name in rows() if name in records)
    write_atomically(INDEX, "{\n" + ",\n".join(entries) + "\n}\n")
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    write_atomically(PAGE, f"{introduction}{MARK}\n{table(records)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help="solve these again")
    parser.add_argument("--all", action="store_true", help="solve every row again")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each; default that of solve")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(rows()):
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    records = json.loads(INDEX.read_bytes())
    for name, row in rows().items():
        if options.all or name in options.rows or name not in records:
            records[name] = solve(row, options.time_limit)
            write_page(records)  # after each row, so that an interrupted run leaves page and files in step
            print(name, records[name]["status"], records[name]["cost"], flush=True)
    write_page(records)


if __name__ == "__main__":
    main()
