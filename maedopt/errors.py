"""The errors that maedopt raises on purpose."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

Location = tuple[str | int, ...]

MAX_PROBLEMS_SHOWN = 50
MAX_PROBLEMS = 250_000  # that one error lists


@dataclass(frozen=True)
class Problem:
    """One fault in some input.

    `location` is its path in the case's JSON form, such as ("units", 2, "pmin"). `place` says the same in
    the user's terms; a file reader may replace it with a sheet, row and column.
    """

    cause: str
    place: str = ""
    location: Location = ()

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """A case, dispatch or option that cannot be used. `problems` lists every fault found."""

    def __init__(self, problems: str | Iterable[Problem], file: str = "") -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        self.file = file
        super().__init__(self._describe())

    def _describe(self) -> str:
        prefix = f"{self.file}: " if self.file else ""
        if len(self.problems) == 1:
            return f"{prefix}{self.problems[0]}"
        lines = [f"{prefix}{len(self.problems)} problems"]
        lines += [f"  {problem}" for problem in self.problems[:MAX_PROBLEMS_SHOWN]]
        if len(self.problems) > MAX_PROBLEMS_SHOWN:
            lines.append(f"  and {len(self.problems) - MAX_PROBLEMS_SHOWN} more")
        return "\n".join(lines)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems, self.file)


class Problems(list[Problem]):
    """The problems found so far in one input. Reading stops when there are too many to keep."""

    def append(self, problem: Problem) -> None:
        if len(self) >= MAX_PROBLEMS:
            raise InputError(f"has more than {MAX_PROBLEMS} problems, too many to list; one is at {self[0]}")
        super().append(problem)

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.append(problem)


class UnsupportedError(InputError):
    """The chosen method cannot honour a part of the model. The message names that part."""


class InputWarning(UserWarning):
    """The input is used as given, but it looks like a mistake, or a part of it had to be assumed."""


class SolverError(RuntimeError):
    """A solver contradicted the checker or its own bound. This is a fault in maedopt, not in the input."""


@contextmanager
def in_file(file: str) -> Iterator[None]:
    """Name the file in any InputError that does not name one yet."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.problems, error.file or file) from None


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A clause that offers the nearest known name, or nothing when none is near."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower()[:200], by_lower_case, n=1, cutoff=0.5)
    return f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
