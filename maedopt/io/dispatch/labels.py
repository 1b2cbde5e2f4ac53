"""What the label of a row or column in a printed dispatch stands for."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count, product
from typing import Any, NamedTuple

from maedopt.case import Case
from maedopt.family import START_COST, costs_apart_from_fuel, family_decisions, quantities
from maedopt.io.tables.sheets import split_header
from maedopt.io.text.numerals import is_numeral, plain

_HEADERS = {
    "name": r"name|tie|id|(?:area,?)?(?:(?:generati(?:ng|on))?unit|generator|gen)s?(?:no|number|id|name)?",
    "value": r"(?:optimal|best|active|real)?(?:power|output|generation|dispatch|poweroutput|outputpower)s?"
    r"|pg?i?|mw|value|flow",
    "period": r"period|hours?|hr|t|time",
}
_WHOLE = "(?:total|overall|system|min|minimum|best|optimal|optimum|final)*"
_SUMMARIES = {  # what tables print beside a dispatch
    "fuel cost": rf"{_WHOLE}(?:fuelcosts?|costoffuel)(?:/hr?)?|t?fc",
    "cost": rf"{_WHOLE}(?:generation|generating|gen|operating|operation|production)?costs?(?:ofgeneration)?"
    r"(?:inr|usd|rs|(?:in)?/hr?)?|tg?c|ft",
    "emission": rf"{_WHOLE}emissions?",
    "loss": rf"{_WHOLE}(?:p|real|active|power|transmission|line|network)*loss(?:es)?|pl",
    "output": r"(?:total|sum(?:of)?|σ)(?:power|outputs?|generation|generated|gen|pg?i?)+|ptotal|powersum",
    "demand": rf"{_WHOLE}(?:power|load)?demand|(?:total)?load|pd",
    "total": r"totals?|sum|σ",  # of whatever stands above it
    "other": r"(?:pl|p?loss)\d+|(?:cpu|run|computation|execution|elapsed)?time|iterations?|lambda|λ"
    r"|(?:mean|average|avg|worst|max|maximum|std|sd|standarddeviation)(?:cost|time)?|subtotal|.*area\d*",
}
_COSTS = {  # where starts cost something; the first that fits
    START_COST: rf"{_WHOLE}(?:(?:start(?:up|ing)?|transition(?:al)?)costs?|suc|sc|stc)",
    "fuel cost": _SUMMARIES["fuel cost"],
    "operating cost": r".*(?:gen|operat|production).*|tgc",  # with the starts or without
    "cost": r"(?:total|overall).*|tc|sum|σ",
}
_OBJECTIVE = re.compile(rf"{_WHOLE}(?:fi?|fval|fmin|fopt|obj(?:ective)?(?:function)?(?:value)?)")
_UNIT_DATA = re.compile(
    r"area|bus|kind|type|fuel(type|no)?|p?g?(min|max)(imum)?|limits?|capacity|status|p0|q|qg|[lu]b"
    r"|diff(erence)?|error|(inc|incremental|marginal)(fuel)?cost|penaltyfactor"
)
_OTHER_MEASURE = re.compile(r"(?i)%|var\b|(/|per)\s*([km]wh?|y(ea)?r?|a|annum|month|week|min|s)\b")
_BY_POSITION = re.compile(r"(?:p|pg|g|u|unit|gen|generator)?([0-9]{1,6})")
_BLANK = re.compile(r"(?i)[-—]{0,3}|off|n/?a|nr|n\.[ar]\.")
_OFF = re.compile(r"(?i)[-—]{0,3}|off")
# TeX's marks are dropped, and some journals set P and T as the Greek letters that look the same.
_TYPESET = str.maketrans("ρτ∑", "ptσ", "${}\\")


class Target(NamedTuple):
    """A field of the JSON form, and the unit, tie or other part in it."""

    field: str
    name: str
    sign: int = 1  # T21 is the tie T1-2 the other way
    way: str = ""  # the part of a signed figure, such as "charge"


class Labels:
    def __init__(self, case: Case) -> None:
        self.periods = case.periods
        self.units = [unit.name for unit in case.units]
        self.may_be_off = {unit.name for unit in case.units if unit.may_stop}
        self.has_starts = START_COST in costs_apart_from_fuel(case)
        self.fuels = {fuel.fuel for unit in case.units for fuel in unit.fuels}
        self.exact = {tie.name: Target("flows", tie.name) for tie in case.ties}
        self.exact |= {name: Target("power", name) for name in self.units}
        self._areas = [area.name for area in case.areas]
        places = {  # papers print the second unit of area 1 as P1,2
            f"{area},{place}": Target("power", unit.name)
            for area, units in enumerate(case.units_by_area().values(), start=1)
            for place, unit in enumerate(units, start=1)
        }
        self.places = set(places)
        aliases = [(letter + place, target) for place, target in places.items() for letter in ("p", "pg")]
        for tie, start, gap in product(case.ties, ("t", "pt", "tie"), ("", ",")):
            aliases += [(_key(f"{start}{tie.from_}{gap}{tie.to}"), Target("flows", tie.name))]
            aliases += [(_key(f"{start}{tie.to}{gap}{tie.from_}"), Target("flows", tie.name, -1))]
        aliases += [*_family_labels(case), *_labels_by_kind(case)]
        self._quantities = {
            _key(word): quantity.name
            for quantity in family_decisions()
            if any(map(quantity.applies_to, getattr(case, quantity.over)))
            for word in (quantity.name, *quantity.words)
        }
        self._loose = _unless_shared(aliases) | _unless_shared([(_key(n), t) for n, t in self.exact.items()])
        # "P3" may stand for the third unit only if no name suggests another numbering.
        # Names that count each kind of unit from 1, as G1, C1 and C2 do, suggest none for "P3" or "Unit 3",
        # unless papers count a kind on its own too: beside Q1, P1 may be that unit's output.
        numbers = [_number_in(name) for name in self.units]
        self._numbered = all(number in (None, str(place)) for place, number in enumerate(numbers, 1))
        self._counts_by_kind = numbers.count("1") > 1 and not _counts_a_kind_apart(case)
        self._by_place = [Target("power", name) for name in self.units] + _further_devices(case)

    def find(self, label: str) -> Target | None:
        """By its name, in any letter case; else by its position, as in "P3"."""
        if label in self.exact:
            return self.exact[label]
        if is_numeral(label) and not label.removesuffix(".").isdigit():
            return None
        key = _key(label)
        position = _BY_POSITION.fullmatch(key)
        if key in self._loose or not position:
            return self._loose.get(key)
        word, place = key.removesuffix(position[1]), int(position[1])
        is_by_place = self._numbered or (self._counts_by_kind and word in ("p", "unit", ""))
        last = len(self._by_place if word in ("unit", "") else self.units)
        return self._by_place[place - 1] if is_by_place and 1 <= place <= last else None

    def decision(self, head: str) -> str | None:
        """The family's quantity that a column so headed gives for each row, as "H" gives the heat."""
        return self._quantities.get(_key(head))

    def is_name(self, cell: str | None) -> bool:
        """Whether the cell names a unit or tie, and cannot be a figure."""
        return bool(cell and not is_numeral(cell) and self.find(cell))

    def summary(self, cell: str | None) -> str | None:
        """The quantity that a label states, unless a unit or tie has that name."""
        if not cell or self.find(cell):
            return None
        if _OBJECTIVE.fullmatch(_key(cell)):
            return "objective"
        if self.has_starts and kind_of_cost(cell) == START_COST:
            return START_COST
        return "loss" if self.area_of(cell) else quantity_of(cell, self.periods)

    def area_of(self, cell: str) -> str | None:
        """The area whose loss a label such as PL2 states."""
        number = re.fullmatch(r"(?:pl|p?loss(?:inarea|area)?)([0-9]{1,3})", _key(cell))
        if number and len(self._areas) > 1 and not _OTHER_MEASURE.search(cell):
            return number[1] if number[1] in self._areas else None
        return None

    def header_kind(self, cell: str | None) -> str | None:
        """Whether the cell heads a column of "name", "value" or "period"."""
        if cell is None or cell in self.exact:
            return None
        kind = _kind(_key(cell))
        return None if kind == "period" and re.search(r"\((s|sec|seconds?|ms)\)", cell) else kind

    def is_known(self, cell: str) -> bool:
        return bool(self.header_kind(cell)) or cell in self.exact or self.is_name(cell)


