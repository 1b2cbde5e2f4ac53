"""A term in the objective: a price on carbon that only some areas charge.

For one price everywhere, `maedopt.solve(case, emission_price=...)` is enough.
Run it with `python models/carbon_price.py`.
"""

import pyomo.environ as pyo

import maedopt

CARBON_PRICES = {"1": 40.0, "2": 40.0}  # $ per ton; areas 3 and 4 charge nothing


def add_carbon_prices(model, case, prices):
    """Each unit pays its area's price on what it emits."""
    charges = (prices.get(unit.area, 0.0) * model.unit_emission[unit.name] for unit in case.units)
    model.carbon_cost = pyo.Expression(expr=sum(charges))
    model.objective.expr += model.carbon_cost


def build():
    case = maedopt.load("four-area16")
    model = maedopt.build(case)
    add_carbon_prices(model, case, CARBON_PRICES)
    return model


if __name__ == "__main__":
    free, model = maedopt.solve("four-area16"), build()
    print(f"no carbon price: fuel {free.cost:.2f} $/h, emission {free.emission:.4f} t/h")
    for method in ("exact", "lambda", "de"):
        # `cost` stays the case's own cost. `objective`, `bound` and `gap` include the added term.
        result = maedopt.solve(model, method, seed=1 if method == "de" else None)
        figures = f"fuel {result.cost:.2f} $/h, emission {result.emission:.4f} t/h"
        print(f"{method}: {figures}, with carbon {result.objective:.2f} $/h, gap {result.gap:.0e}")
