"""The base of the data classes, their field types, and the wording of validation errors."""

import math
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import TYPE_CHECKING, Annotated, Any, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    ValidationError,
    model_serializer,
    model_validator,
)

from maedopt.errors import MAX_PROBLEMS, MAX_PROBLEMS_SHOWN, InputError, Location, Problem, suggestion
from maedopt.size_limits import MAX_HOURS, MAX_MAGNITUDE, MAX_NAME_LENGTH, MAX_PERIODS

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=MAX_MAGNITUDE)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH, coerce_numbers_to_str=True)]

Fault = tuple[Location, str]

_ONE, _MANY = "<one>", "<many>"


def _whole(value: Any) -> Any:
    """Tables hold 8 as 8.0, and so does the JSON that is written from them."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Hours = Annotated[int, Field(strict=True, ge=0, le=MAX_HOURS), BeforeValidator(_whole)]
SignedHours = Annotated[int, Field(strict=True, ge=-MAX_HOURS, le=MAX_HOURS), BeforeValidator(_whole)]


def _one_or_many(value: Any) -> str:
    if type(value) in (float, int):  # by far the most common, and the checks below are slow
        return _ONE
    return _MANY if hasattr(value, "__len__") and not isinstance(value, str | Mapping) else _ONE


PerPeriod = Annotated[
    Annotated[Number, Tag(_ONE)]
    | Annotated[tuple[Number, ...], Field(min_length=1, max_length=MAX_PERIODS), Tag(_MANY)],
    Discriminator(_one_or_many),
]
NonNegativePerPeriod = Annotated[
    Annotated[NonNegative, Tag(_ONE)]
    | Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=MAX_PERIODS), Tag(_MANY)],
    Discriminator(_one_or_many),
]


def in_period(value: float | tuple[float, ...], period: int) -> float:
    """The value of a per-period field; a single number holds in every period."""
    return value[period] if isinstance(value, tuple) else value


def about(meaning: str, unit: str = "", **options: Any) -> Any:
    """A field with the meaning and unit that the JSON Schema and the field reference show."""
    return Field(description=meaning, json_schema_extra={"unit": unit} if unit else None, **options)


class Faults(ValueError):
    """Raised by a validator, to report several faults, each at a field of the record it checks."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("; ".join(cause for _, cause in faults))
        self.faults = faults


def is_number(value: Any) -> bool:
    """Whether raw data would pass as a `Number`."""
    return isinstance(value, float | int) and not isinstance(value, bool) and abs(value) <= MAX_MAGNITUDE


def order_faults(data: Any, *pairs: tuple[str, str]) -> Iterator[Fault]:
    """The pairs of fields, of a record or of raw data, whose first number is above their second."""
    for low_field, high_field in pairs:
        low, high = part(data, low_field), part(data, high_field)
        if is_number(low) and is_number(high) and low > high:
            yield (low_field,), f"{low_field} {low:g} is above {high_field} {high:g}"


def length_faults(case: Any, kind: str, *fields: str) -> Iterator[Fault]:
    """The lists by period, in one of a valid case's lists of parts, that the demands do not match.

    With no `kind`, the fields are the case's own.
    """
    periods = case.periods if case.multi_period else None
    expected = f"the first list of demands has {periods}" if periods else "no demand is a list"
    for index, entry in enumerate(getattr(case, kind) if kind else [case]):
        for field in fields:
            if isinstance(values := getattr(entry, field), tuple) and len(values) != periods:
                yield (
                    (kind, index, field) if kind else (field,),
                    f"lists {len(values)} periods, but {expected}",
                )


