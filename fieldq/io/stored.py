"""The stored result: all that is needed to give an antenna's fields again without solving it."""

import copy
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.fields.solution import Solution
from fieldq.io.stored_archive import Archive, read_archive, reading, require_format, write_archive
from fieldq.io.stored_system import packed_system, unpacked_system
from fieldq.io.stored_values import Given, restored
from fieldq.io.text import read_text, write_text
from fieldq.solver.circuit import CircuitState, Lumped
from fieldq.solver.currents import Currents
from fieldq.solver.system import System
from fieldq.study.case import Case
from fieldq.study.limits_result import Limits
from fieldq.study.plain import plain, to_json
from fieldq.study.result import Result
from fieldq.study.run import FORMAT

# Each command leaves its numbers in STEM.json and, if it finds currents, all else in STEM.npz.
STEMS = {"run": "result", "limits": "limits", "sweep": "sweep", "study": "study"}
_LARGEST_JSON = 500_000_000


def claim_folder(folder: str | Path, overwrite: bool = False, command: str | None = None) -> None:
    """Refuse a folder that cannot be written, or that holds a result of `command` (or of any)."""
    path = Path(folder)
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.exists(place))
    if not nearest.is_dir():
        raise InputError(f"cannot write to {path}: {nearest} is a file, not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {path}: permission denied")
    stems = [STEMS[command]] if command else STEMS.values()
    names = [f"{stem}.{suffix}" for stem in stems for suffix in ("json", "npz")]
    held = [name for name in names if os.path.exists(path / name)]
    if held and not overwrite:
        raise InputError(
            f"{path} already holds a result ({held[0]}); choose another folder, or pass "
            "--overwrite to replace it"
        )


def remove_stale(path: Path) -> None:
    """Remove a file that belongs to a result which has been replaced."""
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot replace {path}: {error.strerror}") from None


def write_result(result: Result | Limits, folder: str | Path) -> None:
    """Write the .npz file, which is complete in itself, and its numbers as JSON beside it."""
    if isinstance(result, Limits):
        command, system, currents = "limits", result.system, result.currents()
        header: dict[str, Any] = {"names": list(currents)}
        vectors = np.array(list(currents.values()), complex)
        arrays = {"currents": vectors.reshape(-1, system.unknowns)}
    else:
        command, system = "run", result.solution.currents.system
        header, arrays = _packed_currents(result.solution.currents)
    description, meshes = packed_system(system)
    header |= {"command": command, "case": plain(result.case.to_table()), "system": description}
    stem = Path(folder) / STEMS[command]
    write_archive(stem.with_suffix(".npz"), header | {"result": plain(result)}, meshes | arrays)
    write_text(stem.with_suffix(".json"), to_json(result))


def _packed_currents(currents: Currents) -> tuple[dict[str, Any], dict[str, Array]]:
    circuit = currents.circuit
    duals = {
        "unknowns": currents.unknowns,
        "gap_voltage": circuit.gap_voltage,
        "port_voltage": circuit.port_voltage,
        "z_matrix": circuit.z_matrix,
    }
    arrays = {name: np.array([x.value, x.slope], complex) for name, x in duals.items()}
    arrays["port_current"] = np.asarray(circuit.port_current, complex)
    lumped = [(p.kind, p.power, complex(p.q_energy), p.stored_energy) for p in circuit.lumped]
    return {"omega": float(currents.omega), "lumped": plain(lumped)}, arrays


def read_result(source: str | Path) -> Result | Limits:
    """Return what `run` or `limits` stored, from its folder or its .npz file, without solving.

    Of a folder that holds both, return the run. The JSON file there must agree with the .npz.
    """
    path = Path(source)
    if not path.is_dir():
        return _read(path, None)
    for stem in (STEMS["run"], STEMS["limits"]):
        if any((path / stem).with_suffix(suffix).exists() for suffix in (".npz", ".json")):
            return read_pair(path / stem)
    raise InputError(f"{path} holds no stored currents; `fieldq run CASE --out DIR` stores them")


def read_pair(stem: Path) -> Result | Limits:
    """Return the result in STEM.npz, and check STEM.json against it if that is there."""
    beside = stem.with_suffix(".json")
    return _read(stem.with_suffix(".npz"), read_numbers(beside) if beside.exists() else None)


def _read(path: Path, numbers: dict[str, Any] | None) -> Result | Limits:
    if not path.is_file():
        raise InputError(f"{path}: no such file; `fieldq run CASE --out DIR` stores a result")
    with reading(path):
        archive = read_archive(path)
        require_format(archive.header["result"], FORMAT)
        case = Case.from_table(archive.header["case"])
        restore = {"run": _result, "limits": _limits}[archive.header["command"]]
        result = restore(archive, case, unpacked_system(archive, case))
    if numbers not in (None, archive.header["result"]):
        raise InputError(
            f"{path.with_suffix('.json')}: damaged or changed, for it differs from {path.name}; "
            f"run the case again, or open {path} alone"
        )
    return result


def read_numbers(path: Path) -> dict[str, Any]:
    """Return the JSON object that a command wrote."""
    text = read_text(path, _LARGEST_JSON)
    with reading(path):
        numbers = json.loads(text)
        require_format({"format": 1} | numbers, FORMAT)
    return numbers


def _result(archive: Archive, case: Case, system: System) -> Result | Limits:
    header, ports = archive.header, len(case.port)

    def dual(name: str, *shape: int) -> Dual:
        return Dual(*archive.array(name, "c", (2, *shape)))

    omega = restored(float, header["omega"])
    if not abs(omega / (2 * np.pi * case.frequency) - 1) < 1e-9:
        raise ValueError("omega is not the case's frequency")
    lumped = [
        Lumped(str(kind), float(power), complex(*q_energy), float(stored))
        for kind, power, q_energy, stored in header["lumped"]
    ]
    circuit = CircuitState(
        dual("gap_voltage", len(system.gaps)),
        dual("port_voltage", ports),
        archive.array("port_current", "c", (ports,)),
        dual("z_matrix", ports, ports),
        lumped,
    )
    solution = Solution(Currents(system, omega, dual("unknowns", system.unknowns), circuit))
    numbers = header["result"] | {"case": Given(case), "solution": Given(solution)}
    for key in ("z_matrix_ohm", "s_matrix"):
        numbers[key] = Given(restored(Array, numbers[key]) @ [1, 1j])
    return restored(Result, numbers)


def _limits(archive: Archive, case: Case, system: System) -> Result | Limits:
    numbers = copy.deepcopy(archive.header["result"])
    names = restored(list[str], archive.header["names"])
    vectors = archive.array("currents", "c", (len(names), system.unknowns))
    currents = dict(zip(names, vectors, strict=True))
    for name, optimum in numbers["optima"].items():
        optimum["current"] = Given(currents[name])
    for n, mode in enumerate(numbers["characteristic_modes"], 1):
        mode["current"] = Given(currents[f"mode_{n}"].real)
    return restored(Limits, numbers | {"case": Given(case), "system": Given(system)})
