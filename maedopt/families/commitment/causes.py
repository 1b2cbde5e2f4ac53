"""Which units' minimum times lie behind a shortage or a surplus."""

from collections.abc import Sequence

from maedopt.infeasibility.family import Cause, FamilyCauses
from maedopt.wording import listed


class Causes(FamilyCauses):
    def advice(self, causes: Sequence[Cause]) -> str:
        """The core's tests count what is left of a minimum time from before the day, but do not name it."""
        if (period := causes[0].period) is None:
            return ""
        free = [u for u in self.case.units if u.may_stop and u.in_service and not u.commitment.must_run]
        clauses = [
            f"{field} keeps {listed(names)} {state}"
            for field, state, held in (("min_down", "off", (0, 0)), ("min_up", "on", (1, 1)))
            if (names := [unit.name for unit in free if unit.on_range(period) == held])
        ]
        when = f" in period {period}" * self.case.multi_period
        return f"Counting from initial_hours, {', and '.join(clauses)}{when}" * bool(clauses)
