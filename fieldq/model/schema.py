"""The base of every part of a model: immutable, checked, and built from numbers with units."""

from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from itertools import chain
from math import isfinite
from typing import TYPE_CHECKING, Annotated, Any, Self, Union

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    PlainSerializer,
    PlainValidator,
    Tag,
    ValidationError,
    WrapValidator,
    model_validator,
)

from fieldq.errors import InputError
from fieldq.model.metals import METALS
from fieldq.units import parse_quantity

LARGEST_LENGTH = 1e7
SMALLEST_LENGTH = 1e-9


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: the nearest known one, or all of them."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"expected one of {', '.join(names[:20])}" if names else "there is none"


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Checked(ModelMetaclass):
    def __call__(cls, *args: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*args, **keys)
        except ValidationError as error:
            raise _input_error(error) from None


class Part(BaseModel, metaclass=_Checked):
    """A table of a case file. Keys ignore letter case; a bad one raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        clean = {}
        for key, value in table.items():
            name = str(key).strip().lower()
            if name not in cls.model_fields:
                raise InputError(f"unknown key {key!r}; {suggestion(name, cls.model_fields)}")
            if name in clean:
                raise InputError(f"the key {name!r} is given twice")
            clean[name] = value
        return clean

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        """Build the part from nested dictionaries, as a TOML reader gives them."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            raise _input_error(error) from None

    def to_table(self) -> dict[str, Any]:
        """Return nested dictionaries of SI values that `from_table` turns back into this part."""
        return self.model_dump(exclude_none=True)


def _input_error(error: ValidationError) -> InputError:
    lines = []
    for fault in error.errors()[:5]:
        place = ""
        for step in fault["loc"]:
            if isinstance(step, int):
                place += f"[{step}]"
            elif not step.startswith("<"):
                place += f".{step}" if place else step
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "missing":
            cause = "this key is required"
        elif fault["type"] in ("model_type", "dict_type"):
            cause = f"expected a table of keys, not {fault['input']!r}"
        lines.append(f"{place}: {cause}" if place else cause)
    return InputError("\n".join(dict.fromkeys(lines)))


def one_of(key: str, *parts: type[Part], otherwise: type[Part] | None = None) -> Any:
    """Return the type of a table that is one of `parts`, chosen by the value of `key`.

    Each part declares `key` with its own name as the default. `otherwise` serves tables without it.
    """
    by_name = {part.model_fields[key].default: part for part in parts}
    members = [*parts, otherwise] if otherwise and otherwise not in parts else list(parts)

    def choose(table: Any) -> type[Part]:
        if isinstance(table, tuple(members)):
            return next(part for part in type(table).__mro__ if part in members)
        if not isinstance(table, Mapping):
            raise InputError(f"expected a named table of keys, not {table!r}")
        names = [str(v).strip().lower() for k, v in table.items() if str(k).lower() == key]
        if names and names[0] in by_name:
            return by_name[names[0]]
        if names:
            raise InputError(f"unknown {key} {names[0]!r}; {suggestion(names[0], by_name)}")
        misspelt = get_close_matches(key, [str(k).lower() for k in table], n=1, cutoff=0.7)
        if misspelt:
            raise InputError(f"unknown key {misspelt[0]!r}; did you mean {key!r}?")
        if otherwise:
            return otherwise
        raise InputError(f"the key {key!r} is required: one of {', '.join(by_name)}")

    def checked(table: Any) -> Any:
        choose(table)
        return table

    tagged = tuple(Annotated[part, Tag(f"<{part.__name__}>")] for part in members)
    return Annotated[
        Union[tagged],  # noqa: UP007
        Discriminator(lambda table: f"<{choose(table).__name__}>"),
        BeforeValidator(checked),
    ]


def word(*choices: str) -> PlainValidator:
    """Validate a string that is one of `choices`, in any letter case."""

    def check(value: object) -> str:
        name = str(value).strip().lower()
        if name not in choices:
            raise InputError(f"unknown value {value!r}; {suggestion(name, choices)}")
        return name

    return PlainValidator(check)


def quantity(kind: str) -> BeforeValidator:
    """Validate a finite number, or a string with a unit of this kind."""
    return BeforeValidator(partial(parse_quantity, kind=kind))


def within(low: float, high: float, unit: str = "") -> AfterValidator:
    """Validate low ≤ value ≤ high."""

    def check(value: float) -> float:
        if value <= 0 < low:
            raise InputError(f"must be greater than zero, not {value:g}")
        if value < 0 == low:
            raise InputError(f"must not be negative, but is {value:g}")
        if not low <= value <= high:
            raise InputError(f"must lie between {low:g} and {high:g}{unit}, not {value:g}")
        return value

    return AfterValidator(check)


