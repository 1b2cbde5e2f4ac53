"""The AC form relaxed to flows of real power: a line carries any flow within its rating, and gains none.

This is far weaker than the cone relaxation, but it is linear. So the proof can take it with the units' curves
and whole numbers as they are, and a conflict in it can be measured in MW.
"""

from dataclasses import replace

import numpy as np

from maedopt.exact.ac.layout import ANGLE_LIMITS, FROM_END_LAWS, RATINGS, TO_END_LAWS, Layout
from maedopt.program.compiler import ABSENT
from maedopt.program.rows import Entries, Program, join


def flow_relaxation(layout: Layout) -> Program:
    """Columns and rows keep their numbers."""
    dropped = [layout.of_lines(name) for name in (*FROM_END_LAWS, *TO_END_LAWS, *ANGLE_LIMITS, *RATINGS)]
    dropped += [layout.of_buses(name) for name in ("voltage_law", "reactive_balance")]
    rows = np.concatenate(dropped)
    program = layout.program.with_rows_emptied(rows[rows != ABSENT])
    linear, lower, upper = [program.linear], program.row_lower.copy(), program.row_upper.copy()

    limit, flows = layout.line_data("limit"), []
    for rating, (real_power, _) in RATINGS.items():
        flows.append(flow := layout.of_lines(real_power))
        rated = layout.obey(rating) & (flow != ABSENT)
        rows = layout.of_lines(rating)[rated]
        linear.append(Entries(rows, flow[rated], np.ones(len(rows))))
        lower[rows], upper[rows] = -limit[rated], limit[rated]

    lossy = layout.obey(*FROM_END_LAWS, *TO_END_LAWS) & (layout.line_data("resistance") >= 0)
    lossy &= (flows[0] != ABSENT) & (flows[1] != ABSENT)
    rows = layout.of_lines("line_law_to")[lossy]
    linear += [Entries(rows, flow[lossy], np.ones(len(rows))) for flow in flows]
    lower[rows] = 0.0
    return replace(program, linear=join(*linear), row_lower=lower, row_upper=upper)
