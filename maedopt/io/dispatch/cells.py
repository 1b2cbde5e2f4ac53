"""The figures of one dispatch or several, gathered from a table's cells with all that it states about them.

Each cell that is read is ticked off, and whatever is left is reported as ignored.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from maedopt.case import Case
from maedopt.case.dispatch import Statement
from maedopt.errors import InputError, Problem, Problems, suggestion
from maedopt.family import START_COST, costs_apart_from_fuel, family_decisions
from maedopt.io.dispatch.labels import Labels, Target, is_blank, is_off, kind_of_cost, looks_like_a_name
from maedopt.io.tables.header_units import power_key, stated_unit
from maedopt.io.tables.sheets import Row, Sheet, split_header
from maedopt.io.text.numerals import decimal_marks, is_numeral, parse_number

MAX_DISPATCHES = 1000

_REPEATED = ("cost", "operating cost", "emission")  # twice the same figure is one statement, and no subtotal
_PLACES = Sheet("", [])
_WHOLE_NUMBER = re.compile("[0-9]{1,9}")


class Cell(NamedTuple):
    text: str
    row: int
    column: int

    @property
    def place(self) -> str:
        return _PLACES.place(self.row, self.column)


Line = list[Cell]  # a row of the table, or a column if the table lies on its side
BLANK = Cell("", 0, 0)


class Series(NamedTuple):
    """What the figures at one position of every line are."""

    head: Cell
    dispatch: str
    quantity: str = "output"  # or "fuel", "cost" or "emission", of each unit
    period: str | None = None  # its label
    is_whole: bool = False  # the one figure in it is that of the whole dispatch, whichever line it stands in
    decision: str | None = None  # a family's quantity that it gives, in place of outputs


class Subject(NamedTuple):
    """What a stated figure is of."""

    dispatch: str
    quantity: str
    period: str | None = None
    unit: str | None = None
    area: str | None = None


class Reading:
    """Gathers dispatches by their labels, and every fault on the way."""

    def __init__(self, case: Case, labels: Labels, mark: str) -> None:
        self.case, self.labels, self.mark = case, labels, mark
        self.problems = Problems()
        self._figures: dict[str, dict[Target, list[tuple[str | None, Decimal]]]] = {}  # by dispatch
        self._stated: dict[Subject, list[tuple[Cell, Decimal]]] = {}
        self._fuels: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._unknown: list[Cell] = []  # labels, which are faults if a unit turns out to be missing
        self.lines: list[Line] = []
        self.empty: set[Cell] = set()  # between delimiters, unlike the cells that a short row lacks
        self.heads: dict[int, Cell] = {}  # by column
        self.period_head = ""
        self.ticked: set[Cell] = set()
        self._other_units: dict[str, None] = {}

    @property
    def dispatches(self) -> list[str]:
        return list(self._figures)

    def _fault(self, cause: str, place: str = "") -> None:
        self.problems.append(Problem(cause, place))

    def read_remarks(self, lines: list[Line], dispatches: list[str]) -> None:
        """Lines outside the table. One such as "Total cost 15001" has a figure per dispatch or period."""
        self.lines = self.lines or lines
        for label in dispatches:
            self._figures.setdefault(label, {})
        for line in lines:
            if quantity := self.labels.summary(line[0].text):
                cells = regrouped(figures_in(line), len(dispatches))
                if len(cells) == len(dispatches):
                    for label, cell in zip(dispatches, cells, strict=True):
                        self._state(Series(BLANK, label), quantity, line[0], cell)
                    self._tick(line, cells)
                elif len(dispatches) == 1 and len(cells) == self.case.periods:
                    for period, cell in zip(self._periods(dispatches[0]), cells, strict=False):
                        self._state(Series(BLANK, dispatches[0], period=period), quantity, line[0], cell)

    def documents(self) -> dict[str, dict[str, Any]]:
        """The JSON form of each dispatch, with its `statements` and what was `ignored`."""
        if len(self._figures) > MAX_DISPATCHES:
            raise InputError(f"holds more than the limit of {MAX_DISPATCHES} dispatches")
        for (label, *_), given in self._stated.items():
            if label not in self._figures:  # such as a sum over several dispatches
                self.ticked.difference_update(cell for cell, _ in given)
        documents = {label: self._document(label) for label in self._figures or [""]}
        needed = {unit.name for unit in self.case.units if unit.in_service}
        if self._unknown and not all(needed <= document["power"].keys() for document in documents.values()):
            for unknown in self._unknown:
                self._refuse(unknown)
        if self.problems:
            raise InputError(dict.fromkeys(self.problems))
        ignored, own = list(self._unread()), self.case.power_unit
        ignored += [f"the unit {other}: figures were taken as {own}" for other in self._other_units]
        return {label: document | {"ignored": ignored} for label, document in documents.items()}

    def _refuse(self, label: Cell) -> None:
        hint = suggestion(label.text, self.labels.exact) if len(self.problems) < 10 else ""
        self._fault(f"the case has no unit or tie {label.text[:60]!r}{hint}", label.place)

    def read_line(self, label: Cell, line: Line, series: dict[int, Series], is_amid: bool) -> None:
        """An unknown label amid the units is taken for one of them; elsewhere its line is left unread."""
        target, quantity = self.labels.find(label.text), self.labels.summary(label.text)
        if target is None and quantity is None:
            if is_amid or looks_like_a_name(label.text):
                self._refuse(label)
            elif figures_in(line):
                self._unknown.append(label)
            return
        self.ticked.add(label)
        summed = (quantity or "").removeprefix("fuel ")
        if any(each.quantity == summed != "output" and cell_in(line, i).text for i, each in series.items()):
            quantity = "total"  # "Total cost" also labels the sum of the outputs beside it
        for index, each in series.items():
            cell = cell_in(line, index)
            is_idle = bool(target and not each.decision and self._is_idle(target, cell))
            if target and not is_idle and self._gives_nothing(each.decision or target.field, target, cell):
                continue
            if target and not each.decision and target.field in (other.decision for other in series.values()):
                continue  # the row of a device that has a column of its own, and no output
            if each.decision and not target:
                continue
            if each.quantity == "fuel":
                if target and not is_blank(cell.text):
                    self._fuels[each.dispatch][target.name].append(cell.text)
                    self.ticked.add(cell)
            elif target and each.quantity == "output":
                key = Target(each.decision or target.field, target.name, way=target.way)
                given = self._figures.setdefault(each.dispatch, {}).setdefault(key, [])
                if given and each.period in (given[0][0], given[-1][0]):
                    self._fault(f"{target.name} is given twice", _PLACES.place(label.row))
                if is_idle:
                    self.ticked.add(cell)
                    given.append((each.period, Decimal(0)))
                elif cell.text or not self.case.multi_period or index < len(line):
                    given.append((each.period, target.sign * self._figure(cell, label, each)))
            elif not is_numeral(cell.text):
                continue
            elif target and target.field == "power":
                self._state(each, each.quantity, label, cell, None if each.is_whole else target.name)
            elif quantity and (quantity in ("total", each.quantity) or each.quantity in ("output", "total")):
                is_sum = quantity == "total" and (each.quantity != "output" or each.head.text)
                self._state(each, each.quantity if is_sum else quantity, label, cell)

    def _is_idle(self, target: Target, cell: Cell) -> bool:
        """A dash is 0 for a unit that may be off, and in a column such as a store's charge."""
        may_idle = target.way or (target.field == "power" and target.name in self.labels.may_be_off)
        return bool(may_idle) and is_off(cell.text) and (bool(cell.text) or cell in self.empty)

    def _gives_nothing(self, field: str, target: Target, cell: Cell) -> bool:
        """Whether it is a blank that is no output, or a 0 for what the part lacks, as a plain unit's heat."""
        if field == "power":
            return False
        if field != target.field and re.fullmatch(r"0([.,]0*)?", cell.text):
            parts = (getattr(self.case, q.over) for q in family_decisions() if q.name == field)
            if all(part.name != target.name for part in next(parts)):
                self.ticked.add(cell)
                return True
        return is_blank(cell.text) and cell.text.casefold() != "off"

    def _kind_of_cost(self, series: Series, label: Cell) -> str:
        """What the row's label and the column's head together say that the cost holds."""
        texts = [series.head.text] * (series.quantity == "cost")
        texts += [label.text] * (self.labels.summary(label.text) not in (None, "total"))
        kinds = set(map(kind_of_cost, texts)) or {"bare cost"}
        if not self.labels.has_starts:
            return "fuel cost" if "fuel cost" in kinds else "cost"
        return kinds.pop() if len(kinds) == 1 else "other" if START_COST in kinds else "operating cost"

    def _state(self, series: Series, quantity: str, label: Cell, cell: Cell, unit: str | None = None) -> None:
        own = series if series.quantity == quantity else series._replace(head=BLANK)
        if quantity == "cost" and costs_apart_from_fuel(self.case):
            quantity = self._kind_of_cost(series, label)
        if quantity != "other":
            key = Subject(series.dispatch, quantity, series.period, unit, self.labels.area_of(label.text))
            self._stated.setdefault(key, []).append((cell, self._figure(cell, label, own)))

    def _tick(self, line: Line, joined: Line) -> None:
        """Figures that were joined into one count as read with it."""
        if self.ticked.issuperset(joined):
            self.ticked.update([line[0], *figures_in(line)])

    def _figure(self, cell: Cell, label: Cell, series: Series) -> Decimal:
        """The cell's number, with the scale that its label or its column's head states."""
        self.ticked.add(cell)
        try:
            figure = parse_number(cell.text, self.mark)
            for head in (label, series.head):
                if (unit := split_header(head.text)[1]) and head.text not in self.labels.exact:
                    figure *= _scale(head, unit, is_output_head=head is series.head)
                    if other := self.other_unit(head):
                        self._other_units[other] = None
        except ValueError as error:
            self._fault(str(error), cell.place)
            return Decimal(0)
        return figure

    def other_unit(self, head: Cell) -> str:
        unit = split_header(head.text)[1]
        is_power = re.fullmatch(r"[kmg]?(w|var?|v)|pu|%", power_key(unit))
        return unit if is_power and power_key(unit) != power_key(self.case.power_unit) else ""

    def _periods(self, dispatch: str) -> list[Any]:
        """The periods' labels in order: sorted if they are whole numbers, else as they come."""
        given = next(iter(self._figures.get(dispatch, {}).values()), None)
        if given is None:
            return [str(period + 1) for period in range(self.case.periods)]
        return [period for period, _ in _in_order(given)]

    def _document(self, dispatch: str) -> dict[str, Any]:
        document: dict[str, Any] = {
            "power": {},
            "flows": {},
            "statements": [],
            "fuels": self._fuels[dispatch],
        }
        periods = {label: number for number, label in enumerate(self._periods(dispatch))}
        in_parts: dict[Target, dict[str, list[Decimal]]] = defaultdict(dict)
        for (field, name, _, way), given in self._figures.get(dispatch, {}).items():
            into = in_parts[Target(field, name)] if way else document.setdefault(field, {})
            into[way or name] = [figure for _, figure in _in_order(given)]
            if len(given) == len(periods) and [period for period, _ in _in_order(given)] != list(periods):
                self._fault(f"{name} has other periods than the first unit, or in another order")
        for (field, name, *_), parts in in_parts.items():
            net = self._net(field, name, parts)
            if document.setdefault(field, {}).setdefault(name, net) != net and net:
                self._fault(f"{name} is given twice, and its {' and '.join(parts)} give other figures")
        if self.period_head and self.case.multi_period:
            document["period_names"] = [f"{self.period_head} {label}" for label in periods]
        for (_, quantity, period, unit, area), stated in self._stated_of(dispatch).items():
            figure, when = stated[0][1], periods.get(period) if self.case.multi_period and period else None
            repeats = {other for _, other in stated} if quantity in _REPEATED else stated
            if len(repeats) > 1 or (period and period not in periods):
                self.ticked.difference_update(cell for cell, _ in stated)  # such as a subtotal for each area
                if quantity in ("cost", "emission") and period is None:
                    self._fault(f"{quantity} is given twice", _PLACES.place(stated[-1][0].row))
            elif quantity in ("cost", "emission") and when is None and unit is None:
                document[quantity] = figure
            else:
                decimals = -int(figure.as_tuple().exponent)
                document["statements"].append(Statement(quantity, float(figure), decimals, when, unit, area))
        return document

    def _net(self, field: str, name: str, parts: dict[str, list[Decimal]]) -> list[Decimal]:
        """A signed figure from its two parts, of which the negative one may be printed with either sign."""
        up, down = next(quantity.ways for quantity in family_decisions() if quantity.name == field)
        pairs = list(zip(parts.get(up, ()), parts.get(down, ()), strict=False))
        if len(parts) < 2 or len(parts[up]) != len(parts[down]):
            cause = f"needs both its {down} and its {up} in each period"
        elif min(parts[up], default=0) < 0 or min(parts[down], default=0) < 0 < max(parts[down]):
            cause = f"has a negative {up}, or a {down} of both signs"
        elif any(plus and minus for plus, minus in pairs):
            cause = f"has a {down} and a {up} in the same period, which the case does not allow"
        else:
            return [plus - abs(minus) for plus, minus in pairs]
        self._fault(f"{name} {cause}; or give one figure headed {name}, negative for a {down}")
        return []

    def _stated_of(self, dispatch: str) -> dict[Subject, list[tuple[Cell, Decimal]]]:
        """A fuel cost is the cost, unless the case has other costs too.

        Where it has none, a total that differs from the fuel cost holds something unknown, such as a penalty.
        A bare "Cost" holds the starts, unless they or a total are stated beside it: then it may lack them.
        An objective, such as `fval`, is the cost only where it can be nothing else.
        """
        stated = {subject: given for subject, given in self._stated.items() if subject.dispatch == dispatch}
        has_starts = any(subject.quantity == START_COST for subject in stated)
        for bare in [subject for subject in stated if subject.quantity == "bare cost"]:
            may_lack = has_starts or bare._replace(quantity="cost") in stated
            kind = bare._replace(quantity="operating cost" if may_lack else "cost")
            stated[kind] = stated.get(kind, []) + stated.pop(bare)
        for fuel in [subject for subject in stated if subject.quantity == "fuel cost"]:
            total = fuel._replace(quantity="cost")
            has_charges = total in stated and any(tie.cost for tie in self.case.ties)
            if has_charges or costs_apart_from_fuel(self.case):
                continue
            others = (cell for cell, figure in stated.get(total, []) if figure != stated[fuel][0][1])
            self.ticked.difference_update(others)
            stated[total] = stated.pop(fuel)
        is_open = any(unit.emission for unit in self.case.units) or any(
            subject.quantity.endswith(("cost", "emission")) and not subject.unit for subject in stated
        )
        for objective in [subject for subject in stated if subject.quantity == "objective"]:
            given = stated.pop(objective)
            if is_open or len(given) > 1:
                self.ticked.difference_update(cell for cell, _ in given)
            else:
                stated[objective._replace(quantity="cost")] = given
        return stated

    def _unread(self) -> Iterator[str]:
        """Whole columns, then what is left of each row. A title without a digit states nothing."""
        columns: dict[int, Line] = defaultdict(list)
        top = max((head.row for head in self.heads.values()), default=0)
        for cell in (cell for line in self.lines for cell in line if cell.text and cell.row > top):
            columns[cell.column].append(cell)
        headed = {i for i, head in self.heads.items() if head.text}
        whole = {i for i, c in columns.items() if (len(c) > 1 or i in headed) and self.ticked.isdisjoint(c)}
        whole &= {cell.column for line in self.lines if not self.ticked.isdisjoint(line) for cell in line}
        for index in sorted(whole):
            yield _PLACES.place(None, index, self.heads.get(index, BLANK).text[:60])
        for line in self.lines:
            listed = columns.keys() if line[0].row == top else whole if line[0].row > top else ()
            left = [cell for cell in line if cell not in self.ticked and cell.column not in listed]
            if any(re.search(r"\d", cell.text) for cell in left):
                shown = " ".join(cell.text for cell in dict.fromkeys([line[0], *left]))
                yield f"row {line[0].row} ({' '.join(shown.split())[:80]})"