def items(count: int, what: str) -> BeforeValidator:
    """Validate a list, tuple or array of `count` items, described to the user as `what`."""

    def check(value: Any) -> tuple[Any, ...]:
        if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or len(value) != count:
            raise InputError(f"expected {what}, not {value!r}")
        return tuple(value)

    return BeforeValidator(check)


def parse_conductivity(value: object) -> float:
    """Return a conductivity in S/m, from a number, a quantity or the name of a metal."""
    name = str(value).strip().lower()
    if not (isinstance(value, str) and name[:1].isalpha()) or name in ("inf", "nan"):
        return parse_quantity(value, "conductivity")
    name = name.replace("aluminum", "aluminium").replace(" ", "-")
    if name in METALS:
        return METALS[name]
    try:
        return parse_quantity(value, "conductivity")
    except InputError as error:
        is_word = name.replace("-", "").isalpha()
        if is_word and str(error).startswith(("cannot read", "undefined")):
            raise InputError(f"unknown metal {value!r}; {suggestion(name, METALS)}") from None
        raise


def _whole(value: object) -> int:
    number = parse_quantity(value, "number")
    if number != round(number):
        raise InputError(f"must be a whole number, not {number:g}")
    return round(number)


def _complex(kind: str) -> Callable[[Any], complex]:
    def parse(value: Any) -> complex:
        if isinstance(value, complex):
            value = (value.real, value.imag)
        if not isinstance(value, list | tuple):
            value = (value, 0)
        if len(value) != 2:
            raise InputError(f"expected a number or [real, imaginary], not {value!r}")
        return complex(*(parse_quantity(part, kind) for part in value))

    return parse


def _nonzero(vector: tuple[float, ...]) -> tuple[float, ...]:
    if not any(vector):
        raise InputError("a direction cannot be [0, 0, 0]")
    return vector


def _plain_points(value: Any, check: Callable[[Any], Any]) -> Any:
    """Take many points at once if they are plain floats within range; else `check` each."""
    is_table = type(value) in (list, tuple) and set(map(type, value)) <= {list, tuple}
    if is_table and set(map(len, value)) == {3}:
        numbers = [*chain.from_iterable(value)]
        is_plain = set(map(type, numbers)) == {float} and isfinite(sum(numbers))
        if is_plain and max(map(abs, numbers)) <= LARGEST_LENGTH:
            return tuple(map(tuple, value))
    return check(value)


_PAIR = PlainSerializer(lambda z: [z.real, z.imag])
_HUGE = 1e30
POSITIVE = within(1 / _HUGE, _HUGE)
NOT_NEGATIVE = within(0, _HUGE)
WHOLE = BeforeValidator(_whole)

Number = Annotated[float, quantity("number"), within(-_HUGE, _HUGE)]
Positive = Annotated[float, quantity("number"), POSITIVE]
NotNegative = Annotated[float, quantity("number"), NOT_NEGATIVE]
Angle = Annotated[float, quantity("angle"), within(-1e6, 1e6, "°")]
Coordinate = Annotated[float, quantity("length"), within(-LARGEST_LENGTH, LARGEST_LENGTH, " m")]
Size = Annotated[float, quantity("length"), within(SMALLEST_LENGTH, LARGEST_LENGTH, " m")]
Frequency = Annotated[float, quantity("frequency"), within(1e-3, 1e15, " Hz")]
Conductivity = Annotated[float, BeforeValidator(parse_conductivity), POSITIVE]
Resistance = Annotated[float, quantity("resistance"), NOT_NEGATIVE]
Inductance = Annotated[float, quantity("inductance"), POSITIVE]
Capacitance = Annotated[float, quantity("capacitance"), POSITIVE]
Point = Annotated[tuple[Coordinate, Coordinate, Coordinate], items(3, "a point [x, y, z]")]
Points = Annotated[tuple[Point, ...], WrapValidator(_plain_points)]
Direction = Annotated[
    tuple[Number, Number, Number], items(3, "a direction [x, y, z]"), AfterValidator(_nonzero)
]
Voltage = Annotated[complex, PlainValidator(_complex("voltage")), _PAIR]
FieldStrength = Annotated[complex, PlainValidator(_complex("field strength")), _PAIR]
Current = Annotated[complex, PlainValidator(_complex("current")), _PAIR]
Impedance = Annotated[complex, PlainValidator(_complex("resistance")), _PAIR]
Admittance = Annotated[complex, PlainValidator(_complex("conductance")), _PAIR]
