"""What a user waits for a first answer, beside the imports that no run can do without."""

import sys
import tempfile

from benchmarks.measure import FIELDQ, run_command, table

_LIBRARIES = "import numba, scipy.linalg"
_ROUNDS = 5


def startup() -> None:
    """Whole processes on two threads, with an empty cache of kernels and then a full one."""
    commands = {
        f'python -c "{_LIBRARIES}"': [sys.executable, "-c", _LIBRARIES],
        "fieldq --help": [*FIELDQ, "--help"],
        "fieldq run dipole": [*FIELDQ, "run", "dipole"],
        "fieldq run kim-helix": [*FIELDQ, "run", "kim-helix"],
    }
    runs = {}
    for case in ("dipole", "kim-helix"):
        with tempfile.TemporaryDirectory() as cache:
            first = run_command([*FIELDQ, "run", case], NUMBA_CACHE_DIR=cache)
        runs[f"fieldq run {case}, the first time"] = first
    # They take turns, so that a slow spell of the machine does not fall on one of them.
    rounds = [[run_command(command) for command in commands.values()] for _ in range(_ROUNDS)]
    best = [min(each) for each in zip(*rounds, strict=True)]
    runs = dict(zip(commands, best, strict=True)) | runs
    rows = (
        [name, x.seconds, x.seconds / best[0].seconds, round(x.megabytes)]
        for name, x in runs.items()
    )
    table(["command", "s", "over the imports", "MB"], rows)
