"""Decks written in tests, and Debian's nec2c as an independent reader and solver of them."""

import re
import shutil
import subprocess
from textwrap import dedent

import numpy as np
import pytest

DIPOLE = "GW 1 11 0 0 -0.25 0 0 0.25 0.001"
FEED = "EX 0 1 6 0 1 0\nFR 0 1 0 0 300 0"


def saved(folder, *lines, name="antenna.nec"):
    """Write the lines of a deck, and return its path."""
    path = folder / name
    path.write_text("\n".join(dedent(line).strip("\n") for line in lines) + "\n", encoding="utf-8")
    return path


def nec2c(path):
    """Return nec2c's printout for a deck."""
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")
    # nec2c refuses long file names, so it is given short ones.
    subprocess.run(["nec2c", "-i", path.name, "-o", "out"], cwd=path.parent, check=True, timeout=60)
    return (path.parent / "out").read_text()


def printed_table(printout, heading):
    """Return the numbers of the first table under a heading."""
    rows = re.search(r"(^ +-?\d[-+\d.E ]*\n)+", printout.split(heading)[1], re.MULTILINE)[0]
    return np.array([row.split() for row in rows.splitlines()], float)


def nec2c_impedances(path):
    """Return the impedance at each source, in ohms."""
    return printed_table(nec2c(path), "ANTENNA INPUT PARAMETERS")[:, 6:8] @ [1, 1j]
