"""A case: an antenna, and what to compute for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler

from fieldq.errors import InputError
from fieldq.model.antenna import Antenna
from fieldq.model.copies import KINDS, SHAPE_KINDS, Copies, Key, implied_parts
from fieldq.model.expressions import evaluate_as, names_in
from fieldq.model.formulas import Formula, formulas_in, strings_in, with_formulas
from fieldq.model.keys import assigned, parameter_named
from fieldq.model.origin import Origin
from fieldq.model.parameters import dependents, evaluated, parameters_of
from fieldq.model.schema import Frequency, Part, quantity, suggestion, within, word
from fieldq.model.settings import Optimize, SweepRange, Tune
from fieldq.units import expressions_read_by


class SolverSettings(Part):
    """`refine` = 2 halves every element; `engine` assembles the surface operators.

    Without `crowding`, the current and charge of a wire are the same all around it.
    `matrix` is "dense" or "compressed"; with "auto", large models are compressed.
    """

    refine: Annotated[float, quantity("number"), within(0.25, 64)] = 1.0
    engine: Annotated[str, word("native", "bempp")] = "native"
    crowding: bool = True
    matrix: Annotated[str, word("auto", "dense", "compressed")] = "auto"
    tolerance: Annotated[float, quantity("number"), within(1e-6, 0.5)] | None = None


class Case(Antenna):
    """An antenna with its frequency and settings. The keywords are the keys of a case file.

    Any number in a table given as a dictionary may be an expression in the `parameters`.
    The tables of parts also hold what `copies` makes, and the bridges of spirals.
    `warnings` holds what the reader of the file had to say; results repeat it.
    """

    format: Annotated[int, within(1, 1)] = 1
    title: str = ""
    frequency: Frequency
    parameters: dict[str, float | str] = Field(default_factory=dict)
    copies: dict[str, Copies] = Field(default_factory=dict)
    tune: Tune | None = None
    optimize: Optimize | None = None
    sweep: SweepRange | None = None
    solver: SolverSettings = Field(default_factory=SolverSettings)
    warnings: tuple[str, ...] = ()
    _formulas: tuple[Formula, ...] = PrivateAttr(())
    _origin: Origin = PrivateAttr(Origin())
    _implied: tuple[Key, ...] = PrivateAttr(())

    @model_validator(mode="wrap")
    @classmethod
    def _with_expressions(cls, table: Any, build: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(table, Mapping):
            return build(table)
        values = evaluated(parameters_of(table))
        for name in values:
            if name.lower() in cls.model_fields:
                raise InputError(f"parameters.{name}: this is a key of the case; rename it")
        for key in map(str, table):
            if values and key.strip().lower() not in cls.model_fields:
                hint = suggestion(key, [*values, *cls.model_fields])
                raise InputError(f"unknown key {key!r}; {hint}")
        texts = set()

        def read(text: str, kind: str) -> float:
            texts.add(text)
            return evaluate_as(text, kind, values)

        with expressions_read_by(read):
            case = build(table)
        case._formulas = tuple(formulas_in(table, case, texts)) if texts else ()
        return case

    def model_post_init(self, context: Any, /) -> None:
        """Add the implied parts, before the names in the case are checked."""
        parts = {(kind, name): x for kind in KINDS for name, x in getattr(self, kind).items()}
        implied = implied_parts(parts, self.copies)
        for (kind, name), part in implied.items():
            if getattr(self, kind).setdefault(name, part) != part:
                raise InputError(f"{kind}.{name}: a copy or a bridge has this name; rename it")
        self._implied = tuple(implied)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return an unchecked copy. If its shapes are replaced, none is implied any longer."""
        if not set(update or ()) & set(SHAPE_KINDS):
            return super().model_copy(update=update, deep=deep)
        copy = super().model_copy(update={**(update or {}), "copies": {}}, deep=deep)
        copy._implied, copy._origin = (), Origin()
        return copy

    def _as_written(self, table: dict[str, Any]) -> dict[str, Any]:
        """Return a table of this case with its expressions, and without the implied parts."""
        implied = set(self._implied)
        for kind in {kind for kind, _ in implied}:
            table[kind] = {
                name: x for name, x in table[kind].items() if (kind, name) not in implied
            }
        return with_formulas(table, self, self._formulas)

    def to_table(self) -> dict[str, Any]:
        """Return nested dictionaries of SI values and expressions, as `from_table` takes them."""
        table = self._as_written(super().to_table())
        return {key: x for key, x in table.items() if x or key not in ("parameters", "copies")}

    def keys_set_by(self, key: str) -> list[str]:
        """Return the dotted keys that follow a parameter; for any other key, that key itself."""
        if (name := parameter_named(self, key)) is None:
            return [key]
        names = dependents(self.parameters, name)
        return [
            ".".join(map(str, path))
            for path, written, _ in self._formulas
            if any(names.intersection(names_in(x, self.parameters)) for x in strings_in(written))
        ]

    def with_q_stated(self) -> Self:
        """Return the case with each load's `q` tied to its present frequency, for use at others."""
        loose = {name: x for name, x in self.load.items() if x.q and not x.q_frequency}
        tied = {
            name: x.model_copy(update={"q_frequency": self.frequency}) for name, x in loose.items()
        }
        return self.model_copy(update={"load": self.load | tied}) if tied else self

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """Return a copy with dotted keys or parameters changed, as in `{"body.core.mu_r": 20}`.

        Every expression is evaluated anew. None removes a key or a table.
        """
        base, origin = self, self._origin
        symbols = {name: x for key, x in values.items() if (name := origin.symbol_named(key))}
        changes = tuple(item for item in values.items() if not origin.symbol_named(item[0]))
        if symbols and origin.read:
            base, changes = origin.read(symbols), origin.changes + changes
        table = base._as_written(dict(base))
        for key, value in changes:
            table = assigned(table, key, value)
        case = self.from_table(table)
        if origin.read:
            case._origin = replace(base._origin, changes=base._origin.changes + changes)
        return case

    def with_origin(self, origin: Origin) -> Self:
        """Return a copy in which `with_values` also takes the symbols of the file it came from."""
        copy = self.model_copy()
        copy._origin = origin
        return copy

    @property
    def symbols(self) -> Mapping[str, float]:
        """The values of the SY symbols of the deck that this case was read from."""
        return self._origin.symbols
