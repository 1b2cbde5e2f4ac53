"""MATPOWER's matrices as a case: buses collapse to areas, and each line between two areas is a tie."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from maedopt.case import Case, Unit
from maedopt.case.forms import NO_COSTS
from maedopt.case.network import Connection, DcLine, Line
from maedopt.case.system import demands_of_buses
from maedopt.errors import InputError, Problem, Problems, warn
from maedopt.io.matpower.columns import Row, Script, named_rows, place
from maedopt.io.matpower.costs import curve
from maedopt.io.matpower.omissions import is_load, is_unrated, listed, omissions
from maedopt.io.matpower.statements import read_script
from maedopt.records import Record
from maedopt.size_limits import MAX_NAME_LENGTH

Data = dict[str, Any]  # a record's JSON form

_REFERENCE, _ISOLATED = 3, 4
_INFINITE = 1e10  # MATPOWER takes a rating from here on for none
_FAR_VOLTAGE = 10.0  # per unit, for an infinite VMAX
_MATRIX_OF = {"buses": "bus", "connections": "gen", "lines": "branch", "dc_lines": "dcline", "units": "gen"}
_MATRIX_OF |= {"interfaces": "if.lims"}
_COSTS_OF = {"gen": "gencost", "dcline": "dclinecost"}


def parse_matpower(text: str, name: str = "") -> Case:
    return case_of(read_script(text), name)


def case_of(script: Script, name: str) -> Case:
    """The case in a MATPOWER file. What it ignores goes into a warning and the case's description."""
    conversion = _Conversion(script)
    data = conversion.case_data()
    ignored = "; ".join([*omissions(script, conversion.tables), *conversion.omissions()])
    notes = [f"Ignored: {ignored}."] * bool(ignored) + [NO_COSTS] * (not conversion.tables["gencost"])
    data["name"] = PurePath(name).name.removesuffix(".m") or script.name
    data["description"] = " ".join(["Read from a MATPOWER file.", *notes])
    try:
        case = Case.from_dict(data)
    except InputError as error:
        conversion.problems.extend(_located(error.problems, script, conversion.unit_names))
    if conversion.problems:
        raise InputError(conversion.problems)
    if ignored:
        warn(f"ignored {ignored}")
    if not conversion.tables["gencost"]:
        warn("mpc.gencost is missing, so the case cannot be solved until its units are given costs")
    return case


