"""A constraint on flows: a limit on what an area imports over all its ties together.

Shoults, Chang, Helmick and Grady (1980) dispatch a power pool under such import and export limits.
Run it with `python models/import_limit.py`.
"""

import pyomo.environ as pyo

import maedopt

IMPORT_LIMITS = {"2": 0.02, "4": 0.1}  # per unit, as is the case


def add_import_limits(model, limits):
    """Each area in `limits` takes no more than that from its ties, net of what it sends."""

    def within_limit(model, area):
        return -model.net_export[area] <= limits[area]

    model.import_limit = pyo.Constraint(list(limits), rule=within_limit)


def build():
    model = maedopt.build("four-area16")
    add_import_limits(model, IMPORT_LIMITS)
    return model


if __name__ == "__main__":
    free, model = maedopt.solve("four-area16"), build()
    limited = maedopt.solve(model)
    print(f"{limited.status}: {limited.cost:.2f} $/h, against {free.cost:.2f} $/h without the limits")
    for area, limit in IMPORT_LIMITS.items():
        imported = -pyo.value(model.net_export[area])
        prices = f"its price goes from {free.prices[area]:.2f} to {limited.prices[area]:.2f}"
        print(f"area {area} imports {imported:.4f} of {limit}; {prices}")

    # The same model judges other people's dispatches.
    print(*maedopt.check(model, free, bound=False).findings, sep="\n")