@lru_cache(maxsize=1024)
def quantity_of(label: str, periods: int) -> str | None:
    """The key of `_SUMMARIES` that the label fits. A share, or a sum over another time, is "other"."""
    key, unit = _key(label), split_header(plain(label))[1]
    quantity = next((name for name, pattern in _SUMMARIES.items() if re.fullmatch(pattern, key)), None)
    is_other_time = periods != 24 and re.search(r"(?i)(/|per)\s*d(ay)?\b", unit)
    if quantity and (is_other_time or _OTHER_MEASURE.search(unit)):
        return "other"
    return "cost" if quantity == "total" and re.search(r"[$€£]|Rs", unit) else quantity


def kind_of_cost(label: str) -> str:
    """The key of `_COSTS` that a cost's label fits, or else "bare cost". A share or a rate is "other"."""
    if _OTHER_MEASURE.search(split_header(plain(label))[1]):
        return "other"
    return next((kind for kind, pattern in _COSTS.items() if re.fullmatch(pattern, _key(label))), "bare cost")


def may_name_a_method(header: str) -> bool:
    """Whether a summary's label also heads dispatches: "Best cost" is often the dispatch of least cost."""
    is_power = split_header(plain(header))[1].lower() in ("", "mw", "kw", "pu", "p.u.", "p.u")
    return is_power and bool(re.fullmatch(r"(best|min|optim|worst).*|lambda|λ", _key(header)))


def is_money(header: str) -> bool:
    """Whether the head's unit is that of a cost, as in "PSO ($/h)"."""
    return bool(re.fullmatch(r"([$€£]|Rs\.?|USD)(/hr?)?", split_header(plain(header))[1]))


