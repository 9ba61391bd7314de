"""From the text of a deck to cards of numbers: comments, symbols and dialects end here."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fieldq.errors import InputError
from fieldq.io.nec import fields
from fieldq.io.nec.expressions import NAME, evaluate

MAX_CARDS = 100_000
MAX_CARD_LENGTH = 2_000

# How many fields of each card are read. Words after those are a remark, as they are to NEC.
GEOMETRY = {"GW": 9, "GC": 5, "GA": 6, "GH": 9, "GM": 9, "GR": 2, "GX": 2, "GS": 3, "GE": 1}
MODEL = {"EX": 6, "FR": 6, "GN": 1, "GD": 0, "LD": 7, "NT": 10, "TL": 10, "EK": 0, "KH": 0}
EXECUTING = ("XQ", "RP", "NE", "NH")
_PRINTING = ("CP", "LE", "LH", "MX", "PL", "PQ", "PS", "PT", "WG", "Z0", "ZO")
_FIELD_COUNTS = GEOMETRY | MODEL | dict.fromkeys(EXECUTING, 0)
_REFUSED = {
    **dict.fromkeys(
        ("SP", "SM", "SC"),
        "surface patches are not supported; describe the sheet as a [surface] of a case file",
    ),
    "GF": "stored Green's function files are not supported; put that structure's wires in the deck",
    **dict.fromkeys(("CW", "IS", "JN", "UM", "VC"), "this is a card of NEC-4, not of NEC-2"),
}
_KNOWN = {*_FIELD_COUNTS, *_PRINTING, *_REFUSED, "EN", "NX"}
# A semicolon starts a remark where it stands alone before a word; otherwise it separates fields.
_REMARK = re.compile(r"['!‘’`]|//|#(?!\d)|^[#;*]|\s;\s*[A-Za-z][^;=]*$")
_ASSIGNMENT = re.compile(rf"(?:^|[,;\s])\s*({NAME})\s*=")
_PERCENT_FIELDS = {"EX": (2,), "LD": (2, 3), "NT": (1, 3), "TL": (1, 3)}


class Percent(float):
    """A segment given as a share of the way along its wire, as in `50%`."""


class Card(NamedTuple):
    """A card's name, its line in the file, and its fields with missing ones as 0."""

    name: str
    line: int
    values: list[float]

    def integer(self, index: int) -> int:
        """Return a field rounded to the nearest whole number."""
        if abs(self.values[index]) > 1e9:
            raise self.error(f"{self.values[index]:g} is past the limit of 1e9 for a count or tag")
        return math.floor(self.values[index] + 0.5)

    def note(self, text: str) -> str:
        """Return a message that starts with the card's place."""
        return f"line {self.line}: {self.name}: {text}"

    def error(self, cause: str) -> InputError:
        """Return the error to raise about this card."""
        return InputError(self.note(cause))


@dataclass
class Deck:
    """The cards that describe an antenna, with what was learnt while reading them."""

    cards: list[Card] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    symbols: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def from_xnec2c(self) -> bool:
        """Whether xnec2c has signed the deck."""
        return any("edited by xnec2c" in comment.lower() for comment in self.comments)


class _Line(NamedTuple):
    name: str
    number: int
    text: str


def parse_deck(text: str, overrides: Mapping[str, Any]) -> Deck:
    """Read the first structure of a deck.

    `overrides` maps lower-case names to the numbers or expressions that replace their SY values.
    """
    deck = Deck()
    lines = list(_card_lines(unicodedata.normalize("NFKC", text).replace("−", "-"), deck))
    decimal_commas = any(map(_shows_decimal_commas, lines))
    punched = all(fields.column_fields(line.text, 2) for line in lines if line.name == "GW")
    for line in lines:
        if decimal_commas:
            line = line._replace(text=fields.with_decimal_points(line.text))
        try:
            if line.name == "SY":
                _define(line, overrides, deck)
            else:
                deck.cards.append(Card(line.name, line.number, _values(line, punched, deck)))
        except InputError as error:
            raise InputError(f"line {line.number}: {line.name}: {error}") from None
    return deck


