"""PyPSA's security-constrained dispatch, with HiGHS: CASE.json SECONDS LINE...

The case has quadratic costs and no phase shifters, DC lines or emergency ratings.
"""

import json
import sys
from pathlib import Path

import pypsa

UNLIMITED_MW = 1e5


def running(parts):
    return [part for part in parts if part.get("in_service", True)]


def network_of(case):
    network, grid = pypsa.Network(), case["network"]
    buses, lines, units = grid["buses"], running(grid["lines"]), running(case["units"])
    names, bus_of = [bus["name"] for bus in buses], {c["unit"]: c["bus"] for c in grid["connections"]}
    network.add("Bus", names)
    network.add("Load", names, bus=names, p_set=[b.get("load", 0) + b.get("shunt_load", 0) for b in buses])
    network.add(
        "Generator",
        [unit["name"] for unit in units],
        bus=[bus_of[unit["name"]] for unit in units],
        p_nom=1.0,
        p_min_pu=[unit["pmin"] for unit in units],
        p_max_pu=[unit["pmax"] for unit in units],
        marginal_cost=[unit["cost"].get("linear", 0.0) for unit in units],
        marginal_cost_quadratic=[unit["cost"].get("quad", 0.0) for unit in units],
    )
    network.add(
        "Line",
        [line["name"] for line in lines],
        bus0=[line["from"] for line in lines],
        bus1=[line["to"] for line in lines],
        x=[line["reactance"] * line.get("tap", 1.0) / grid.get("base_mva", 100.0) for line in lines],
        s_nom=[line.get("limit") or UNLIMITED_MW for line in lines],
    )
    return network


if __name__ == "__main__":
    case = json.loads(Path(sys.argv[1]).read_text())
    network = network_of(case)
    _, condition = network.optimize.optimize_security_constrained(
        branch_outages=sys.argv[3:], solver_name="highs", log_to_console=False, time_limit=float(sys.argv[2])
    )
    fixed = sum(unit["cost"].get("const", 0.0) for unit in running(case["units"]))
    cost = network.objective + fixed if condition == "optimal" else None
    print(json.dumps({"status": condition, "cost": cost}))
