"""What every reader of a script gives: its literal variables, in order."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from maedopt.arrays import Floats
from maedopt.errors import InputError
from maedopt.io.tables.sheets import TOO_MANY_CELLS, split_header
from maedopt.size_limits import MAX_CELLS, MAX_VARIABLES


@dataclass
class Variable:
    """A matrix, a vector or a number. One with no values is known only by its name and its `fault`."""

    name: str  # "data#2" for the second that is called data
    line: int = 0  # 0 in a file without lines
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    row_labels: list[str] = field(default_factory=list)
    column_labels: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)  # of a text, or the first column of a cell array
    fault: str = ""  # why it has no values, or why they may not be those that the program uses

    @property
    def key(self) -> str:
        """Its name as a header: "pmin" for "model.plants.P_min#2"."""
        return split_header(self.name.partition("#")[0].rpartition(".")[2])[0]

    @property
    def is_vector(self) -> bool:
        return min(self.values.shape) == 1 < self.values.size and not self.column_labels

    def __str__(self) -> str:
        size = "{}x{}".format(*self.values.shape) * (self.values.size > 1)
        details = ", ".join(filter(None, [size, f"line {self.line}" * bool(self.line)]))
        return f"{self.name} ({details})" if details else self.name


class Variables(list[Variable]):
    def __init__(self) -> None:
        super().__init__()
        self._counts: Counter[str] = Counter()
        self._cells = 0

    def count_cells(self, values: Floats) -> Floats:
        self._cells += values.size
        if self._cells > MAX_CELLS:
            raise InputError(TOO_MANY_CELLS)
        return values

    def add(self, variable: Variable) -> Variable:
        self.count_cells(variable.values)
        if len(self) == MAX_VARIABLES:
            raise InputError(f"has more than the limit of {MAX_VARIABLES} variables")
        if variable.values.size:
            self._counts[variable.name] += 1
            if (count := self._counts[variable.name]) > 1:
                variable.name += f"#{count}"
        self.append(variable)
        return variable
