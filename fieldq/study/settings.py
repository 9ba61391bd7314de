"""The [tune] and [sweep] tables of a case."""

from typing import Annotated, Any

from fieldq.model.schema import WHOLE, Frequency, Part, items, within


class Tune(Part):
    """Vary one dotted key `between` two values until the first port is series resonant."""

    vary: str
    between: Annotated[tuple[Any, Any], items(2, "two values [from, to]")]


class SweepRange(Part):
    """The default range of a frequency sweep."""

    start: Frequency
    stop: Frequency
    points: Annotated[int, WHOLE, within(1, 100_001)] = 201
    logarithmic: bool = False
