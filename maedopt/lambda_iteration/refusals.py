"""What lambda iteration cannot honour, refused by name."""

from typing import Any, NoReturn

import numpy as np

from maedopt.errors import UnsupportedError
from maedopt.family import declared
from maedopt.formulation.components import with_role
from maedopt.formulation.family import Role
from maedopt.program.compiler import Compiled
from maedopt.program.rows import OBJECTIVE


def refuse(part: str, reason: str) -> NoReturn:
    raise UnsupportedError(f"lambda iteration cannot honour {part}: {reason}; use the exact method")


def refuse_other_parts(compiled: Compiled) -> None:
    """Anything but the areas' balances, the limits of outputs and flows, and the objective."""
    if compiled.network != "transport":
        refuse(f"the {compiled.network} network", "it balances areas, not buses")
    if compiled.goal.secure:
        refuse("security against outages", "it prices only the areas' balances")
    if compiled.goal.objective == "fuzzy":
        refuse("the fuzzy objective", "it is not a sum over the units")
    for row in compiled.added_rows:
        refuse(compiled.owners[row].name, "it prices only the areas' balances")
    for column in compiled.added_columns:
        refuse(compiled.variables[column].name, "it knows only outputs, flows and unserved demand")
    for edit in compiled.edited:
        if edit.component not in with_role(Role.COST | Role.EMISSION):
            refuse(f"the change to {edit.name}", "it needs the areas' balances as they were built")
    is_own = compiled.belongs_to(compiled.owners, ["balance", *with_role(Role.IDENTITY)])
    for owner, own in zip(compiled.owners[1:], is_own[1:], strict=True):
        if owner is None:
            refuse(compiled.owners[OBJECTIVE].name, "it is not a sum of parabolas and exponentials")
        if not own:
            refuse(_with_family(owner, "constraint"), "it prices only the areas' balances")
    program = compiled.program
    for column in np.flatnonzero(program.integer).tolist():
        variable = compiled.variables[column]
        if variable.parent_component() is not compiled.component("sends_forward") or variable.fixed:
            refuse(_with_family(variable, "variable"), "it cannot choose whole numbers")
    for variable in (*compiled.component("forward").values(), *compiled.component("backward").values()):
        if variable.fixed or variable.lb != 0:
            refuse(f"the change to {variable.name}", "it takes bounds only on the tie's flow")


def refuse_terms(compiled: Compiled, reason: str) -> NoReturn:
    """A function in the objective, by the name of the family whose cost is an integral if there is one."""
    for family, block in declared("model", "Block").items():
        if list(block(compiled.model, compiled.case, compiled.goal, compiled.network).integrals()):
            refuse(f"the {_adjective(family)} cost", reason)
    refuse(compiled.owners[OBJECTIVE].name, reason)


def _with_family(part: Any, noun: str) -> str:
    """Such as "the ramp constraint ramp[G1,2]". A part of the core has only its name."""
    for family, block in declared("model", "Block").items():
        if any(component.name == part.parent_component().name for component in block.components):
            return f"the {_adjective(family)} {noun} {part.name}"
    return part.name


def _adjective(family: str) -> str:
    return family.removesuffix("s").replace("_", " ")
