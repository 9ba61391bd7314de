"""What a symmetry saves, beside the whole matrix of the same mesh."""

import time
from pathlib import Path

import numpy as np

from benchmarks.measure import isolated, table

_TISSUE = Path(__file__).parents[2] / "tests" / "data" / "designs" / "dipole-by-tissue.toml"


def _quadrifilar() -> object:
    """Four long helices on the ground, fed in quadrature."""
    import fieldq

    turn, wires, ports = np.linspace(0, 1, 41 * 40), {}, {}
    for arm in range(4):
        angle = 2 * np.pi * (40 * turn + arm / 4)
        path = np.column_stack([0.16 * np.cos(angle), 0.16 * np.sin(angle), 0.05 + 12 * turn])
        foot = path[0] * [1, 1, 0]
        wires[f"arm{arm}"] = fieldq.Polyline(points=[foot, *path], radius=2e-3)
        ports[f"arm{arm}"] = fieldq.Port(at=foot, voltage=1j**arm)
    return fieldq.Case(
        frequency=3e8, ground="perfect", wire=wires, port=ports, solver={"crowding": False}
    )


def _time(name: str, is_used: bool) -> list[float]:
    import fieldq
    from fieldq.jobs.solving import system_of
    from fieldq.solver.solve import solve_system

    case = _quadrifilar() if name == "quadrifilar" else fieldq.load(name)
    for refine in (0.4, 1):  # the first loads the kernels
        system = system_of(case.with_values({"solver.refine": refine}))
        if not is_used:
            system.by_classes = None
        start = time.perf_counter()
        Z = solve_system(system, 2 * np.pi * case.frequency).circuit.impedance.value[0]
    return [system.unknowns, system.members, time.perf_counter() - start, Z.real, Z.imag]


def symmetry() -> None:
    """One solve on two threads."""

    def rows():
        for name in ("patch", str(_TISSUE), "quadrifilar"):
            (unknowns, members, ours, *Z), process = isolated(_time, name, True)
            (_, _, whole, *expected), other = isolated(_time, name, False)
            apart = abs(complex(*Z) / complex(*expected) - 1)
            memory = f"{process.megabytes:.0f}, {other.megabytes:.0f}"
            yield (
                Path(name).stem,
                unknowns,
                members,
                ours,
                whole,
                whole / ours,
                memory,
                f"{apart:.0e}",
            )

    header = ["model", "unknowns", "copies", "s", "s, whole matrix", "ratio", "MB, and whole"]
    table([*header, "difference in Z"], rows())
