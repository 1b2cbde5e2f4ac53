"""By how much the interfaces' limits would have to give way."""

import math

import numpy as np

from maedopt.clock import Clock
from maedopt.infeasibility.conflict import least_slack
from maedopt.infeasibility.family import FamilyCauses
from maedopt.infeasibility.requirements import Requirement, Requirements
from maedopt.program.compiler import Compiled
from maedopt.wording import figure, named


class Causes(FamilyCauses):
    def advice_on(
        self, compiled: Compiled, requirements: Requirements, conflict: list[Requirement], clock: Clock
    ) -> str:
        own = [requirement for requirement in conflict if requirement.kind == "interface_limit"]
        if not own:
            return ""
        rows = requirements.kept_rows(conflict).searchsorted([requirement.rows[0] for requirement in own])
        signs = np.repeat([1.0, -1.0], len(rows))
        size = least_slack(requirements.only(conflict), np.tile(rows, 2), signs, math.inf, clock)
        if not size:
            return ""
        names = named("interface", list(dict.fromkeys(requirement.name for requirement in own)))
        amount = f"{figure(size)} {self.case.power_unit}" + " in all" * (len(own) > 1)
        return f"At least {amount} more of limit is needed on {names}"
