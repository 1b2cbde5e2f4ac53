"""The fields of a MATPOWER case and the columns of its matrices, under the names in its manual."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from maedopt.errors import InputError, Problem
from maedopt.io.matpower.syntax import Matrix

Row = dict[str, float]

_COLUMNS = {  # those that every row must have, then those that it may lack, with their defaults
    "bus": ("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN", ""),
    "gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q",
    ),
    "branch": ("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS", "ANGMIN ANGMAX"),
    "gencost": ("MODEL STARTUP SHUTDOWN NCOST", ""),
    "dclinecost": ("MODEL STARTUP SHUTDOWN NCOST", ""),
    "dcline": ("F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1", ""),
    "if.map": ("INTERFACE BRANCH", ""),
    "if.lims": ("INTERFACE LOW HIGH", ""),
}
MATRICES = ("baseMVA", *_COLUMNS)
# Fields of MATPOWER and PowerModels that change the optimum, and have no place in a case.
_UNSUPPORTED = {
    "zonal reserves": "reserves",
    "soft limits": "softlims",
    "added constraints": "A l u",
    "added costs": "N Cw H fparm",
    "added variables": "z0 zl zu",
    "callbacks": "userfcn user_constraints",
    "storage": "storage",
    "switches": "switch",
    "a DC grid": "busdc convdc branchdc dcbus dcconv dcbranch",
    "a three-phase network": "bus3p",
}
_WHOLE = ("BUS_I", "BUS_TYPE", "BUS_AREA", "GEN_BUS", "F_BUS", "T_BUS", "INTERFACE", "BRANCH")
_DECISIVE = ("GEN_STATUS", "BR_STATUS")  # a NaN would pass for a choice
_MAX_PROBLEMS = 1000


def _numbers(names: str, first: int = 1) -> dict[str, float]:
    return {name: number for number, name in enumerate(names.split(), first)}


# What each of MATPOWER's functions returns, in its order. Columns count from 1.
INDEX_FUNCTIONS = {
    "idx_bus": _numbers("PQ PV REF NONE") | _numbers(f"{_COLUMNS['bus'][0]} LAM_P LAM_Q MU_VMAX MU_VMIN"),
    "idx_gen": _numbers(_COLUMNS["gen"][0])
    | _numbers("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbers(f"{_COLUMNS['gen'][1]} APF", 11),
    "idx_brch": _numbers(_COLUMNS["branch"][0])
    | _numbers("PF QF PT QT MU_SF MU_ST", 14)
    | _numbers("ANGMIN ANGMAX", 12)
    | _numbers("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _numbers("PW_LINEAR POLYNOMIAL") | _numbers(f"{_COLUMNS['gencost'][0]} COST"),
}


@dataclass
class Script:
    """What a case file assigns."""

    name: str = ""  # of its function
    version: str = ""
    matrices: dict[str, Matrix] = field(default_factory=dict)
    unit_names: list[str] = field(default_factory=list)
    other_fields: list[str] = field(default_factory=list)
    skipped_lines: list[int] = field(default_factory=list)


def unsupported(name: str, prefix: str) -> str:
    """Why a case with this field is refused; empty if it is not."""
    meaning = next((meaning for meaning, names in _UNSUPPORTED.items() if name in names.split()), "")
    return meaning and (
        f"{prefix}{name} gives {meaning}, which would change the optimum and cannot be read; "
        "remove the field to solve the case without"
    )


def named_rows(script: Script) -> dict[str, list[Row]]:
    """Each matrix as rows of named numbers, after checking its shape."""
    problems = list(_shape_problems(script))
    if problems:
        raise InputError(problems)
    tables: dict[str, list[Row]] = {}
    for name, (required, optional) in _COLUMNS.items():
        columns, absent = f"{required} {optional}".split(), dict.fromkeys(optional.split(), 0.0)
        matrix = script.matrices.get(name)
        width = len(required.split()) if _is_version_1(script) else len(columns)
        rows = matrix.values[:, :width].tolist() if matrix else []
        tables[name] = [absent | dict(zip(columns, row, strict=False)) for row in rows]
        checked = [column for column in columns if column in _WHOLE + _DECISIVE]
        for index, row in enumerate(tables[name]):
            for column in checked:
                if math.isnan(row[column]) or (column in _WHOLE and not row[column].is_integer()):
                    cause = f"{column} must be a {'whole ' * (column in _WHOLE)}number, not {row[column]:g}"
                    problems.append(Problem(cause, place(script, name, index)))
            if len(problems) > _MAX_PROBLEMS:
                break
    if problems:
        raise InputError(problems)
    return tables


def _is_version_1(script: Script) -> bool:
    """Version 1 lacks the optional columns, and a solved case has its results in their place.

    A file that states no version is told by its short rows of gen, unless its branches end in two angles.
    """
    if script.version:
        return script.version == "1"
    gen, branch = (script.matrices[name].values.shape[1] for name in ("gen", "branch"))
    return gen < 21 and branch not in (13, 21)


def place(script: Script, matrix: str, row: int) -> str:
    line, in_matrix = script.matrices[matrix].lines[row], f"{matrix} row {row + 1}"
    return f"line {line} ({in_matrix})" if line else in_matrix


def _shape_problems(script: Script) -> Iterator[Problem]:
    sizes = {name: matrix.values.shape for name, matrix in script.matrices.items() if matrix.lines}
    if not sizes:
        yield Problem(
            "is not a MATPOWER case: it assigns none of mpc.baseMVA, mpc.bus, mpc.gen and mpc.branch"
        )
        return
    for name in ("baseMVA", "bus", "gen"):
        if name not in sizes:
            yield Problem(f"mpc.{name} is missing or empty")
    if "branch" not in script.matrices:
        yield Problem("mpc.branch is missing")
    if sizes.get("baseMVA", (1, 1)) != (1, 1):
        yield Problem("must be one number", place(script, "baseMVA", 0))
    for name, (required, _) in _COLUMNS.items():
        if name in sizes and sizes[name][1] < len(columns := required.split()):
            cause = f"has {sizes[name][1]} columns, but needs {len(columns)}: {columns[0]} to {columns[-1]}"
            yield Problem(cause, place(script, name, 0))
    if "gen" in sizes and "gencost" in sizes and sizes["gencost"][0] / sizes["gen"][0] not in (1, 2):
        cause = f"gencost has {sizes['gencost'][0]} rows, but gen has {sizes['gen'][0]}"
        yield Problem(cause, place(script, "gencost", 0))
    if "dclinecost" in sizes and sizes["dclinecost"][0] != (count := sizes.get("dcline", (0,))[0]):
        cause = f"dclinecost has {sizes['dclinecost'][0]} rows, but dcline has {count}"
        yield Problem(cause, place(script, "dclinecost", 0))
