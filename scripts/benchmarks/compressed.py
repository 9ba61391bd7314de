"""How the compressed solver scales, and how close it comes to the dense one."""

import time

import numpy as np

from benchmarks.measure import isolated, table

_SMALLEST, _COMPARED, _LARGEST = 0.91, 1.28, 3.48  # metres: for 6,000, 10,000 and 60,000 unknowns


def _case(length: float, matrix: str):
    """Return a monopole off the middle of a closed metal box, which has no symmetry.

    The triangles are a 15th of the wavelength at every size, so the box grows to 5 wavelengths.
    """
    import fieldq

    size = np.array([1.0, 0.7, 0.5]) * length
    foot = [0.13 * size[0], 0.1 * size[1], 0.0]
    box = {"shape": "box", "size": size.tolist(), "center": [0, 0, -size[2] / 2]}
    return fieldq.Case(
        frequency=4e8,
        body={"box": box | {"conductor": True, "element_size": 0.05}},
        wire={"whip": {"shape": "polyline", "points": [foot, [*foot[:2], 0.18]], "radius": 2e-3}},
        port={"feed": {"at": foot}},
        solver={"matrix": matrix},
    )


def _solve(length: float, matrix: str) -> list[float]:
    """Return the unknowns, the wall and processor seconds from case to Z_in, R, X and Q_Z."""
    from fieldq.fields.solution import Solution
    from fieldq.jobs.solving import solve_case
    from fieldq.quality.port_q import q_z

    wall, processor = time.perf_counter(), time.process_time()
    solved = solve_case(_case(length, matrix))
    ports = Solution.of(solved).ports
    times = time.perf_counter() - wall, time.process_time() - processor
    Z = ports.impedance.value[0]
    return [solved.system.unknowns, *times, Z.real, Z.imag, float(q_z(ports))]


def scaling(threads: int = 2) -> None:
    """Three sizes compressed, and the middle one dense as well."""
    found = {}

    def row(length: float, matrix: str) -> list[object]:
        (N, wall, processor, R, X, Q), process = isolated(_solve, length, matrix, threads=threads)
        found[length, matrix] = np.array([N, wall, process.megabytes]), R + 1j * X, Q
        return [
            f"{N:,}",
            matrix,
            wall,
            processor,
            process.megabytes / 1e3,
            f"{R + 1j * X:.7g}",
            f"{Q:.7g}",
        ]

    isolated(_solve, 0.2, "compressed")  # compiles the kernels
    runs = [(_SMALLEST, "compressed"), (_COMPARED, "dense"), (_COMPARED, "compressed")]
    header = ["unknowns", "matrix", "s", "processor s", "GB", "Z_in, Ω", "Q_Z"]
    table(header, (row(*run) for run in [*runs, (_LARGEST, "compressed")]))
    ratios = np.log(found[_LARGEST, "compressed"][0] / found[_SMALLEST, "compressed"][0])
    in_time, in_memory = ratios[1:] / ratios[0]
    print(f"\nTime grows as N^{in_time:.2f} and memory as N^{in_memory:.2f}.")
    (_, Z, Q), (_, dense_Z, dense_Q) = found[_COMPARED, "compressed"], found[_COMPARED, "dense"]
    print(f"From dense, Z_in differs by {abs(Z / dense_Z - 1):.1e}, Q_Z by {Q / dense_Q - 1:.1e}.")
