"""Rerun the papers' experiments, and write the result into docs/papers.md.

python -m benchmarks.papers_page [--trials N] [--jobs N]
"""

import argparse
from pathlib import Path

import maedopt
from maedopt.io.files import write_atomically

PAGE = Path(__file__).parent.parent / "docs" / "papers.md"
MARK = "<!-- benchmarks/papers_page.py writes everything below this line. -->\n"
TIME_LIMIT_S = 1200.0  # ample, so that a busy machine proves the same optima


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, help="at most this many runs of each; default the papers' own")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    reproduction = maedopt.reproduce(trials=options.trials, jobs=options.jobs, time_limit=TIME_LIMIT_S)
    if not reproduction.complete:
        raise SystemExit("Interrupted; the page is unchanged.")
    cap = f" --trials {options.trials}" if options.trials else ""
    runs = f"but **at most {options.trials} runs** of each" if options.trials else "and their numbers of runs"
    method = (
        f"These tables come from `maedopt reproduce{cap} --seed {reproduction.seed} "
        f"--time-limit {TIME_LIMIT_S:g}`: "
        f"the papers' populations and iterations, {runs}."
    )
    tables = "\n".join(table.markdown() for table in reproduction.tables())
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    write_atomically(PAGE, f"{introduction}{MARK}\n{method}\n\n{tables}")


if __name__ == "__main__":
    main()
