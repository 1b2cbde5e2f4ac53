"""What the DC lines cost. The flow of one inside an area is in the dispatch's state, if the form has it."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.dispatch import Dispatch
from maedopt.checker.family import FamilyCheck
from maedopt.families.dc_line_costs.data import priced_lines
from maedopt.powerflow.operating_point import state_table


class Check(FamilyCheck):
    def cost(self, dispatch: Dispatch) -> Floats:
        total = np.zeros(self.case.periods)
        ties = {tie.name: number for number, tie in enumerate(self.case.ties)}
        for line in priced_lines(self.case):
            if line.name in ties:
                flow = dispatch.flows[:, ties[line.name]]
            elif "line_flows" in dispatch.state:
                flow = state_table(dispatch.state, "line_flows", [line], self.case.periods)[:, 0]
            else:
                continue
            if line.cost:
                total += np.polyval([line.cost.quad, line.cost.linear, line.cost.const], flow)
            else:
                total += np.interp(flow, *np.transpose(line.cost_points))
        return total
