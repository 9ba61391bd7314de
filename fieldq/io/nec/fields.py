"""How the text of a card falls into fields: by blanks, tabs, commas or fixed columns."""

import re
from collections.abc import Container
from itertools import pairwise

from fieldq.io.nec.expressions import NUMBER, UNITS

# Field boundaries after the card's name: Fortran's I3,I5,7F10 and I3,3I5,6F10.
_COLUMNS = {
    2: (0, 3, 8, 18, 28, 38, 48, 58, 68, 78),
    4: (0, 3, 8, 13, 18, 28, 38, 48, 58, 68, 78),
}
PLAIN_NUMBER = re.compile(rf"[+-]?{NUMBER}")
_COLUMN_INTEGER = re.compile(r" *([+-]?\d+)?")
_ONLY_NUMBERS = re.compile(r"[\d\s.eE+-]*")
_LONE_SIGN = re.compile(r"[+-](?![\d.])")
_COMMA_NUMBER = re.compile(r"(?<![\w.,])(\d+),(\d+)(?![\d.,])")
_PIECE = re.compile(r"[(),;]|\s+|[^(),;\s]+")


def has_comma_number(text: str) -> bool:
    """Whether `text` holds something like `0,25`, which is one number or two."""
    return "," in text and bool(_COMMA_NUMBER.search(text))


def with_decimal_points(text: str) -> str:
    """Return `text` with `0,25` rewritten as `0.25`."""
    return _COMMA_NUMBER.sub(r"\1.\2", text)


def free_fields(text: str, integers: int, symbols: Container[str]) -> list[str]:
    """Split at blanks, commas and semicolons. Two commas in a row leave an empty field.

    `a + b`, `(a -b)` and, after the first `integers` fields, `1.5 mm` each stay one field.
    """
    if _ONLY_NUMBERS.fullmatch(text) and not _LONE_SIGN.search(text):
        return text.split()
    fields: list[str] = []
    depth, before = 0, ""
    for piece in _PIECE.findall(text.strip().lstrip(",;").strip()):
        if depth <= 0 and piece in ",;":
            if before == ",":
                fields.append("")
            before = ","
        elif depth <= 0 and piece.isspace():
            before = before or " "
        else:
            is_unit = piece.lower() in UNITS and piece.lower() not in symbols
            if not fields or before == ",":
                fields.append(piece)
            elif not before or _continues(fields[-1], piece):
                fields[-1] += piece
            elif is_unit and len(fields) > integers and PLAIN_NUMBER.fullmatch(fields[-1]):
                fields[-1] += f" {piece}"
            else:
                fields.append(piece)
            depth, before = depth + (piece == "(") - (piece == ")"), ""
    return fields


def _continues(field: str, piece: str) -> bool:
    return field.endswith(tuple("+-*/^")) or piece in ("+", "-") or piece[0] in "*/^"


def column_fields(text: str, integers: int) -> list[str] | None:
    """Return the fields of a punched card, or None if `text` does not keep to its columns."""
    bounds = _COLUMNS[integers]
    cells = [text[start:stop].ljust(stop - start) for start, stop in pairwise(bounds)]
    if "\t" in text or not all(_COLUMN_INTEGER.fullmatch(cell) for cell in cells[:integers]):
        return None
    if not all(cell.isspace() or PLAIN_NUMBER.fullmatch(cell.strip()) for cell in cells[integers:]):
        return None
    if text[bounds[-1] - 1 : bounds[-1] + 1].isdigit() and len(text) > bounds[-1]:
        return None
    for index, (left, right) in enumerate(pairwise(cells), start=1):
        if left[-1] != " " and right[0] not in " +-":
            # One number that straddles a boundary must not be taken for two that touch.
            left_is_whole = index <= integers or "." in left
            if not (left_is_whole and "." in right):
                return None
    fields = [cell.strip() or "0" for cell in cells]
    return fields[: max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)]
