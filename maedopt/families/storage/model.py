"""A store's level follows what it draws and gives, both measured at the grid:

    storage_power = storage_out − storage_in
    stored[t] = stored[t − 1] + charge_efficiency·storage_in − storage_out ÷ discharge_efficiency
    storage_in ≤ charge_limit·storage_charges        storage_out ≤ discharge_limit·(1 − storage_charges)

At a negative price it would pay to burn power by charging and discharging at once, hence the binary. A store
without losses can burn none, so its level follows storage_power itself.
"""

from typing import Any

import pyomo.core as pyo

from maedopt.families.storage.data import Store
from maedopt.formulation.family import Component, FamilyModel

_LEVEL = ["storage_level", "storage_final"]


class Block(FamilyModel):
    components = (
        Component("storage_power", "storage"),
        Component("stored", "storage"),
        Component("storage_in", "storage"),
        Component("storage_out", "storage"),
        Component("storage_charges", "storage", affects=_LEVEL),
        Component("storage_split", "storage", affects=_LEVEL),
        Component("storage_in_only", "storage", affects=_LEVEL),
        Component("storage_out_only", "storage", affects=_LEVEL),
        Component(
            "storage_level",
            "storage",
            affects=_LEVEL,
            phrases=("the level of store {}", "the levels of stores {}"),
        ),
    )

    def add(self) -> None:
        model, index = self.model, self.index
        if not self.case.storage:
            return
        model.stores = pyo.Set(initialize=[store.name for store in self.case.storage])
        sets = index.sets(model, model.stores)
        model.storage_power = pyo.Var(*sets, doc="what the store gives the grid; negative when it charges")
        model.stored = pyo.Var(*sets, doc="the level at the end of the period")
        model.storage_in = pyo.Var(*sets, dense=False, doc="what a store with losses draws")
        model.storage_out = pyo.Var(*sets, dense=False, doc="what a store with losses gives")
        model.storage_charges = pyo.Var(*sets, dense=False, domain=pyo.Binary, doc="1 while it may draw")
        model.storage_split = pyo.Constraint(*sets, doc="storage_power = storage_out − storage_in")
        model.storage_in_only = pyo.Constraint(*sets, doc="a store never draws and gives at once")
        model.storage_out_only = pyo.Constraint(*sets, doc="a store never draws and gives at once")
        model.storage_level = pyo.Constraint(*sets, doc="the level follows what the store draws and gives")
        for store, period, key in index.each(self.case.storage):
            is_last = period == self.case.periods - 1
            model.stored[key].bounds = (store.final_level,) * 2 if is_last else (0.0, store.energy)
            before = model.stored[index.key(store.name, period - 1)] if period else store.initial
            model.storage_level[key] = model.stored[key] == before + self._gain(store, key)

    def _gain(self, store: Store, key: Any) -> Any:
        model = self.model
        # No hour moves more than a full store, which keeps the binary's factors small under a vast limit.
        most_in = min(store.charge_limit, store.energy / store.charge_efficiency)
        most_out = min(store.discharge_limit, store.energy * store.discharge_efficiency)
        model.storage_power[key].bounds = -most_in, most_out
        if store.charge_efficiency == store.discharge_efficiency == 1:
            return -model.storage_power[key]
        drawn, given = model.storage_in[key], model.storage_out[key]
        drawn.bounds, given.bounds = (0.0, most_in), (0.0, most_out)
        model.storage_split[key] = model.storage_power[key] == given - drawn
        if most_in and most_out:
            model.storage_in_only[key] = drawn <= most_in * model.storage_charges[key]
            model.storage_out_only[key] = given <= most_out * (1 - model.storage_charges[key])
        return store.charge_efficiency * drawn - given / store.discharge_efficiency
