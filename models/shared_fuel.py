"""A constraint on outputs: units that draw their gas from one pipeline.

Run it with `python models/shared_fuel.py`.
"""

import pyomo.environ as pyo

import maedopt

HEAT_RATES = {"G1": 7.5, "G2": 9.0}  # GJ of gas per MWh
PIPELINE_GJ_PER_HOUR = 5000


def add_fuel_limit(model, heat_rates, limit):
    """The units in `heat_rates` together burn no more than `limit`."""
    model.fuel_use = pyo.Expression(expr=sum(rate * model.power[unit] for unit, rate in heat_rates.items()))
    model.pipeline = pyo.Constraint(expr=model.fuel_use <= limit)


def build():
    model = maedopt.build("two-area4")
    add_fuel_limit(model, HEAT_RATES, PIPELINE_GJ_PER_HOUR)
    return model


if __name__ == "__main__":
    model = build()
    exact = maedopt.solve(model)
    print(f"{exact.status}: {exact.cost:.2f} $/h, burning {pyo.value(model.fuel_use):.1f} GJ/h")

    # The constraint's multiplier is the change of cost per unit of its limit.
    print(f"one more GJ/h would save {-maedopt.kkt(model, exact).multipliers['pipeline']:.4f} $/h")

    wolves = maedopt.solve(model, method="gwo", seed=1)
    print(f"gwo: {wolves.cost:.2f} $/h, burning {pyo.value(model.fuel_use):.1f} GJ/h")
