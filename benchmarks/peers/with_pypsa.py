"""PyPSA with HiGHS on a convex, lossless case in JSON: CASE. Areas are buses, and ties are links."""

import json
import sys
from pathlib import Path

import pypsa


def network_of(case):
    network, areas, units, ties = pypsa.Network(), case["areas"], case["units"], case["ties"]
    buses = [area["name"] for area in areas]
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=[area["demand"] for area in areas])
    network.add(
        "Generator",
        [unit["name"] for unit in units],
        bus=[unit["area"] for unit in units],
        p_nom=[unit["pmax"] for unit in units],
        p_min_pu=[unit["pmin"] / unit["pmax"] for unit in units],
        marginal_cost=[unit["cost"]["linear"] for unit in units],
        marginal_cost_quadratic=[unit["cost"].get("quad", 0.0) for unit in units],
    )
    network.add(
        "Link",
        [tie["name"] for tie in ties],
        bus0=[tie["from"] for tie in ties],
        bus1=[tie["to"] for tie in ties],
        p_nom=[tie["limit"] for tie in ties],
        p_min_pu=-1.0,
    )
    return network


if __name__ == "__main__":
    case = json.loads(Path(sys.argv[1]).read_text())
    network = network_of(case)
    _, condition = network.optimize(solver_name="highs", log_to_console=False, time_limit=600.0)
    fixed = sum(unit["cost"]["const"] for unit in case["units"])
    print(json.dumps({"cost": network.objective + fixed if condition == "optimal" else None}))
