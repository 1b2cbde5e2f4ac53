"""The file in which a comparison keeps its finished trials: a line of JSON for the study, then one each."""

import json
import math
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from maedopt.errors import InputError
from maedopt.io.files import write_atomically
from maedopt.studies.trials import Attempt, Entry

KIND = "maedopt comparison checkpoint"
MAX_HEADER_BYTES = 1_000_000


class Checkpoint:
    """Trials are appended as they finish, so a crash can cost only the last line."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self._study = self._read_study()

    @property
    def seed(self) -> int | None:
        """The seed of the study that the file holds, if it holds one."""
        return None if self._study is None else self._study.get("seed")

    def resume(self, study: dict[str, Any], columns: int) -> Iterator[tuple[Entry, Attempt]]:
        """The finished trials, if the file is of this study. A new file is begun."""
        if self._study is None:
            write_atomically(self.path, json.dumps({"kind": KIND} | study) + "\n")
            return
        if differing := [name for name, value in study.items() if self._study.get(name) != value]:
            raise self._error(f"holds another study: it differs in {', '.join(differing)}")
        with self._opened("r+b") as file:
            end = len(file.readline())
            for number, line in enumerate(file, 2):
                if not line.endswith(b"\n"):
                    file.truncate(end)  # cut short by a crash, so that trial runs again
                    break
                end += len(line)
                yield self._parsed(line, number, columns)

    def add(self, entry: Entry, attempt: Attempt) -> None:
        record = (
            entry._asdict() | attempt._asdict() | {"x": None if attempt.x is None else attempt.x.tolist()}
        )
        try:
            with self._opened("ab") as file:
                file.write(json.dumps(record).encode() + b"\n")
        except OSError as error:
            raise self._error(f"cannot be written: {error.strerror}") from None

    def _read_study(self) -> dict[str, Any] | None:
        if not self.path.exists():
            return None
        with self._opened("rb") as file:
            line = file.readline(MAX_HEADER_BYTES)
        if not line:
            return None
        try:
            study = json.loads(line)
        except (ValueError, RecursionError):
            study = None
        if not (isinstance(study, dict) and study.get("kind") == KIND and line.endswith(b"\n")):
            raise self._error("is not a checkpoint of a comparison, and was left as it is")
        return study

    def _parsed(self, line: bytes, number: int, columns: int) -> tuple[Entry, Attempt]:
        try:
            record = json.loads(line)
            x = None if record["x"] is None else np.array(record["x"], dtype=float).reshape(columns)
            history = [(int(count), float(value)) for count, value in record["history"]]
            attempt = Attempt(x, int(record["evaluations"]), float(record["seconds"]), history)
            if math.isfinite(attempt.seconds + sum(value for _, value in history)):
                return Entry(str(record["method"]), int(record["trial"]), int(record["seed"])), attempt
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            pass
        raise self._error(f"line {number} is damaged; delete it to run that trial again")

    def _opened(self, mode: str) -> Any:
        try:
            return self.path.open(mode)
        except OSError as error:
            raise self._error(f"cannot be opened: {error.strerror}") from None

    def _error(self, cause: str) -> InputError:
        return InputError(cause, str(self.path))
