"""Helpers that several test modules share."""

import contextlib
import io
import json
from pathlib import Path
from typing import NamedTuple

import pytest

from fieldq.cli.app import main

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


def command(*arguments):
    """Run `fieldq` in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main([str(argument) for argument in arguments])
    return Outcome(stop.value.code or 0, out.getvalue(), err.getvalue())


def outside_file(*parts):
    """Return a third-party sample from the folder beside the checkout, or skip the test."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"{'/'.join(parts)} is not beside the checkout", allow_module_level=True)
    return path
