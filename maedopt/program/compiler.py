"""A built model as a `Program`, with the way back to its case and to what the user has changed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo

from maedopt.arrays import Floats, Ints
from maedopt.case import Case
from maedopt.case.curves import Segment
from maedopt.case.dispatch import Dispatch
from maedopt.case.goal import Goal
from maedopt.errors import UnsupportedError
from maedopt.family import decisions
from maedopt.formulation.allocation import without_collection
from maedopt.formulation.built import Built, Formulation, current_case, formulation_of, is_built, is_same
from maedopt.formulation.components import components
from maedopt.formulation.costs import load_curve_values, modelled_segments
from maedopt.formulation.family import blocks
from maedopt.formulation.indexing import Index, Model
from maedopt.formulation.integrals import Integral, stretched_integral
from maedopt.outages.forms import FLOW_VARIABLE, outage_limits
from maedopt.program.expressions import HiddenVariable, Translator, Untranslatable
from maedopt.program.formulas import Formula
from maedopt.program.functions import Kind
from maedopt.program.security import Limits, Security
from maedopt.program.translation import ABSENT as ABSENT
from maedopt.program.translation import Translated, active_parts, naming, translate, translated_fields
from maedopt.size_limits import MAX_VALVE_POINTS


@dataclass(frozen=True)
class Compiled(Translated):
    case: Case
    goal: Goal
    network: str
    added_rows: list[int]  # the user's constraints
    added_columns: list[int]  # the user's variables
    edited: list[Built]  # built-in entries that were changed, switched off, deleted, or made continuous
    changed_bounds: dict[int, tuple[float, float]]  # built-in columns with other bounds, and those as built
    built: dict[str, Any] = field(repr=False)
    in_use: set[int] = field(repr=False)  # ids of the named expressions that some row holds
    security: Security | None = field(default=None, repr=False)
    outage_limits: Limits = ()  # those that the program holds so far, as its last rows

    @property
    def outage_rows(self) -> range:
        return range(self.program.height - len(self.outage_limits), self.program.height)

    def holding(self, limits: Limits) -> "Compiled":
        """The same model with these of the outages' limits as rows, in place of any that it has."""
        if self.security is None or limits == self.outage_limits:
            return self
        height = self.outage_rows.start
        program = self.security.added_to(self.program.with_rows(range(height)), limits)
        owners = self.owners[:height] + [None] * len(limits)
        return replace(self, program=program, owners=owners, outage_limits=limits)

    def component(self, name: str) -> Any:
        """A component as it was built, or None. One that a user gave the same name is not it."""
        return self.built.get(components()[name].name)  # a name that nobody declares is an error

    def parts_of(self, component: str) -> Sequence[Any]:
        """The units, areas, ties, buses or other parts that index a component."""
        over = components()[component].over
        return getattr(self.case.network if over in ("buses", "links") else self.case, over, ())

    def belongs_to(self, entries: Sequence[Any], names: Iterable[str]) -> Any:
        """A mask of those of `variables` or `owners` that are in these components."""
        wanted = {id(self.component(name)) for name in names}
        return np.array([entry is not None and id(entry.parent_component()) in wanted for entry in entries])

    def has_edited(self, *names: str) -> bool:
        """The name of a block stands for all that is in it."""
        return any(edit.component.partition(".")[0] in names for edit in self.edited)

    def expression(self, component: str, key: Any = None) -> Any:
        """An entry of a named expression: the built one, unless it is idle and a user's has its name."""
        owner, now = self.built[component], self.model.component(component)
        edits = (edit.part for edit in self.edited if (edit.component, edit.key) == (component, key))
        part = owner[key] if key in owner else next(edits)
        replaced = id(part) not in self.in_use and isinstance(now, pyo.Expression) and key in now
        return now[key] if replaced else part

    def positions_of(self, component: str, parts: Sequence[Any] | None = None) -> Ints:
        """The columns or rows of a component, periods by its parts or by these; ABSENT where it has none."""
        index, owner = Index(self.case), self.component(component)
        found = {} if owner is None else {key: self.position(entry) for key, entry in owner.items()}
        if components()[component].over == "periods":
            return np.array([[found.get(period, ABSENT)] for period in index.periods])
        parts = self.parts_of(component) if parts is None else parts
        positions = np.full((len(index.periods), len(parts)), ABSENT, dtype=np.intp)
        for period in index.periods if found else ():
            positions[period] = [found.get(index.key(part.name, period), ABSENT) for part in parts]
        return positions

    def pick(self, values: Floats, component: str, parts: Sequence[Any] | None = None) -> Floats:
        """From a value per column or row, a component's values, periods by parts; zero where it has none."""
        positions = self.positions_of(component, parts)
        return np.where(positions == ABSENT, 0.0, values[positions])

    def dispatch(self, x: Floats) -> Dispatch:
        return Dispatch({quantity.name: self.pick(x, quantity.variable) for quantity in decisions()})

    def load(self, x: Floats) -> None:
        super().load(x)
        load_curve_values(self.model, self.case, _units_without_curves(self.edited))

    @property
    def is_as_built(self) -> bool:
        """Whether its rows are those of `build`, whatever its bounds."""
        return not (self.added_rows or self.added_columns or self.edited)


