"""How much memory there is, and the refusal of a model whose matrices would not fit."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from fieldq.errors import InputError

_BYTES_PER_ENTRY = 32  # Z and Z′, both complex
_COMPRESSED_BYTES, _COMPRESSED_GROWTH = 7e3, 1.25  # measured: the factor and the power of N
_USABLE = 0.8
_SIZE = re.compile(r"\s*(\d+\.?\d*)\s*([MGT])(i?)B?\s*", re.IGNORECASE)


def installed_memory() -> float:
    """Return the bytes that this process may use: FIELDQ_MEMORY, or else the tightest limit."""
    if stated := os.environ.get("FIELDQ_MEMORY"):
        return _bytes(stated)
    return _tightest_limit()


@cache
def _tightest_limit() -> float:
    import psutil

    limits = [psutil.virtual_memory().total, *cgroup_limits(Path("/"))]
    if hasattr(psutil, "RLIMIT_AS"):  # ulimit -v, by which some clusters confine a job
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def cgroup_limits(root: Path) -> Iterator[int]:
    """Yield the limits, in bytes, of this process's control group and of every group above it.

    Containers, systemd and Slurm set these on Linux, where psutil reports the whole machine.
    """
    own = ""
    with suppress(OSError):
        own = (root / "proc/self/cgroup").read_text(errors="replace")
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        entries = re.findall(r"^\d+:([^:]*):/(.*)", own, re.MULTILINE)
        paths = [path for controllers, path in entries if controller in controllers.split(",")]
        group = PurePosixPath(*paths[:1])
        for level in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                yield int((root / "sys/fs/cgroup" / controller / level / name).read_text())


def _bytes(text: str) -> float:
    size = _SIZE.fullmatch(text)
    if not size or float(size[1]) == 0:
        raise InputError(f"FIELDQ_MEMORY: expected a size such as 32GB or 500MB, not {text!r}")
    return float(size[1]) * (1024 if size[3] else 1000) ** (2 + "MGT".index(size[2].upper()))


def most_unknowns() -> float:
    """Return the size of the largest dense system that fits."""
    return (_USABLE * installed_memory() / _BYTES_PER_ENTRY) ** 0.5


def compressed_bytes(unknowns: float) -> float:
    """Return about what a compressed solve takes for a sheet; closed surfaces take more."""
    return min(_COMPRESSED_BYTES * unknowns**_COMPRESSED_GROWTH, _BYTES_PER_ENTRY * unknowns**2)


def require_memory(unknowns: float, cause: str, remark: str = "") -> None:
    """Raise InputError unless a dense system of this size fits. `cause` names the keys to blame."""
    _require(unknowns, _BYTES_PER_ENTRY * unknowns**2, most_unknowns(), cause, remark)


def require_room(unknowns: float, cause: str) -> None:
    """Raise InputError if a system of this size would not fit even when compressed."""
    most = (_USABLE * installed_memory() / _COMPRESSED_BYTES) ** (1 / _COMPRESSED_GROWTH)
    _require(unknowns, compressed_bytes(unknowns), max(most, most_unknowns()), cause, "")


def _require(unknowns: float, needed: float, most: float, cause: str, remark: str) -> None:
    if unknowns > most:
        advice = "Lower solver.refine, or give it fewer turns or points"
        if cause.startswith(("surface.", "body.")):
            advice = f"Raise {cause}.element_size, or lower solver.refine"
        raise InputError(
            f"{cause}: the model is too large for memory. It needs at least {unknowns:,.0f} "
            f"unknowns ({needed / 1e9:.3g} GB), and this machine holds {most:,.0f} in "
            f"{installed_memory() / 1e9:.3g} GB (FIELDQ_MEMORY sets another size). {remark}"
            f"{advice}; and check the units and the frequency"
        )


def require_bytes(needed: float, unknowns: int) -> None:
    """Raise InputError if the compressed matrices of so many unknowns outgrow the memory."""
    if needed > _USABLE * (memory := installed_memory()):
        raise InputError(
            f"the model is too large for memory: its {unknowns:,} unknowns compress badly, and "
            f"need more than {needed / 1e9:.3g} GB of this machine's {memory / 1e9:.3g} GB "
            "(FIELDQ_MEMORY sets another size). Raise an element_size, or lower solver.refine"
        )
