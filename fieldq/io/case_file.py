"""TOML case files."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fieldq.errors import InputError
from fieldq.io.text import read_text
from fieldq.study.case import Case
from fieldq.study.keys import assigned


def read_case(path: Path, values: Mapping[str, Any]) -> Case:
    """Read a case file, with the dotted keys of `values` changed."""
    text = read_text(path)
    try:
        table = _parse_toml(text)
        for key, value in values.items():
            table = assigned(table, key, value)
        return Case.from_table(table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except RecursionError:
        raise InputError("lists or tables are nested too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:200] if place else ""
        raise InputError(f"{error}\n  {line}{_hint(line)}".rstrip()) from None


def _hint(line: str) -> str:
    if re.search(r"[“”„‘’]", line):
        return '\nUse straight quotes (").'
    if re.search(r"=\s*[+-]?\d+,\d+", line):
        return '\nA number with a decimal comma needs quotes, as in "1,5".'
    if re.search(r"=\s*[+-]?[\d.]+\s*[A-Za-zµ°]", line):
        return '\nA value with a unit needs quotes, as in "40 mm".'
    return ""
