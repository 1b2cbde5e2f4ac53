"""New variables: a store that charges in cheap hours and discharges in dear ones.

It joins its area's balance through `model.injection`. Run it with `python models/storage.py`.
"""

import pyomo.environ as pyo

import maedopt

DEMANDS_MW = (500, 420, 760, 1050, 1120, 700)


def add_storage(model, area, power_mw, energy_mwh, efficiency):
    """A store that ends the day as full as it began. `efficiency` is that of a round trip.

    While prices are positive it never pays to charge and discharge at once, so no binary forbids it.
    """
    periods = model.periods
    model.store = store = pyo.Block()
    store.charge = pyo.Var(periods, bounds=(0, power_mw))
    store.discharge = pyo.Var(periods, bounds=(0, power_mw))
    store.level = pyo.Var(periods, bounds=(0, energy_mwh), doc="at the end of each period")

    @store.Constraint(periods)
    def energy(store, t):
        before = store.level[periods.prevw(t)]  # the last period comes before the first
        return store.level[t] == before + efficiency * store.charge[t] - store.discharge[t]

    for t in periods:
        model.injection[area, t] += store.discharge[t] - store.charge[t]


def day():
    return maedopt.load("wood3").replace(areas=[maedopt.Area("1", DEMANDS_MW)])


def build():
    model = maedopt.build(day())
    add_storage(model, "1", power_mw=100, energy_mwh=150, efficiency=0.92)
    return model


if __name__ == "__main__":
    model = build()
    result = maedopt.solve(model)
    print(
        f"{result.status}: {result.cost:.2f} $, against {maedopt.solve(day()).cost:.2f} $ without the store"
    )
    print("period   price  injection   level")
    for t in model.periods:
        injection, level = pyo.value(model.injection["1", t]), pyo.value(model.store.level[t])
        print(f"{t:6d} {result.prices['1'][t]:7.3f} {injection:10.1f} {level:7.1f}")
