"""Find a case by path or by name, and read it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fieldq.errors import InputError
from fieldq.io.bundled import bundled_cases
from fieldq.io.case_file import read_case
from fieldq.model.schema import suggestion
from fieldq.study.case import Case


def load(source: str | Path, values: Mapping[str, Any] | None = None) -> Case:
    """Read a `.toml` case file or a bundled case.

    `values` changes dotted keys as `--set` does, as in `{"body.core.mu_r": 20}`.
    """
    return read_case(locate(source), values or {})


def locate(source: str | Path) -> Path:
    """Return the file that `source` stands for: itself, or else the bundled case of that name."""
    path, bundled = Path(source), bundled_cases()
    if not path.is_file() and str(source).lower() in bundled:
        return bundled[str(source).lower()]
    if not path.exists():
        hint = "" if path.suffix else f" or bundled case; {suggestion(str(source), bundled)}"
        raise InputError(f"{source}: no such file{hint}")
    return path