def translation_of(model: Model) -> Translated:
    """Any model, with the way back to its case if it has one."""
    return compile_model(model, may_maximise=True) if is_built(model) else translate(model)


@without_collection()
def compile_model(model: Model, may_maximise: bool = False) -> Compiled:
    formulation = formulation_of(model)
    parts, objective = active_parts(model)
    if objective is None:
        raise UnsupportedError("the model needs one active objective; it has none")
    if objective.sense != pyo.minimize and not may_maximise:
        raise UnsupportedError(f"cannot honour {objective.name}: it maximises; minimise its negative")
    edited = _edits(formulation, {id(part) for part in (*parts, objective)})
    for edit in (edit for edit in edited if edit.component.startswith("outages.")):
        raise UnsupportedError(f"cannot honour the change to {edit.name}: choose the outages with `secure`")
    while True:
        try:
            return _secured(_compiled(model, formulation, edited))
        except HiddenVariable as error:
            (variable,) = error.args
            edited.append(Built("curves.on", variable.index(), variable, None))


def _secured(compiled: Compiled) -> Compiled:
    if not compiled.goal.secure:
        return compiled
    limits = outage_limits(compiled.case, compiled.goal.secure, compiled.network)
    return replace(
        compiled, security=Security(limits, compiled.positions_of(FLOW_VARIABLE[compiled.network]))
    )


def _compiled(model: Model, formulation: Formulation, edited: list[Built]) -> Compiled:
    case, literal = current_case(model), _units_without_curves(edited)
    translator = Translator()
    curve_variables = (formulation.components[f"curves.{name}"] for name in ("on", "power", "ripple"))
    translator.hidden = {
        id(v) for owner in curve_variables for key, v in owner.items() if key[0] not in literal
    }
    for variable in (*model.power.values(), *model.flow.values()):
        with naming(variable):
            translator.column(variable, movable=True)
    _recognise_curves(translator, formulation, case, literal)
    _recognise_integrals(translator, formulation, model)
    in_curves = (built for built in formulation.expressions if built.component.startswith("curves."))
    replaced = {id(built.part) for built in in_curves if built.key[0] not in literal}
    replaced |= {id(built.part) for built in formulation.expressions if built.component == "outages.limit"}
    fields = translated_fields(model, translator, lambda part: id(part) not in replaced)

    built_in = {id(built.part) for built in formulation.expressions}
    own = {id(owner) for owner in formulation.components.values()}
    changed = (domain for domain in formulation.domains if not domain.is_kept)
    columns = {translator.columns.get(id(domain.variable), ABSENT): domain.bounds for domain in changed}
    owners, variables = translator.owners, translator.variables
    return Compiled(
        **fields,
        case=case,
        goal=formulation.goal,
        network=formulation.network,
        added_rows=[
            r for r, owner in enumerate(owners) if r and owner is not None and id(owner) not in built_in
        ],
        added_columns=[
            c for c, v in enumerate(variables) if v is not None and id(v.parent_component()) not in own
        ],
        edited=edited,
        changed_bounds={
            c: built for c, built in columns.items() if c != ABSENT and built != translator.bounds[c]
        },
        built=formulation.components,
        in_use=translator.named,
    )


