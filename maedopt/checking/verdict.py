"""What `check` returns."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from maedopt.exact.kkt.report import KktReport
from maedopt.system.dispatch import ByName
from maedopt.verify.feasibility import Violation


@dataclass(frozen=True, repr=False)
class Verdict:
    """docs/checking.md describes each field."""

    feasible: bool
    cost: float
    violations: list[Violation]
    cost_matches: bool | None
    bound: float | None
    gap: float | None
    findings: list[str]
    claimed_cost: float | None
    claim_below_bound: bool | None
    emission: float | None
    emission_matches: bool | None
    objective: float
    flows: ByName
    flows_found: bool
    tolerance: float
    tolerated: float
    case: str
    network: str
    kkt: KktReport | None

    @property
    def passed(self) -> bool:
        """Whether the dispatch is feasible and every claim about it matches."""
        return self.feasible and False not in (self.cost_matches, self.emission_matches)

    def to_dict(self) -> dict[str, Any]:
        document = {"passed": self.passed} | {field.name: getattr(self, field.name) for field in fields(self)}
        violations = [asdict(violation) for violation in self.violations]
        return document | {"violations": violations, "kkt": self.kkt.to_dict() if self.kkt else None}

    def tables(self) -> list[Any]:
        from maedopt.report.check_tables import findings_table, verdict_tables

        return [findings_table(self.findings), *verdict_tables(self)]

    def __repr__(self) -> str:
        state = "feasible" if self.feasible else f"infeasible ({self.violations[0].detail})"
        return f"<Verdict {'passed' if self.passed else 'failed'}: {state}, cost {self.cost:.4f}>"

    def __str__(self) -> str:
        from maedopt.report.check_tables import as_text, verdict_tables

        return as_text(self.findings, verdict_tables(self))

    def _repr_html_(self) -> str:
        from maedopt.report.check_tables import as_html, verdict_tables

        return as_html(self.findings, verdict_tables(self))
