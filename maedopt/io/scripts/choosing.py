"""Which of a script's variables are the units, the losses and the demand. What is open is asked for."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.case.doubts import loss_doubts
from maedopt.errors import InputError, suggestion, warn
from maedopt.io.matpower.conversion import case_of
from maedopt.io.options import ReadOptions
from maedopt.io.scripts.saved_case import saved_script
from maedopt.io.scripts.variables import Variable
from maedopt.io.tables.headers import LOSS_MATRIX_NAME, header_test
from maedopt.io.tables.loss_table import with_loss
from maedopt.io.tables.reading import case_from_sheets
from maedopt.io.tables.sheets import Row, Sheet
from maedopt.size_limits import MAX_UNITS
from maedopt.wording import listed

# The usual names of what is not a column of the units. `--matrix ROLE=NAME` gives any other.
_ROLES = {
    "B": LOSS_MATRIX_NAME,
    "B0": re.compile(r"b[0o]i?|bi[0o]|b01"),
    "B00": re.compile(r"b00|boo|b02"),
    "base_mva": re.compile(r"basemva|mvabase|sbase|sb"),
    "demand": re.compile(r"pdt?|(p|power|total|load|system)?(demand|load)"),
}
_ZONES = re.compile(r"po?zs?|(prohibited)?zones?")
_LOSS_TERM = re.compile(r"b\d{1,4}")  # B12 of a matrix, or B1 and B2 for B0 and B00
_MOST_SHOWN = 12


def case_from_variables(variables: Sequence[Variable], options: ReadOptions, file: str) -> Case:
    if not options.columns and (script := saved_script(variables, options.matrix)):
        return case_of(script, file.removesuffix(".mat"))
    choice = _Choice(variables, options.matrix)
    parts = choice.named or choice.units(len(options.columns))
    sheet = _sheet(parts)
    choice.use(parts, were_named=bool(choice.named))
    if options.demand is None and (demand := choice.role("demand", None)) is not None:
        options = replace(options, demand=demand.item() if demand.size == 1 else demand.ravel().tolist())
    case = case_from_sheets({"units": sheet}, options)
    if case.units[0].pmax is None and not choice.named and (others := choice.unread(len(case.units))):
        names = ",".join(part.name for part in parts)
        raise InputError(
            f"{names} gives no pmax, which may be in {_shown(others)}. Name all the units' variables, as in "
            f"--matrix {names},NAME, and say what their columns are with --columns"
        )
    if not options.losses and (loss := choice.loss(case, has_base=options.loss_base is not None)):
        case = with_loss(case, loss)
    warn(f"{file}: {choice.account(len(case.units))}")
    return case


def loss_among(variables: Sequence[Variable], case: Case, options: ReadOptions, file: str) -> dict[str, Any]:
    """The losses in a file of their own, where a lone square matrix is B whatever its name."""
    choice, count = _Choice(variables, [entry for entry in options.matrix if "=" in entry]), len(case.units)
    squares = [variable for variable in variables if variable.values.shape == (count, count)]
    if len(squares) == 1:
        choice.roles.setdefault("B", squares[0].name)
    loss = choice.loss(case, has_base=options.loss_base is not None)
    if "B" not in loss:
        raise InputError(f"has no B of {count} by {count}; {choice.holdings()}")
    warn(f"{file}: {choice.account(count)}")
    return loss


class _Choice:
    def __init__(self, variables: Sequence[Variable], matrix: Sequence[str]) -> None:
        self.variables = variables
        self.literals = [variable for variable in variables if variable.values.size]
        self.roles = {role.strip(): name.strip() for role, is_role, name in _split(matrix) if is_role}
        if unknown := self.roles.keys() - _ROLES.keys():
            raise InputError(f"--matrix has no role {min(unknown)!r}; the roles are {', '.join(_ROLES)}")
        self.named = [self._called(name) for name, is_role, _ in _split(matrix) if not is_role]
        self.used: dict[str, str] = {}  # the role of each variable, by its name

    def units(self, width: int) -> list[Variable]:
        """The one matrix that fits, or else the vectors that are named like columns."""
        is_known = header_test("units")
        vectors = [each for each in self.literals if each.is_vector and is_known(each.key)]
        length = max(sizes := Counter(each.values.size for each in vectors), key=sizes.__getitem__, default=0)
        vectors = [each for each in vectors if each.values.size == length]
        matrices = [each for each in self.literals if min(each.values.shape) > 1 or each.column_labels]
        matrices = [each for each in matrices if not _is_loss_matrix(each)]
        headed = [each for each in matrices if sum(map(is_known, each.column_labels)) > 1]
        if width and any(each.values.shape[1] == width for each in matrices):
            matrices = [each for each in headed or matrices if each.values.shape[1] == width] or matrices
        elif headed:
            matrices = headed
        elif len(vectors) > 2 and len({each.key for each in vectors}) == len(vectors):
            return vectors + [v for v in matrices if _ZONES.fullmatch(v.key) and len(v.values) == length][:1]
        if len(matrices) == 1 and len(vectors) < 2:
            return matrices
        if not matrices and not any(each.is_vector for each in self.literals):
            raise InputError(f"holds no matrix of unit data in plain numbers; {self.holdings()}")
        if not matrices and sum(each.is_vector for each in self.literals) < 3:
            raise InputError(f"holds too few figures, and a cost in a formula is not read; {self.holdings()}")
        example = matrices[0].name if matrices else ",".join(each.name for each in vectors[:5]) or "NAME"
        raise InputError(
            f"does not show which variables are the units; {self.holdings()}. Name one, or several to stand "
            f"side by side, as in --matrix {example}, and say what their columns are with --columns"
        )

    def use(self, parts: list[Variable], were_named: bool, role: str = "the units") -> None:
        for part in parts:
            if part.fault and not were_named:
                names = ",".join(each.name for each in parts)
                option = f"{role}={names}, or {role}=- for none" if role in _ROLES else names
                raise InputError(f"{part.fault}; to read it as first written, give --matrix {option}")
            if part.fault:
                warn(f"{part.fault}; it is read as first written")
            self.used[part.name] = role

    def role(self, role: str, shapes: Sequence[tuple[int, int]] | None) -> Floats | None:
        """The values of the variable that was named for a role, or of the only one that fits it."""
        if self.roles.get(role) == "-":
            return None
        if role in self.roles:
            fitting = [self._called(self.roles[role])]
            if shapes and fitting[0].values.shape not in shapes:
                raise InputError(
                    f"{fitting[0]} cannot be {role}, which must be {shapes[0][0]}x{shapes[0][1]}"
                )
        else:
            alike = (v for v in self.literals if _ROLES[role].fullmatch(v.key) and v.name not in self.used)
            fitting = [v for v in alike if (v.values.shape in shapes if shapes else 1 in v.values.shape)]
        if any(not np.array_equal(each.values, fitting[0].values) for each in fitting[1:]):
            option = "--demand MW" if role == "demand" else f"{role}=- for none"
            raise InputError(
                f"{_shown(fitting)} may each be {role}; add {role}={fitting[0].name} to --matrix, or {option}"
            )
        self.use(fitting[:1], role in self.roles, role)
        return fitting[0].values if fitting else None

    def loss(self, case: Case, has_base: bool) -> dict[str, Any]:
        count, loss = len(case.units), dict[str, Any]()
        if (matrix := self.role("B", [(count, count)])) is not None:
            loss["B"] = matrix.tolist()
        if (loss or "B0" in self.roles) and (vector := self.role("B0", [(1, count), (count, 1)])) is not None:
            loss["B0"] = vector.ravel().tolist()
        if (loss or "B00" in self.roles) and (number := self.role("B00", [(1, 1)])) is not None:
            loss["B00"] = number.item()
        # A base may be there for a power flow alone, so it counts only where B cannot be meant in 1/MW.
        if loss and not has_base and ("base_mva" in self.roles or any(loss_doubts(with_loss(case, loss)))):
            base = self.role("base_mva", [(1, 1)])
            loss |= {} if base is None else {"base_mva": base.item()}
        return loss

    def account(self, unit_count: int) -> str:
        """What was read as what, and what was not read although it may belong to the units."""
        by_role = {role: [n for n in self.used if self.used[n] == role] for role in self.used.values()}
        text = "read " + "; ".join(f"{', '.join(names)} as {role}" for role, names in by_role.items())
        suspects = self.unread(unit_count)
        shown = set(map(id, suspects))
        for each in self.variables:
            role = next((role for role in ("B", "B0", "B00") if _ROLES[role].fullmatch(each.key)), "")
            is_loss = (
                _is_loss_matrix(each)
                if each.values.size > 1
                else (role not in (*by_role, "") or _LOSS_TERM.fullmatch(each.key)) and "B" in each.name
            )
            if (
                ((is_loss and "B" not in self.roles) or _ZONES.fullmatch(each.key))
                and id(each) not in shown
                and not (each.values.size and each.name in self.used)
            ):
                suspects.insert(0, each)
        bases = [v for v in self.literals if _ROLES["base_mva"].fullmatch(v.key) and "B" in by_role]
        if bases and "base_mva" not in (*by_role, *self.roles):
            return text + f". Not read: {_shown([bases[0], *suspects])}. If B is per unit, give --loss-base"
        return text + f". Not read: {_shown(suspects)}" * bool(suspects)

    def unread(self, unit_count: int) -> list[Variable]:
        """The other arrays that have a row or a column for each unit."""
        others = (each for each in self.literals if each.name not in self.used and each.values.size > 1)
        return [each for each in others if unit_count in each.values.shape and not _is_loss_matrix(each)]

    def holdings(self) -> str:
        arrays = [variable for variable in self.literals if variable.values.size > 1]
        faults = [v.fault for v in self.variables if v.fault and not v.values.size]
        worst = sorted(faults, key=lambda fault: "computes" in fault)[: 2 * (not arrays)]
        broken = [fault for fault in faults if "this row" in fault and fault not in worst][:2]
        return "; ".join([f"it has {_shown(arrays)}"] * bool(arrays) + worst + broken) or "it assigns none"

    def _called(self, given: str) -> Variable:
        """By its whole name or its last field. An apostrophe after the name turns it, as in MATLAB."""
        name = given.removesuffix("'").removesuffix("#1")
        alike = [v for v in self.variables if name in (v.name, v.name.rpartition(".")[2])]
        found = [variable for variable in alike if variable.values.size]
        if len(found) > 1 or not alike:
            hint = suggestion(name, [variable.name for variable in self.literals])
            raise InputError(f"has no single variable {name!r}{hint.rstrip('?')}; {self.holdings()}")
        if not found:
            raise InputError(alike[0].fault or f"{name} holds no matrix; {self.holdings()}")
        if not given.endswith("'"):
            return found[0]
        labels = {"row_labels": found[0].column_labels, "column_labels": found[0].row_labels}
        return replace(found[0], values=found[0].values.T, **labels)  # type: ignore[arg-type]


def _split(matrix: Sequence[str]) -> list[tuple[str, str, str]]:
    return [entry.partition("=") for entry in matrix]


def _is_loss_matrix(variable: Variable) -> bool:
    return len(set(variable.values.shape)) == 1 and bool(LOSS_MATRIX_NAME.fullmatch(variable.key))


def _shown(variables: Iterable[Variable]) -> str:
    return listed([str(variable) for variable in variables], _MOST_SHOWN)


def _sheet(parts: list[Variable]) -> Sheet:
    """The variables side by side. A vector is a column that is headed by its name."""
    blocks = [part.values.reshape(-1, 1) if part.is_vector else part.values for part in parts]
    if len({len(block) for block in blocks}) > 1:
        raise InputError(f"{_shown(parts)} do not have a row each for the same units; NAME' turns a matrix")
    if len(blocks[0]) > MAX_UNITS:
        raise InputError(f"has more than the limit of {MAX_UNITS} units")
    names = next((part.row_labels for part in parts if part.row_labels), [])
    header: list[Any] = []
    for index, part in enumerate(parts):
        if part.row_labels:
            place = {label.lower(): row for row, label in enumerate(part.row_labels)}
            if len(place) < len(names) or place.keys() != {name.lower() for name in names}:
                raise InputError(f"{_shown(parts)} do not each name the same units once")
            blocks[index] = blocks[index][[place[name.lower()] for name in names]]
        width = blocks[index].shape[1]
        zones = (
            ["zone_low", "zone_high"] * (width // 2) if _ZONES.fullmatch(part.key) and width % 2 == 0 else []
        )
        header += part.column_labels or zones or ([part.key] if width == 1 else [None] * width)
    grid = np.hstack(blocks).tolist()
    if names:
        header, grid = ["name", *header], [[name, *row] for name, row in zip(names, grid, strict=True)]
    rows: list[Row] = [(0, header)] if None not in header else []
    name = str(parts[0]) if len(parts) == 1 else f"{parts[0].name} to {parts[-1].name}"
    return Sheet(name, rows + list(enumerate(grid, start=1)))