def _units_without_curves(edited: list[Built]) -> set[str]:
    """A unit whose part of `model.curves` the user has touched is translated row by row, like their own."""
    return {edit.key[0] for edit in edited if edit.component.startswith("curves.")}


def _edits(formulation: Formulation, active: set[int]) -> list[Built]:
    gone = {name for name, owner in formulation.components.items() if owner.parent_block() is None}

    def is_kept(built: Built) -> bool:
        if built.component in gone or built.part.parent_component() is None:
            return False
        counts = id(built.part) in active or built.part.ctype is pyo.Expression
        return counts and is_same(built.part.expr, built.expression)

    edits = [built for built in formulation.expressions if not is_kept(built)]
    for domain in (domain for domain in formulation.domains if not domain.is_kept):
        variable, name = domain.variable, domain.variable.parent_component().name
        if name.startswith("curves.") or (domain.values is pyo.Binary and variable.is_continuous()):
            edits.append(Built(name, variable.index(), variable, None))
    return edits


def _recognise_curves(
    translator: Translator, formulation: Formulation, case: Case, literal: set[str]
) -> None:
    """Stand the units' curves in for `model.curves`, whose binaries hide what the proof relies on."""
    index, power = Index(case), formulation.components["power"]
    costs = {
        built.key: built.expression for built in formulation.expressions if built.component == "unit_cost"
    }
    for unit in case.units:
        if not unit.in_service or unit.name in literal:
            continue
        segments = tuple(modelled_segments(unit))
        for _, _, key in index.each([unit]):
            column = translator.column(power[key])
            if len(segments) == 1 and not segments[0].valve_amp:
                translator.shortcuts[id(costs[key])] = partial(_add_parabola, column, segments[0])
                continue
            with naming(power[key]):
                translator.curves[column] = _within_bounds(segments, *translator.bounds[column])
            translator.shortcuts[id(costs[key].arg(0))] = partial(_add_curve, column)


def _recognise_integrals(translator: Translator, formulation: Formulation, model: Model) -> None:
    families = blocks(model, formulation.case, formulation.goal, formulation.network)
    integrals = {(each.component, each.key): each for family in families for each in family.integrals()}
    for built in formulation.expressions if integrals else ():
        if integral := integrals.get((built.component, built.key)):
            column = translator.column(model.power[built.key])
            low, high = translator.bounds[column]
            if low < 0 or high > integral.most:
                raise UnsupportedError(
                    f"cannot honour the bounds of {model.power[built.key].name}: "
                    f"{built.name} holds only from 0 to {integral.most:g}"
                )
            translator.shortcuts[id(built.expression)] = partial(_add_integral, column, integral)


def _within_bounds(segments: tuple[Segment, ...], low: float, high: float) -> tuple[Segment, ...]:
    """No row holds a unit on a lone segment, so its formula reaches as far as the user's bounds do."""
    if len(segments) > 1 or (segments[0].low <= low and high <= segments[0].high):
        return segments
    low, high = min(low, segments[0].low), max(high, segments[0].high)
    if (high - low) * segments[0].valve_freq > MAX_VALVE_POINTS * math.pi:
        raise Untranslatable(f"its bounds hold more than {MAX_VALVE_POINTS} valve points")
    return (segments[0]._replace(low=low, high=high),)


def _add_parabola(column: int, segment: Segment, factor: float, form: Formula) -> None:
    form.constant += factor * segment.const
    form.linear[column] += factor * segment.linear
    form.products[column, column] += factor * segment.quad


def _add_curve(column: int, factor: float, form: Formula) -> None:
    form.uses[column] += factor


def _add_integral(column: int, integral: Integral, factor: float, form: Formula) -> None:
    weight = factor / integral.rate
    form.terms[column, Kind.STRETCHED, integral.rate, integral.start, integral.exponent] += weight
    form.constant -= weight * float(stretched_integral(integral.start, integral.exponent))