class _Conversion:
    def __init__(self, script: Script) -> None:
        self.script, self.tables = script, named_rows(script)
        self.problems = Problems()
        self.unit_names = _unit_names(script, self.tables["gen"])
        self._buses = [_bus(row) for row in self.tables["bus"]]
        self._area_of = {bus["name"]: bus["area"] for bus in self._buses}
        self._isolated = {_label(row["BUS_I"]) for row in self.tables["bus"] if row["BUS_TYPE"] == _ISOLATED}
        self._blanked: list[str] = []
        load = sum(abs(bus["load"]) for bus in self._buses if abs(bus["load"]) < _INFINITE)
        self._far_mw = min(max(1e6, 100.0 * round(load)), _INFINITE)  # for an infinite limit on real power
        self._has_far_limits = False

    def case_data(self) -> Data:
        lines, dc_lines = self._links()
        demands = demands_of_buses(self._buses)
        units, connections = zip(*map(self._unit, range(len(self.unit_names))), strict=True)
        return {
            "areas": [{"name": a, "demand": demands[a]} for a in sorted(map(str, demands), key=float)],
            "units": units,
            "ties": [tie for link in (*lines, *dc_lines) if (tie := _tie(link, self._area_of))],
            "interfaces": self._interfaces(lines),
            "network": {
                "base_mva": self.script.matrices["baseMVA"].values.item(),
                "buses": self._buses,
                "connections": connections,
                "lines": lines,
                "dc_lines": dc_lines,
            },
        }

    def omissions(self) -> Iterable[str]:
        if self._blanked:
            names = listed(list(dict.fromkeys(self._blanked)))
            yield f"the invalid figures of what is out of service ({names})"
        if self._has_far_limits:
            yield f"real power beyond ±{self._far_mw:.0f} MW, which stands for an infinite limit"

    def _finite(self, limit: float) -> float:
        """Units and DC lines need a finite range."""
        if abs(limit) >= _INFINITE:
            self._has_far_limits = True
            return math.copysign(self._far_mw, limit)
        return limit

    def _cost(self, matrix: str, index: int, part: Data, degree: int) -> Data | None:
        """None if the row is at fault."""
        if not self.tables[matrix]:
            return {"cost": {}}
        try:
            return curve(self.script.matrices[matrix].values[index], part["pmin"], part["pmax"], degree)
        except InputError as error:
            if part["in_service"]:
                owner = f"{'unit' if matrix == 'gencost' else 'DC line'} {part['name']}"
                self.problems.append(Problem(str(error), f"{place(self.script, matrix, index)}, {owner}"))
            else:
                self._blanked.append(part["name"])
            return None

    def _or_blank(self, kind: type[Record], part: Data, blank: Data, in_service: bool) -> Data:
        """MATPOWER never looks at what is out of service, so published files leave nonsense there."""
        if not in_service:
            try:
                kind.from_dict(part)
            except InputError:
                self._blanked.append(part.get("name") or part["unit"])
                kept = ("name", "area", "unit", "bus", "from", "to", "in_service")
                return {field: part[field] for field in kept if field in part} | blank
        return part

    def _unit(self, index: int) -> tuple[Data, Data]:
        name, row = self.unit_names[index], self.tables["gen"][index]
        bus = _label(row["GEN_BUS"])
        is_on = row["GEN_STATUS"] > 0 and bus not in self._isolated
        area = self._area_of.get(bus, self._buses[0]["area"])  # its connection reports an unknown bus
        unit = {"name": name, "area": area, "in_service": is_on}
        unit |= {"pmin": self._finite(row["PMIN"]), "pmax": self._finite(row["PMAX"])}
        unit |= self._cost("gencost", index, unit, degree=3) or {"cost": {}}
        connection = {
            "unit": name,
            "bus": bus,
            "qmin": _limit(row["QMIN"], -1),
            "qmax": _limit(row["QMAX"], 1),
            "voltage": row["VG"] or 1.0,
            "scheduled": row["PG"],
        }
        if is_load(row) and bool(row["QMIN"]) != bool(row["QMAX"]):
            connection["reactive_ratio"] = (row["QMIN"] or row["QMAX"]) / row["PMIN"]
        return (
            self._or_blank(Unit, unit, {"pmin": 0.0, "pmax": 0.0, "cost": {}}, is_on),
            self._or_blank(Connection, connection, {}, is_on),
        )

    def _links(self) -> tuple[list[Data], list[Data]]:
        rows, count = [*self.tables["branch"], *self.tables["dcline"]], len(self.tables["branch"])
        ends = [(_label(row["F_BUS"]), _label(row["T_BUS"])) for row in rows]
        names = _numbered(map("-".join, ends), map(frozenset, ends))
        links = []
        for index, (name, (start, end), row) in enumerate(zip(names, ends, rows, strict=True)):
            is_on = row["BR_STATUS"] > 0 and self._isolated.isdisjoint((start, end))
            link = {"name": name, "from": start, "to": end, "in_service": is_on}
            if index < count:
                links.append(self._or_blank(Line, link | _line(row), {"reactance": 1.0, "limit": 0.0}, is_on))
                continue
            link |= _dc_line(row) | {"pmin": self._finite(row["PMIN"]), "pmax": self._finite(row["PMAX"])}
            cost = self._cost("dclinecost", index - count, link, degree=2) or {}
            if "cost_points" in cost or any(cost.get("cost", {}).values()):
                link |= cost
            links.append(self._or_blank(DcLine, link, {"pmin": 0.0, "pmax": 0.0, "loss": 0.0}, is_on))
        return links[:count], links[count:]

    def _interfaces(self, lines: list[Data]) -> list[Data]:
        """if.map lists each interface's branches by their rows, negative for one that counts backwards."""
        members: dict[float, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for index, row in enumerate(self.tables["if.map"]):
            if 1 <= (number := int(abs(row["BRANCH"]))) <= len(lines):
                members[row["INTERFACE"]][lines[number - 1]["name"]] += math.copysign(1.0, row["BRANCH"])
            else:
                self.problems.append(
                    Problem(f"branch has no row {number}", place(self.script, "if.map", index))
                )
        return [
            {
                "name": _label(row["INTERFACE"]),
                "members": dict(members[row["INTERFACE"]]),
                "limit": self._finite(row["HIGH"]) if row["LOW"] <= -_INFINITE else _limit(row["HIGH"], 1),
                "reverse_limit": _limit(0.0 - row["LOW"], 1),
            }
            for row in self.tables["if.lims"]
        ]


def _label(number: float) -> str:
    return f"{number:.0f}"


def _limit(value: float, side: int) -> float | None:
    """None for an upper (1) or lower (-1) limit that is infinite."""
    return None if side * value >= _INFINITE else value


def _numbered(names: Iterable[str], groups: Iterable[Any]) -> list[str]:
    """The names, with "#2", "#3" and so on after the first of each group."""
    seen: Counter[Any] = Counter()
    numbered = []
    for name, group in zip(names, groups, strict=True):
        seen[group] += 1
        numbered.append(name if seen[group] == 1 else f"{name}#{seen[group]}")
    return numbered


def _bus(row: Row) -> Data:
    bus: Data = {"name": _label(row["BUS_I"]), "area": _label(row["BUS_AREA"]), "load": 0.0}
    if row["BUS_TYPE"] == _ISOLATED:
        return bus
    return bus | {
        "load": row["PD"],
        "reactive_load": row["QD"],
        "shunt_load": row["GS"],
        "shunt_supply": row["BS"],
        "vmin": max(row["VMIN"], 0.0),
        "vmax": _FAR_VOLTAGE if row["VMAX"] >= _INFINITE else row["VMAX"],
        "reference": row["BUS_TYPE"] == _REFERENCE,
        "voltage": row["VM"],
        "angle": row["VA"],
    }


def _line(row: Row) -> Data:
    low, high = row["ANGMIN"], row["ANGMAX"]
    free = low == high == 0
    return {
        "resistance": row["BR_R"],
        "reactance": row["BR_X"],
        "charging": row["BR_B"],
        "tap": row["TAP"] or 1.0,
        "shift": row["SHIFT"],
        "limit": _limit(row["RATE_A"] or math.inf, 1),
        "emergency_rating": min(row["RATE_C"], _INFINITE) if 0 < row["RATE_C"] != row["RATE_A"] else None,
        "angle_min": None if free or low <= -360 else low,
        "angle_max": None if free or high >= 360 else high,
    }


def _dc_line(row: Row) -> Data:
    reactive = {
        "qmin_from": _limit(row["QMINF"], -1),
        "qmax_from": _limit(row["QMAXF"], 1),
        "qmin_to": _limit(row["QMINT"], -1),
        "qmax_to": _limit(row["QMAXT"], 1),
    }
    return {
        "loss": row["LOSS1"],
        "fixed_loss": row["LOSS0"],
        "scheduled": row["PF"],
    } | ({} if is_unrated(row) else reactive)


def _tie(link: Data, area_of: dict[str, str]) -> Data | None:
    start, end = area_of.get(link["from"]), area_of.get(link["to"])
    if start is None or end is None or start == end:
        return None
    tie = {"name": link["name"], "from": start, "to": end, "in_service": link["in_service"]}
    if "limit" in link:
        return tie | {"limit": link["limit"]}
    return tie | {
        "limit": max(0.0, link["pmax"]),
        "reverse_limit": max(0.0, -link["pmin"]),
        "loss": link["loss"],
    }


def _unit_names(script: Script, rows: list[Row]) -> list[str]:
    """The file's own names if it has one for each unit; else G and the unit's bus."""
    given = [name.strip() for name in script.unit_names]
    if len(set(given)) == len(given) == len(rows) and all(0 < len(n) <= MAX_NAME_LENGTH for n in given):
        return given
    if given:
        script.other_fields.append("gen_name (it does not name each unit once)")
    names = [f"G{_label(row['GEN_BUS'])}" for row in rows]
    return _numbered(names, names)


def _located(problems: Iterable[Problem], script: Script, unit_names: list[str]) -> list[Problem]:
    """The problems at their lines in the file. Areas and ties only repeat those of buses and lines."""
    located = []
    for problem in problems:
        path = problem.location[1:] if problem.location[:1] == ("network",) else problem.location
        if path == ("base_mva",):
            located.append(Problem(problem.cause, place(script, "baseMVA", 0), problem.location))
        elif len(path) > 2 and path[0] in _MATRIX_OF and isinstance(path[1], int):
            matrix = _MATRIX_OF[str(path[0])]
            matrix = _COSTS_OF[matrix] if path[2] in ("cost", "cost_points") else matrix
            unit = f", unit {unit_names[path[1]]}" if matrix.startswith("gen") else ""
            where = f"{place(script, matrix, path[1])}{unit}, {path[2]}"
            located.append(Problem(problem.cause, where, problem.location))
    return located or list(problems)