def _card_lines(text: str, deck: Deck) -> Iterator[_Line]:
    """Yield the lines that hold data, and put the comments into `deck`."""
    count = 0
    for number, raw in enumerate(text.split("\n"), start=1):
        line = raw.strip()
        name = line[:2].upper()
        if name in ("CM", "CE"):
            deck.comments.append(" ".join(line[2:].lstrip(",;").split()))
            continue
        line = _REMARK.split(line, maxsplit=1)[0].rstrip(",; \t")
        if not line:
            continue
        if line.upper() == "END" or (name == "EN" and not line[2:3].isalpha()):
            return
        is_card = name == "SY" or (name in _KNOWN and not line[2:3].isalpha())
        place, count = f"line {number}: {name}", count + 1
        if count > MAX_CARDS:
            raise InputError(f"line {number}: the deck is past the limit of {MAX_CARDS} cards")
        if not is_card and raw[0].isspace():
            deck.warnings.append(f"line {number}: this indented text is skipped, as in nec2c")
            continue
        if not is_card:
            raise InputError(
                f"line {number}: unknown card {line.split()[0][:20]!r}; start a comment with CM"
            )
        if name in _REFUSED:
            raise InputError(f"{place}: {_REFUSED[name]}")
        if len(line) > MAX_CARD_LENGTH:
            raise InputError(f"{place}: longer than the limit of {MAX_CARD_LENGTH} characters")
        if name == "NX":
            deck.warnings.append(f"{place}: only the structure before this card is read")
            return
        if name not in _PRINTING:
            yield _Line(name, number, line[2:])


def _shows_decimal_commas(line: _Line) -> bool:
    """Whether a line makes sense only if its commas mark decimals."""
    if not fields.has_comma_number(line.text):
        return False
    if line.name == "SY":
        return fields.has_comma_number(re.sub(r"(?i)(mod|min|max)\s*\(.*\)", "", line.text))
    if line.name != "GW":
        return False
    rewritten = fields.with_decimal_points(line.text)
    return "," not in rewritten and len(fields.free_fields(rewritten, 2, ())) == GEOMETRY["GW"]


def _define(line: _Line, overrides: Mapping[str, Any], deck: Deck) -> None:
    lead, *parts = _ASSIGNMENT.split(line.text)
    if lead.strip(",; \t"):
        raise InputError(f"expected NAME=VALUE, not {lead.strip()[:60]!r}")
    for written, text in zip(parts[::2], parts[1::2], strict=True):
        name = written.lower()
        if name in overrides and name not in deck.symbols:
            deck.symbols[name] = _override(written, overrides[name], deck)
            continue
        if name in overrides:
            note = f"{written} is defined again here; --set changed only its first value"
            deck.warnings.append(f"line {line.number}: SY: {note}")
        deck.symbols[name] = evaluate(text.strip(",; \t"), deck.symbols)


def _override(name: str, value: Any, deck: Deck) -> float:
    try:
        text = "" if value is None else fields.with_decimal_points(str(value))
        return evaluate(text, deck.symbols)
    except InputError as error:
        raise InputError(f"--set {name}: {error}") from None


def _values(line: _Line, punched: bool, deck: Deck) -> list[float]:
    count = _FIELD_COUNTS[line.name]
    if not count:
        return []
    texts = _fields(line, punched, deck)
    percents = _PERCENT_FIELDS.get(line.name, ())
    values = [
        Percent(_number(text[:-1], deck))
        if percents and index in percents and text.endswith("%")
        else _number(text, deck)
        for index, text in enumerate(texts[:count])
    ]
    if line.name in ("GW", "GH", "GM", "GS") and any(_counts(t, deck) for t in texts[count:][:1]):
        note = f"the card has {count} fields, so {texts[count]!r} and what follows are ignored"
        deck.warnings.append(f"line {line.number}: {line.name}: {note}")
    return values + [0.0] * (count - len(values))


def _fields(line: _Line, punched: bool, deck: Deck) -> list[str]:
    integers = 2 if line.name in GEOMETRY else 4
    texts = fields.free_fields(line.text, integers, deck.symbols)
    # Blank columns are zeros only in a deck that keeps to the columns throughout.
    if line.text[2:3].strip() or line.text[:3].isspace():
        columns = fields.column_fields(line.text, integers)
        if columns and (punched or not all(map(fields.PLAIN_NUMBER.fullmatch, texts))):
            return columns
    if "," not in line.text and ";" not in line.text:
        return texts
    place = f"line {line.number}: {line.name}"
    rest = fields.with_decimal_points(line.text)
    if "," not in rest and rest != line.text and len(rest.split()) > integers:
        deck.warnings.append(
            f"{place}: the comma separates two fields; write decimals with a point"
        )
    if "" in texts:
        if len(texts) > _FIELD_COUNTS[line.name] and line.name in ("GW", "GH"):
            return [text for text in texts if text]
        deck.warnings.append(f"{place}: an empty field is read as 0; some NEC programs skip it")
    return [text or "0" for text in texts]


def _number(text: str, deck: Deck) -> float:
    # float() also takes "inf", "nan" and "1_0", which here are symbols or mistakes.
    try:
        value = float(text)
    except ValueError:
        return evaluate(text, deck.symbols)
    return value if math.isfinite(value) and "_" not in text else evaluate(text, deck.symbols)


def _counts(text: str, deck: Deck) -> bool:
    """Whether a surplus field is a value other than 0, and so not padding or a remark."""
    try:
        return _number(text, deck) != 0
    except InputError:
        return False
