"""Running maedopt and its peers as processes, one at a time, and measuring them."""

import json
import os
import subprocess
import sys
import venv
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import maedopt

ROOT = Path(__file__).parent.parent
PEERS = ROOT / ".venv-peers"
Table = list[list[str]]  # the first row is the header


class Process(NamedTuple):
    output: Any  # the JSON that it printed
    seconds: float
    megabytes: float


@dataclass
class Bench:
    scratch: Path
    scip_seconds: float
    matpower: Path | None
    pglib_uc: Path | None = None

    def ours(self, *arguments: object, repeats: int = 1) -> Process:
        """A `maedopt ... --json` command; of several runs, the one of median time."""
        runs = [run(sys.executable, "-m", "maedopt", *arguments, "--json") for _ in range(repeats)]
        return sorted(runs, key=lambda process: process.seconds)[repeats // 2]

    def peer(self, name: str, *arguments: object) -> Process:
        return run(self._peers_python, "-m", f"benchmarks.peers.with_{name}", *arguments)

    def file_of(self, case: maedopt.Case) -> Path:
        maedopt.save(case, path := self.scratch / "case.json")
        return path

    def peer_version(self, name: str) -> str:
        code = f"import importlib.metadata as m; print(m.version({name!r}))"
        return subprocess.check_output([self._peers_python, "-c", code], text=True).strip()

    @cached_property
    def _peers_python(self) -> Path:
        """The peers have an environment of their own, as mealpy holds numpy at 1.26."""
        python, installed = PEERS / "bin" / "python", PEERS / "installed"
        if not installed.exists():
            venv.create(PEERS, clear=True, with_pip=True)
            requirements = ROOT / "benchmarks" / "peers" / "requirements.txt"
            subprocess.run([python, "-m", "pip", "install", "-q", "-r", requirements, "-e", ROOT], check=True)
            installed.touch()
        return python


def run(*command: object) -> Process:
    # As on a user's machine, Python may keep its compiled files.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    measure = [sys.executable, "-m", "benchmarks.measure", *map(str, command)]
    measured = subprocess.check_output(measure, cwd=ROOT, env=environment)
    status, printed, errors, seconds, megabytes = json.loads(measured)
    if status not in (0, 1) or "{" not in printed:
        raise RuntimeError(f"{command} failed:\n{errors}")
    # A peer may print its log first; the JSON starts on the last line that opens a brace.
    return Process(json.loads(printed[("\n" + printed).rindex("\n{") :]), seconds, megabytes)


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2f} s"


def ratio(theirs: float, ours: float, finished: bool = True) -> str:
    """How many times faster maedopt is; only a lower limit if the peer was stopped."""
    times = theirs / ours
    return ("" if finished else "over ") + (f"{times:.0f}" if times >= 10 else f"{times:.1f}")
