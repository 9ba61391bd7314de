"""Impedance against frequency, from a Touchstone file or a table."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fieldq.arrays import Array
from fieldq.errors import InputError
from fieldq.io.impedance_table import read_table
from fieldq.io.impedance_touchstone import is_touchstone, read_touchstone
from fieldq.io.text import read_text
from fieldq.study.qz import QzResult, qz


@dataclass(frozen=True)
class ImpedanceData:
    """A file's samples in its own order, each (n,). A table's reference impedance is 50 Ω."""

    path: Path
    frequency_hz: Array
    z_ohm: Array
    reference_ohm: Array
    warnings: tuple[str, ...] = ()

    def qz(
        self,
        *,
        frequency: float | str | None = None,
        vswr: float = 2.0,
        reference_ohm: float | None = None,
    ) -> QzResult:
        """Return `fieldq.qz` of these samples, on the file's own line unless another is given."""
        line = self.reference_ohm if reference_ohm is None else reference_ohm
        try:
            result = qz(
                self.frequency_hz, self.z_ohm, frequency=frequency, vswr=vswr, reference_ohm=line
            )
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        return replace(result, warnings=self.warnings + result.warnings)


def read_impedance(
    path: str | os.PathLike[str], *, frequency_unit: str | None = None, port: int | None = None
) -> ImpedanceData:
    """Read a Touchstone file (version 1 or 2), or a table of frequency, R and X.

    `frequency_unit`, such as "MHz", is for a file that does not state its own. `port` chooses one
    port of several, counting from 1; the others are terminated in their reference impedances.
    """
    path, warnings = Path(path), list[str]()
    lines = read_text(path).replace("−", "-").split("\n")
    try:
        if is_touchstone(path, lines):
            f, Z, reference = read_touchstone(path, lines, frequency_unit, port, warnings)
        elif port not in (None, 1):
            raise InputError(f"there is no port {port}: a table describes one port")
        else:
            f, Z = read_table(lines, frequency_unit, warnings)
            reference = np.full(len(f), 50.0)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return ImpedanceData(path, f, Z, reference, tuple(warnings))
