"""The layout of a table that names its units: its header, and what each column holds.

A table with the names in its header is turned on its side, so that one reader serves both layouts.
"""

import re
from collections import Counter
from itertools import accumulate, zip_longest

from maedopt.errors import InputError, Problem
from maedopt.family import START_COST
from maedopt.io.dispatch.blocks import glued, unfolded
from maedopt.io.dispatch.cells import BLANK, Line, Reading, Series, cell_in, distinct, figures_in, regrouped
from maedopt.io.dispatch.labels import is_blank, is_money, is_unit_data, may_name_a_method
from maedopt.io.tables.sheets import column_letters, split_header
from maedopt.io.text.numerals import is_numeral, parse_number

TITLE_ROWS = 50


class Table:
    """Hands each line of a table to a `Reading`, with the meaning of its figures."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.case, self.labels = reading, reading.case, reading.labels

    def read(self, lines: list[Line]) -> None:
        self.reading.lines = lines
        self.reading.empty = {cell for line in lines for cell in line if not cell.text}
        lines = list(unfolded(lines, self.reading))
        for index, line in enumerate(lines[:TITLE_ROWS]):
            if self._names_columns(line, lines[index + 1 :]):
                self._read_on_its_side(*glued(line, lines[index + 1 :], self.reading), lines[:index])
                return
            if self._is_entry(line):
                break
            kinds = [self.labels.header_kind(cell.text) for cell in line]
            if len(line) > 1 and ("name" in kinds or "value" in kinds or kinds[0] == "period"):
                self._read_upright(line, lines[index + 1 :], lines[:index])
                return
        start = next((i for i, line in enumerate(lines) if self._is_entry(line)), 0)
        fitting = [i for i in range(start) if self._may_head(lines[i], lines[start])]
        at = fitting[-1] if fitting else start
        titles = lines[:at] + lines[at + 1 : start]
        self._read_upright(lines[at] if fitting else [], lines[start:], titles)

    def _is_entry(self, line: Line) -> bool:
        return bool(figures_in(line)) and self.labels.find(line[0].text) is not None

    def _may_head(self, line: Line, entry: Line) -> bool:
        is_as_wide = 1 < len(line) in (len(entry), len(entry) - bool(self.labels.fuels))
        return is_as_wide and not figures_in(line) and not self.labels.summary(line[0].text)

    def _names_columns(self, line: Line, below: list[Line]) -> bool:
        texts = [cell.text for cell in line]
        if sum(map(self.labels.is_name, texts)) > 1:
            return True
        if self.labels.header_kind(texts[0]) == "period" and any(map(self.labels.is_name, texts[1:])):
            return True
        has_all = len(below) == self.case.periods and set(self.labels.units) <= set(texts)
        if has_all and not any(map(is_numeral, set(texts) - self.labels.exact.keys())):
            return True
        # Units may also be just numbered across the top, unless the rows name them.
        numbers = [key for text in texts if (key := split_header(text)[0]).isdigit()]
        if not below or len(numbers) < 2 or set(numbers) != {str(n + 1) for n in range(len(numbers))}:
            return False
        if self.case.multi_period:
            return len(numbers) == len(self.labels.units) != self.case.periods and not texts[0].isdigit()
        return self.labels.header_kind(texts[0]) == "name" and not self.labels.find(below[0][0].text)

    def _read_on_its_side(self, header: Line, rows: list[Line], titles: list[Line]) -> None:
        """The names are in the header, and each row is a period or a dispatch of its own."""
        self.reading.heads = {cell.column: cell for cell in header if cell.row == header[0].row}
        kinds = [self.labels.header_kind(cell.text) for cell in header]
        named = [index for index, cell in enumerate(header) if self.labels.find(cell.text)] or [0]
        has_stub = named[0] > 0 and not self.labels.summary(header[0].text)
        by_period = "period" in kinds[: named[0]] or (self.case.multi_period and "period" in kinds)
        at = kinds.index("period") if by_period else 0 if has_stub else None
        of_units = [i for i in named if (t := self.labels.find(header[i].text)) and t.field == "power"]
        remarks, entries = list(titles), list[Line]()
        for row in rows:
            quantity = self._summary_in(cell_in(row, at or 0).text, [cell_in(row, i).text for i in of_units])
            has_figures = any(is_numeral(cell_in(row, index).text) for index in named)
            if quantity == "total" and self.case.multi_period and len(row) == len(header) > named[-1] + 1:
                has_figures = True  # it sums only the columns beside the outputs
            is_entry = has_figures and quantity in (None, "total") and (len(row) > 2 or not quantity)
            (entries if is_entry else remarks).append(row)
        heads = [cell_in(row, at) if at is not None else BLANK._replace(row=row[0].row) for row in entries]
        self.reading.ticked.update(heads)
        self.reading.period_head = header[at].text if at is not None and by_period else ""
        series = {}
        names = distinct([head.text for head in heads], [f"row {head.row}" for head in heads])
        for index, (head, name) in enumerate(zip(heads, names, strict=True), start=1):
            if self.labels.summary(head.text) == "total":
                series[index] = Series(head, "" if self.case.multi_period else "total", "total")
            elif self.case.multi_period or by_period:
                series[index] = Series(head, "", period=head.text if by_period else str(index))
            else:
                series[index] = Series(head, name)
        for index, cell in enumerate(header):
            line = [cell, *(cell_in(row, index) for row in entries)]
            if cell.text and index != at and cell.text == header[at or 0].text and has_stub:
                if [label.text for label in line[1:]] != [head.text for head in heads]:
                    raise InputError([Problem("this block has other rows than the first", cell.place)])
                self.reading.ticked.update(line)
            elif cell.text and index != at and not kinds[index]:
                self.reading.read_line(cell, line, series, is_amid=named[0] < index < named[-1])
        self.reading.read_remarks(remarks, self.reading.dispatches)

    def _summary_in(self, head: str, of_units: list[str]) -> str | None:
        """The quantity that a head states, unless the units' figures under it show it to be a dispatch."""
        quantity = self.labels.summary(head)
        if quantity in (None, "objective") and is_money(head):
            return "cost" if quantity else "money"
        if quantity == "objective" and sum(map(is_numeral, of_units)) > 1:  # as in methods A to F
            return None
        if quantity is None and re.search(r"(?i)\bcost\b", head):  # "PSO cost", or "Least cost"
            return None if self._are_outputs(of_units) else "money"
        return None if quantity and may_name_a_method(head) and self._are_outputs(of_units) else quantity

    def _are_outputs(self, of_units: list[str]) -> bool:
        """Whether they come near the demand, or keep to the units' limits but for one misprint."""
        figures = [float(parse_number(text, self.reading.mark)) for text in of_units if is_numeral(text)]
        spans, demand = [unit.span() for unit in self.case.units], self.case.peak_demand()
        within = sum(low <= figure <= high for figure, (low, high) in zip(figures, spans, strict=False))
        suit_case = abs(sum(figures) - demand) < demand / 2 or (
            within >= len(spans) - 1 > 1 and sum(figures) > demand
        )
        return suit_case and len(set(figures)) > 1

    def _read_upright(self, header: Line, lines: list[Line], titles: list[Line]) -> None:
        """Each row is a unit, a tie or a summary."""
        self.reading.heads = {cell.column: cell for cell in header}
        kinds = {self.labels.header_kind(cell.text): i for i, cell in reversed(list(enumerate(header)))}
        name_at = kinds["name"] if "name" in kinds else self._column_of_names(lines)
        period_at = kinds.get("period") if "value" in kinds else None
        methods = titles[-1] if titles and not figures_in(titles[-1]) else []
        if header and lines and self._is_second_header(lines[0], name_at):
            header, own_methods = self._joined_headers(header, lines[0], name_at)
            methods = own_methods or methods
            self.reading.ticked.update(lines.pop(0))
        self.reading.period_head = header[period_at].text if period_at is not None else ""
        targets = [self.labels.find(cell_in(line, name_at).text) for line in lines]
        of_units = [index for index, target in enumerate(targets) if target and target.field == "power"]
        series = self._series(header, methods, [lines[index] for index in of_units], name_at, period_at)
        outputs = [index for index, each in series.items() if each.quantity == "output" and not each.decision]
        without_outputs = {  # methods for which only a cost was reported
            index
            for index, head in enumerate(header)
            if head.text
            and index not in series
            and all(is_blank(cell_in(lines[i], index).text) for i in of_units)
        } - {index for index, head in enumerate(header) if self.labels.summary(head.text)}
        remarks = list(titles)
        for number, (line, target) in enumerate(zip(lines, targets, strict=True)):
            label = cell_in(line, name_at)
            if not label.text and self.labels.summary(line[0].text):
                label = line[0]
            period = BLANK if period_at is None else cell_in(line, period_at)
            if self.labels.summary(period.text) or (len(line) == 1 and not target):
                continue
            kind_cells = (cell for cell, head in zip(line, header, strict=False) if head.text == "kind")
            self.reading.ticked.update([period, *kind_cells])
            quantity, own = self.labels.summary(label.text), series
            figures = [i for i, c in enumerate(line) if c.column > label.column and is_numeral(c.text)]
            figures = [index for index in figures if index not in without_outputs]
            fills_header = len(line) == len(header) and (
                len(regrouped([line[index] for index in figures], len(outputs))) > len(outputs)
            )
            fits = fills_header or (set(figures) <= series.keys() and len(line) > outputs[-1])
            if quantity not in (None, "total") and not period.text and not fits:
                remarks.append([label, *(line[index] for index in figures)])
                continue
            if target and target.field == "flows" and len(figures) == len(outputs) and not fits:
                own = {index: series[output] for index, output in zip(figures, outputs, strict=True)}
            if period.text:
                own = {index: each._replace(period=period.text) for index, each in own.items()}
            is_amid = bool(figures and of_units) and of_units[0] < number < of_units[-1]
            self.reading.read_line(label, line, own, is_amid=is_amid)
        self.reading.read_remarks(remarks, self.reading.dispatches)

    def _column_of_names(self, lines: list[Line]) -> int:
        """The one that names the most units and ties. Names count before numbers, and the first on a tie."""
        votes: dict[int, int] = Counter()
        for index, cell in (entry for line in lines for entry in enumerate(line)):
            votes[index] += bool(self.labels.find(cell.text)) + self.labels.is_name(cell.text)
        return max(votes, key=votes.__getitem__, default=0)

    def _is_second_header(self, line: Line, name_at: int) -> bool:
        stub = cell_in(line, name_at).text
        return not figures_in(line) and len(line) > 1 and (not stub or bool(self.labels.header_kind(stub)))

    def _joined_headers(self, upper: Line, lower: Line, name_at: int) -> tuple[Line, Line]:
        """The head and the method of each column. One row may name quantities, and the other methods."""

        def names_quantities(line: Line) -> bool:
            texts = [cell.text for cell in line[name_at + 1 :] if split_header(cell.text)[0] != "mw"]
            return "value" in map(self.labels.header_kind, texts)

        stub, no_stub = upper[: name_at + 1], [BLANK] * (name_at + 1)
        if names_quantities(lower):
            return stub + lower[name_at + 1 :], no_stub + upper[name_at + 1 :]
        if names_quantities(upper) and "" in (cell_in(upper, i).text for i in range(name_at + 1, len(lower))):
            return stub + _spanned(upper, name_at, len(lower))[name_at + 1 :], no_stub + lower[name_at + 1 :]
        with_units = [
            cell._replace(text=f"{cell.text} ({unit.text.strip('()[]')})") if unit.text else cell
            for cell, unit in zip_longest(upper, lower, fillvalue=BLANK)
        ]
        return with_units, []

    def _series(
        self, header: Line, methods: Line, units: list[Line], name_at: int, period_at: int | None
    ) -> dict[int, Series]:
        """The columns of outputs, which are periods or else dispatches, and those of fuels and costs."""
        columns: dict[int, list[str]] = {}
        for index, cell in (entry for line in units for entry in enumerate(line)):
            if index not in (name_at, period_at) and not is_blank(cell.text):
                columns.setdefault(index, []).append(cell.text)
        fuels = [
            index
            for index in sorted(columns)
            if set(columns[index]) <= self.labels.fuels
            and split_header(cell_in(header, index).text)[0] != "area"
        ]
        heads = {index: cell_in(header, index) for index in sorted(columns) if index not in fuels}
        decisions = {i: name for i, cell in enumerate(header) if (name := self.labels.decision(cell.text))}
        heads = {index: head for index, head in heads.items() if index not in decisions}
        by_period = self.case.multi_period and period_at is None
        outputs = [i for i in heads if self.labels.header_kind(heads[i].text) == "value" and not by_period]
        in_own_unit = (i for i in outputs if not self.reading.other_unit(heads[i]))
        alike = [i for i in in_own_unit if split_header(heads[i].text)[0] != "flow"]
        unknown = [
            index
            for index, head in heads.items()
            if not (self._summary_in(head.text, columns[index]) or is_unit_data(head.text))
            and any(map(is_numeral, columns[index]))
        ]
        outputs = alike or outputs or [index for index in unknown if index > name_at] or unknown
        if not by_period and not header:  # a figure too many in one row is no further dispatch
            outputs = [index for index in outputs if 2 * len(columns[index]) > len(units)]
        outputs = outputs or [i for i in heads if self._are_outputs(columns[i])] or [name_at + 1]
        spans = _spanned(methods, name_at, len(header)) if len(methods) > len(outputs) + 1 else methods
        names = self._dispatch_names(header, methods, outputs, name_at)
        series = {}
        for number, (index, name) in enumerate(zip(outputs, names, strict=True), start=1):
            head = cell_in(header, index)
            series[index] = Series(head, "", period=str(number)) if by_period else Series(head, name)
        for index, decision in decisions.items():
            owner = max((i for i in outputs if i < index), default=outputs[0])
            series[index] = series[owner]._replace(head=header[index], decision=decision)
        if len(fuels) == len(outputs) and outputs != fuels and period_at is None:
            series |= {
                i: series[own]._replace(quantity="fuel") for i, own in zip(fuels, outputs, strict=True)
            }
        for index, head in enumerate(header):
            method = cell_in(spans, index).text or _method_in(head.text)
            owners = [
                i for i in outputs if method in (cell_in(spans, i).text, _method_in(series[i].head.text))
            ]
            quantity = self._summary_in(head.text, [])
            if quantity == "money" and _method_in(head.text) in (
                "",
                *(_method_in(series[i].head.text) for i in outputs),
            ):
                quantity = "cost"  # "PSO cost" is, but not "Start-up cost" or "Saving ($/h)"
            if index not in (name_at, *outputs) and quantity in ("cost", "fuel cost", START_COST, "emission"):
                owner = max((i for i in owners or outputs if i < index), default=(owners or outputs)[0])
                given = columns.get(index, [])
                is_whole = len(given) == 1 or (len(set(given)) == 1 and "total" in head.text.lower())
                series[index] = Series(head, series[owner].dispatch, quantity.split()[-1], is_whole=is_whole)
        return series

    def _dispatch_names(self, header: Line, methods: Line, outputs: list[int], name_at: int) -> list[str]:
        """The heads of the columns if they differ, or else the titles above them, or else their letters."""
        heads = [cell_in(header, index).text for index in outputs]
        ways = [heads, [cell.text for cell in header[name_at + 1 :] if cell.text]]
        if len(set(heads)) == 1 or not all(heads):
            above = [cell.text for cell in methods if cell.text]
            words = re.findall(r"\S+(?: \d+\b)?", above[0]) if len(above) == 1 else above  # "Case 1 Case 2"
            ways = [[cell_in(methods, index).text for index in outputs], words, *ways]
        fitting = [way for way in ways if len(way) == len(outputs) and all(way)]
        names = next((way for way in fitting if len(set(way)) > 1), heads)
        if len(outputs) > 1 and names not in (heads, ways[-1]):
            self.reading.ticked.update(methods)
        return distinct(names, [f"column {column_letters(index)}" for index in outputs])


def _spanned(line: Line, name_at: int, width: int) -> Line:
    """A head over several columns stands in the first. If it does not, its span is unknown."""
    cells = [cell_in(line, index) for index in range(name_at + 1, width)]
    if cells and cells[0].text:
        cells = list(accumulate(cells, lambda left, cell: cell._replace(text=cell.text or left.text)))
    return [BLANK] * (name_at + 1) + cells


def _method_in(head: str) -> str:
    return re.sub("power|output|(fuel)?cost", "", split_header(head)[0])