def raise_faults(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise Faults(found)


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _RecordType(ModelMetaclass):
    # On the metaclass, not in __init__: pydantic would call a custom __init__ for nested records too.
    def __call__(cls, *values: Any, **fields: Any) -> Any:
        record: Any = cls
        names = record.positional_fields()
        if len(values) > len(names) or any(name in fields for name in names[: len(values)]):
            raise TypeError(f"{cls.__name__} takes ({', '.join(names)}) by position, each once")
        return record.from_dict(dict(zip(names, values, strict=False)) | fields)


class Record(BaseModel, metaclass=_RecordType):
    """An immutable record that validates on creation and raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        # Of two bounds of a kind pydantic keeps the last, so a field's own must follow the wider of `Number`.
        for field in cls.model_fields.values():
            field.metadata.sort(key=lambda bound: getattr(bound, "ge", 0) - getattr(bound, "le", 0))

    @classmethod
    def positional_fields(cls) -> list[str]:
        """Required fields may be given by position."""
        return [name for name, field in cls.model_fields.items() if field.is_required()]

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Validate the JSON form of this record."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            if error.error_count() > MAX_PROBLEMS:
                raise InputError(f"has {error.error_count()} invalid values, too many to list") from None
            faults = list(faults_in(cls, error))
        faults += _faults_between_parts(cls, data, [at for at, _ in faults])
        problems = [Problem(cause, _place(data, at), at) for at, cause in dict.fromkeys(faults)]
        raise InputError(problems)

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        """Faults that can be found in raw data even though some of its parts are invalid."""
        return iter(())

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the fields that hold their default."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.from_dict({name: getattr(self, name) for name in type(self).model_fields} | changes)


class Extensible(Record):
    """A record to which families add fields, or the fields that one adds."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


class TwoWay(Extensible):
    """A record with a `limit`, and a `reverse_limit` that equals it when absent."""

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed. Limits that were equal stay equal."""
        if "limit" in changes and self.reverse_limit == self.limit:
            changes.setdefault("reverse_limit", changes["limit"])
        return super().replace(**changes)

    @model_validator(mode="before")
    @classmethod
    def _mirror_limit(cls, data: Any) -> Any:
        # An absent reverse limit differs from a null one. An invalid limit is reported once, not mirrored.
        if isinstance(data, Mapping) and "reverse_limit" not in data:
            limit: Any = data.get("limit")
            if hasattr(limit, "__float__") and not isinstance(limit, bool) and 0 <= limit < math.inf:
                return {**data, "reverse_limit": limit}
        return data

    @model_serializer(mode="wrap")
    def _omit_mirrored_limit(self, serialize: SerializerFunctionWrapHandler) -> Any:
        data = serialize(self)
        data["limit"] = self.limit
        data["reverse_limit"] = self.reverse_limit
        if self.reverse_limit == self.limit:
            del data["reverse_limit"]
        return data


_CAUSES = {
    "missing": "is missing",
    "finite_number": "must be a finite number, not {input}",
    "float_type": "must be a number, not {input}",
    "int_type": "must be a whole number, not {input}",
    "greater_than": "must be above {gt:g}, not {input}",
    "string_too_long": "is longer than the limit of {max_length} characters",
    "bool_type": "must be true or false, not {input}",
    "string_type": "must be text, not {input}",
    "string_too_short": "must not be empty",
    "tuple_type": "must be a list, not {input}",
    "model_type": "must be an object with named fields, not {input}",
    "dict_type": "must be an object with named entries, not {input}",
    "greater_than_equal": "must be at least {ge:g}, not {input}",
    "less_than_equal": "must be at most {le:g}, not {input}",
    "less_than": "must be below {lt:g}, not {input}",
    "too_short": "must have at least {min_length} entries",
    "too_long": "has more than the limit of {max_length} entries",
}


def faults_in(root: type[Record], error: ValidationError) -> Iterator[Fault]:
    """Pydantic's findings in our words."""
    unknown = count()
    for detail in error.errors(include_url=False):
        at = tuple(step for step in detail["loc"] if step not in (_ONE, _MANY))
        context, given = detail.get("ctx", {}), detail["input"]
        if isinstance(context.get("error"), Faults):
            yield from ((at + field, cause) for field, cause in context["error"].faults)
        elif detail["type"] == "extra_forbidden":
            yield (
                at,
                _unknown_field(str(at[-1]), _field_names(root, at[:-1]), next(unknown) < MAX_PROBLEMS_SHOWN),
            )
        elif detail["type"] == "missing" and isinstance(at[-1], int):
            yield at[:-1], "must be a pair of numbers"
        elif detail["type"] == "too_long" and context["max_length"] == 2:
            yield at, "must be a pair of numbers"
        elif detail["type"] == "too_short" and len(given) >= context["min_length"]:
            continue  # only short because its invalid entries, reported on their own, were not counted
        elif detail["type"] == "too_short" and not given and context["min_length"] == 1:
            yield at, "must not be empty"
        elif detail["type"] in _CAUSES:
            shown = (
                "null" if given is None else "" if detail["type"] == "missing" else reprlib.repr(given)[:60]
            )
            cause = _CAUSES["finite_number" if shown in ("nan", "inf", "-inf") else detail["type"]]
            yield at, cause.format(input=shown, **context)
        else:
            yield at, detail["msg"].removeprefix("Value error, ")


def _faults_between_parts(record: type[Record], data: Any, faulty: list[Location]) -> Iterator[Fault]:
    """Pydantic skips a record's own check when one of its fields is invalid, so it is made up for here."""
    yield from record.faults_between_parts(data)
    inside: dict[tuple[str, int], list[Location]] = {}
    for at in faulty:
        if len(at) > 1 and isinstance(at[0], str):
            index = at[1] if isinstance(at[1], int) else -1
            inside.setdefault((at[0], index), []).append(at[1 + (index >= 0) :])
    for (field, index), locations in inside.items():
        inner = field in record.model_fields and next(
            _records_in(record.model_fields[field].annotation), None
        )
        value = part(data, field)
        if inner and (index < 0 or isinstance(value, list | tuple)):
            path, value = ((field,), value) if index < 0 else ((field, index), value[index])
            yield from ((path + at, cause) for at, cause in _faults_between_parts(inner, value, locations))


def _unknown_field(name: str, known: list[str], with_hint: bool) -> str:
    if name.lower() in ("a", "b", "c") and "quad" in known:
        return "is ambiguous, since papers order a, b and c both ways; name them const, linear and quad"
    return "is not a known field" + (suggestion(name, known) if with_hint else "")


def _field_names(record: Any, location: Location) -> list[str]:
    for step in location:
        if isinstance(step, str):
            record = next(_records_in(record.model_fields[step].annotation))
    return [field.alias or name for name, field in record.model_fields.items()]


def _records_in(annotation: Any) -> Iterator[type[Record]]:
    if isinstance(annotation, _RecordType):
        yield annotation  # type: ignore[misc]
    for argument in get_args(annotation):
        yield from _records_in(argument)


def part(data: Any, field: str) -> Any:
    """A field of raw data, which may be a mapping, a record, or something invalid."""
    fields = data.__dict__ if isinstance(type(data), _RecordType) else data
    if not isinstance(fields, (dict, Mapping)):
        return None
    return fields[field] if field in fields else fields.get(field + "_")


def _place(data: Any, location: Location) -> str:
    """("units", 2, "pmin") as "units[2] (G3).pmin"."""
    place = ""
    for step in location:
        if isinstance(step, str):
            place += f".{step}" if place else step
            data = part(data, step)
        else:
            data = data[step] if isinstance(data, list | tuple) and step < len(data) else None
            name = part(data, "name")
            place += f"[{step}]" + (f" ({str(name)[:40]})" if isinstance(name, str | int) else "")
    return place