def _scale(head: Cell, unit: str, is_output_head: bool) -> Decimal:
    """Brackets in a column's head may also hold a citation, as in "PSO [12]", which is no scale."""
    try:
        return Decimal(1) if unit.isdigit() else stated_unit(unit).scale
    except ValueError as error:
        if is_output_head and not re.search(r"[x×*^]", unit):
            return Decimal(1)
        raise ValueError(f"{head.text[:60]!r} {error}") from None


def as_lines(rows: list[Row]) -> list[Line]:
    return [[Cell(text or "", number, column) for column, text in enumerate(cells)] for number, cells in rows]


def decimal_mark(texts: list[str]) -> str:
    """Figures of one dispatch are printed alike, so 444,950 among 215,930 and 139,050 has a decimal comma."""
    marks = decimal_marks(texts)
    if len(marks) == 1:
        return marks.pop()
    return "," if not marks and not any("." in text for text in texts if is_numeral(text)) else "."


def distinct(names: list[str], places: list[str]) -> list[str]:
    """The names of dispatches, with the place added to one that is shared, or put for one that is missing."""
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} ({place})" if name and len(counts) > 1 else place
        for name, place in zip(names, places, strict=True)
    ]


def cell_in(line: Line, index: int) -> Cell:
    if index < len(line):
        return line[index]
    return Cell("", line[0].row, line[0].column + index) if line else BLANK


def figures_in(line: Line) -> Line:
    return [cell for cell in line[1:] if is_numeral(cell.text)]


def regrouped(cells: Line, wanted: int) -> Line:
    """Figures that were cut at their thousands, as in 15 001.25, if joining them gives the wanted count."""
    joined: Line = []
    for cell in cells:
        if joined and re.fullmatch(r"-?\d{1,3}( \d{3})+([.,]\d*)?", text := f"{joined[-1].text} {cell.text}"):
            joined[-1] = joined[-1]._replace(text=text)
        else:
            joined.append(cell)
    return joined if len(joined) == wanted != len(cells) else cells


def _in_order(given: list[tuple[Any, Decimal]]) -> list[tuple[Any, Decimal]]:
    numbered = all(_WHOLE_NUMBER.fullmatch(period or "") for period, _ in given)
    return sorted(given, key=lambda entry: int(entry[0])) if numbered else given
