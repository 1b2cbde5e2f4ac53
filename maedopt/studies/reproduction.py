"""What `reproduce` returns."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from maedopt.studies.study import Study

if TYPE_CHECKING:
    from maedopt.report.tables import Table

REPRODUCTION_FORMAT = 1


@dataclass(frozen=True)
class Row:
    """One figure three ways. docs/papers.md describes each field."""

    paper: str
    experiment: str
    method: str
    figure: str
    printed: float | None
    ours: float | None
    optimum: float | None
    status: str  # of the optimum, as in `solve`
    bound: float | None
    trials: int
    feasible: int
    evaluations: int | None
    same_data: bool
    note: str


@dataclass(frozen=True, repr=False)
class Reproduction(Study):
    """The papers' figures beside ours and the optimum."""

    rows: list[Row]
    seed: int
    quick: bool
    complete: bool
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        return {"format": REPRODUCTION_FORMAT} | asdict(self)

    def tables(self) -> list["Table"]:
        from maedopt.report.reproduction_tables import reproduction_tables

        return reproduction_tables(self)

    def _csv_table(self) -> "Table":
        from maedopt.report.tables import Table

        return Table("", list(Row.__dataclass_fields__), [list(vars(row).values()) for row in self.rows])

    def __repr__(self) -> str:
        papers = ", ".join(dict.fromkeys(row.paper for row in self.rows))
        return f"<Reproduction of {papers}: {len(self.rows)} figures>"
