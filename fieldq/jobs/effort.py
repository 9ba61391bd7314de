"""What a long solve will take, said before it starts."""

from collections import Counter
from functools import lru_cache

import numpy as np

from fieldq import progress
from fieldq.kernels.threads import thread_count
from fieldq.memory import compressed_bytes
from fieldq.mesh.antenna import part_keys
from fieldq.solver.system import System

# Processor seconds for each entry of the matrix, and for each N³ of its factors. They are those of
# the benchmark's machine, and good to a factor of about three.
_WIRE_ENTRY, _SURFACE_ENTRY, _FACTORS = 5e-8, 3e-7, 5e-11
_COMPRESSED, _COMPRESSED_WIRE = 3e-5, 2e-3  # the same for each N^1.5, and each unknown of a wire
_MOST_USEFUL_CORES = 8
_BYTES_PER_ENTRY = 32
_LONG_SECONDS, _LARGE_BYTES = 5.0, 5e8
_DRIVING_SHARE = 0.1


def announce(system: System) -> None:
    """Give notice of the unknowns, memory and time of a long solve, and of what drives them."""
    N, wires = system.unknowns, system.space.wire_unknowns
    fill, members = _WIRE_ENTRY * wires**2 + _SURFACE_ENTRY * (N**2 - wires**2), system.members
    work = fill / members + _FACTORS * N**3 / members**2
    memory: float = _BYTES_PER_ENTRY * N**2 / members
    if system.is_compressed:
        work = _COMPRESSED * (N - wires) ** 1.5 + _COMPRESSED_WIRE * wires
        memory = compressed_bytes(N)
    seconds = work / min(thread_count(), _MOST_USEFUL_CORES)
    if seconds < _LONG_SECONDS and memory < _LARGE_BYTES:
        return
    key, share = _largest_part(system)
    told = _already_told(key, round(np.log2(N)))
    if not told:
        told.append(N)
        progress.notice(
            f"{N:,} unknowns: each solve takes about {memory / 1e9:.2g} GB and roughly "
            f"{_duration(seconds)}. {_advice(system, key, share)}"
        )


@lru_cache(maxsize=1)
def _already_told(key: str, octave: int) -> list[int]:
    """Return the sizes announced for this model: tuning builds many systems much like it."""
    return []


def _advice(system: System, key: str, share: float) -> str:
    antenna = system.antenna
    if share < _DRIVING_SHARE:
        count = len(antenna.wire) + len(antenna.surface) + len(antenna.body)
        return f"They are spread over {count} parts; a lower solver.refine would save some"
    remedy = "fewer turns or points" if key.startswith("wire.") else f"a larger {key}.element_size"
    return f"{key} has {share:.0%} of them; {remedy}, or a lower solver.refine, would save some"


def _largest_part(system: System) -> tuple[str, float]:
    """Return the key of the part with the most unknowns, and about its share of them."""
    mesh, antenna, wires = system.mesh, system.antenna, system.space.wire_unknowns
    names = [f"wire.{name}" for name in antenna.wire]
    counts: dict[str, float] = {}
    for wire, elements in Counter(mesh.wires.wire.tolist()).items():
        counts[names[wire]] = wires * elements / len(mesh.wires)
    if mesh.surfaces:
        sides = np.array([mesh.surfaces.front, mesh.surfaces.back])
        is_interface = (sides[0] != sides[1]) & np.isin(sides, [*antenna.materials()]).all(axis=0)
        # An interface carries two currents, and metal on it one more.
        currents = 2 * is_interface + (mesh.surfaces.metal >= 0)
        keys, part = np.unique(part_keys(antenna, mesh.surfaces), return_inverse=True)
        shares = np.bincount(part, currents) / currents.sum()
        counts |= dict(zip(keys.tolist(), (system.unknowns - wires) * shares, strict=True))
    key = max(counts, key=counts.__getitem__)
    return key, counts[key] / system.unknowns


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{float(f'{seconds:.1g}'):g} s"
    if seconds < 6000:
        return f"{float(f'{seconds / 60:.1g}'):g} min"
    return f"{float(f'{seconds / 3600:.1g}'):g} h"
