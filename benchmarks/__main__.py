"""Measure maedopt beside its peers, and rewrite the tables in docs/benchmarks.md."""

import argparse
import re
import tempfile
from pathlib import Path

from benchmarks import (
    cec2011,
    cogeneration,
    commitment,
    exact,
    growth,
    hard_proofs,
    own_models,
    search,
    security,
)
from benchmarks.bench import ROOT, Bench, Table
from maedopt.io.files import write_atomically

PAGE = ROOT / "docs" / "benchmarks.md"
SECTIONS = {
    section.__name__: section
    for section in (
        *(exact.proofs, exact.random_cases, exact.convex, exact.networks),
        *(hard_proofs.hard_proofs, hard_proofs.threads, hard_proofs.time_limits),
        cec2011.cec2011,
        cogeneration.cogeneration,
        security.security,
        commitment.commitment,
        own_models.hand_written,
        *(
            search.heuristics,
            search.hybrid,
            search.hybrid_devices,
            search.own_variables,
            growth.scale,
            growth.tasks,
            exact.bounds,
        ),
    )
}


def publish(name: str, table: Table) -> None:
    lines = ["| " + " | ".join(row) + " |" for row in table]
    lines.insert(1, "|---" * len(table[0]) + "|")
    print(name, *lines, sep="\n", flush=True)
    page, count = re.subn(
        rf"(<!-- {name} -->\n).*?(<!-- end -->)",
        lambda match: match[1] + "\n".join(lines) + "\n" + match[2],
        PAGE.read_text(encoding="utf-8"),
        flags=re.S,
    )
    assert count == 1, f"{PAGE} needs one place for the table {name}"
    write_atomically(PAGE, page)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default all"
    )
    parser.add_argument(
        "--scip-seconds",
        type=float,
        default=60,
        help="each peer's limit; ten times this on four-area40. In hard_proofs, 0 leaves the peers out",
    )
    parser.add_argument("--matpower", type=Path, help="the path of MATPOWER's case_ACTIVSg2000.m")
    parser.add_argument("--pglib-uc", type=Path, help="the path of a PGLib-UC file, for the commitment")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown sections: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        files = (path and path.resolve() for path in (options.matpower, options.pglib_uc))
        bench = Bench(Path(scratch), options.scip_seconds, *files)
        bench.ours("solve", "wood3")  # Python compiles its files on the first run
        for name in options.sections or SECTIONS:
            if table := SECTIONS[name](bench):
                publish(name, table)
            else:
                print(f"{name}: skipped, as it needs --matpower")


if __name__ == "__main__":
    main()