def is_unit_data(header: str) -> bool:
    """Whether a column so headed describes the units, and cannot be a dispatch."""
    return bool(_UNIT_DATA.fullmatch(_key(header)))


def looks_like_a_name(label: str) -> bool:
    """Whether a label that the case lacks must be a unit or tie of another system."""
    return bool(re.fullmatch(r"(p|pg|g|u|unit|gen|generator|t|tie)?\d+(,\d+)?", _key(label)))


def is_blank(text: str) -> bool:
    """A dash or "NA" says that there is no figure."""
    return bool(_BLANK.fullmatch(plain(text)))


def is_off(text: str) -> bool:
    """Whether the cell says that a device does nothing, where "NA" only says that its figure is unknown."""
    return bool(_OFF.fullmatch(plain(text)))


def is_figure_or_blank(text: str) -> bool:
    return is_numeral(text) or is_blank(text)


def _family_labels(case: Case) -> Iterator[tuple[str, Target]]:
    """A part's name with the quantity before or after it, or a word for the quantity and the part's number.

    A device that is no unit needs only its name. Where the names do not number the parts, their places among
    the units do, and other devices are numbered on from the last unit, as in papers.
    """
    taken = {part.name for part in (*case.units, *case.areas)}
    places = {id(unit): place for place, unit in enumerate(case.units, start=1)}
    for quantity in family_decisions():
        parts = list(filter(quantity.applies_to, getattr(case, quantity.over)))
        numbers, further = [_number_in(part.name) for part in parts], count(len(places) + 1)
        if None in numbers or len(set(numbers)) < len(numbers):
            numbers = [str(places.get(id(part)) or next(further)) for part in parts]
        for part, number in zip(parts, numbers, strict=True):
            words = (quantity.name, quantity.label, *quantity.words)
            labels = [label for word in words for label in (f"{word} {part.name}", f"{part.name} {word}")]
            labels += [f"{word}{number}" for word in quantity.words] + [part.name] * (part.name not in taken)
            yield from ((_key(label), Target(quantity.name, part.name)) for label in labels)
            for way, sign in zip(quantity.ways, (1, -1), strict=False):
                words = (way, f"{way.removesuffix('e')}ing")
                labels = [label for word in words for label in (f"{word} {part.name}", f"{part.name} {word}")]
                yield from ((_key(label), Target(quantity.name, part.name, sign, way)) for label in labels)


def _labels_by_kind(case: Case) -> Iterator[tuple[str, Target]]:
    """Papers give some kinds of unit a letter, as in Ph1 and Qh1, and then call the thermal ones Ps1."""
    thermal = list(case.units)
    for quantity in (quantity for quantity in quantities() if quantity.letter):
        thermal = [unit for unit in thermal if not quantity.applies_to(unit)]
        for number, name in _counted(list(filter(quantity.applies_to, case.units))):
            yield f"p{quantity.letter}{number}", Target("power", name)
            yield from (
                (f"{w}{quantity.letter}{number}", Target(quantity.name, name)) for w in quantity.words
            )
    if _counts_a_kind_apart(case):
        has_stores = any(q.feeds_balance and getattr(case, q.over) for q in quantities())  # Ps may be theirs
        for (number, name), letter in product(_counted(thermal), "tg" if has_stores else "tgs"):
            if number or letter == "s":  # Pt and Pg are also totals
                yield f"p{letter}{number}", Target("power", name)


def _counted(units: Sequence[Any]) -> list[tuple[str, str]]:
    """Each name with its own number, or else its place. The only one of its kind needs no number."""
    numbers = [_number_in(unit.name) or "" for unit in units]
    if "" in numbers or len(set(numbers)) < len(numbers):
        numbers = [str(place) for place in range(1, len(units) + 1)]
    counted = [(number, unit.name) for number, unit in zip(numbers, units, strict=True)]
    return [*counted, ("", units[0].name)] if len(units) == 1 else counted


def _counts_a_kind_apart(case: Case) -> bool:
    return any(q.letter and any(map(q.applies_to, case.units)) for q in family_decisions())


def _further_devices(case: Case) -> list[Target]:
    """Those that share a quantity with units, and so are listed after them."""
    units = set(map(id, case.units))
    return [
        Target(quantity.name, part.name)
        for quantity in family_decisions()
        if quantity.words
        for part in getattr(case, quantity.over)
        if id(part) not in units
    ]


def _number_in(name: str) -> str | None:
    return number[0].lstrip("0") if (number := re.search(r"\d+$", name)) else None


def _unless_shared(entries: list[tuple[str, Target]]) -> dict[str, Target | None]:
    targets: dict[str, Target | None] = {}
    for key, target in entries:
        targets[key] = target if targets.get(key, target) == target else None
    return targets


def _kind(key: str) -> str | None:
    return next((kind for kind, pattern in _HEADERS.items() if re.fullmatch(pattern, key)), None)


@lru_cache(maxsize=4096)
def _key(label: str) -> str:
    label = re.sub(r"^(Pg?)\((\d+)\)", r"\1\2", label)  # P(3), as MATLAB has it
    return re.sub(r"\\(text|math)[a-z]+(?=\{)", "", split_header(plain(label))[0]).translate(_TYPESET)
