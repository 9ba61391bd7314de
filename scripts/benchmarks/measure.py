"""Run a function or a command in a fresh process, and print tables."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")
FIELDQ = (sys.executable, "-m", "fieldq")


class Finished(NamedTuple):
    """Wall time, peak resident memory and standard output of a process."""

    seconds: float
    megabytes: float
    output: str


def run_command(command: Iterable[object], threads: int = 2, **environment: str) -> Finished:
    """Run a command to its end."""
    environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads)) | environment
    environment["PYTHONPATH"] = str(Path(__file__).parent.parent)
    arguments, start = [str(word) for word in command], time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(arguments, env=environment, text=True, **pipes) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(arguments)} failed:\n{output}")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Finished(time.perf_counter() - start, kilobytes * 1.024e-3, output)


def isolated(
    function: Callable[..., Any], *arguments: Any, threads: int = 2
) -> tuple[Any, Finished]:
    """Call a function, whose arguments and result are JSON, in a process of its own."""
    call = json.dumps([function.__module__, function.__name__, arguments])
    finished = run_command([sys.executable, "-m", __name__, call], threads)
    return json.loads(finished.output.splitlines()[-1]), finished


def best_of(repeats: int, function: Callable[[], Any]) -> tuple[float, Any]:
    """Return the least wall time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        result, start = None, time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def table(header: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, row by row as they arrive."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        cells = (f"{x:.3g}" if isinstance(x, float) else str(x) for x in row)
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    module, name, given = json.loads(sys.argv[1])
    print("\n" + json.dumps(getattr(import_module(module), name)(*given)))
