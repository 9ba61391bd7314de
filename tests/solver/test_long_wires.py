"""The quartic currents that span groups of elements on long smooth wires."""

import numpy as np
import pytest

import fieldq
from fieldq.jobs.solving import solve_case, system_of
from fieldq.quality.mesh_error import mesh_error
from fieldq.solver.linear.symmetric.classes import find_symmetry

_Z = np.linspace(0, 5, 501)
PATHS = {
    "straight": [[0, 0, 0], [0, 0, 6]],
    "two-wire line": [[0, 0, 0], [0, 0, 3.3], [0.02, 0, 3.3], [0.02, 0, 0.5]],
    "meander": np.c_[0.05 * np.sin(10 * _Z) * (1 + np.sin(_Z) / 2), 0 * _Z, _Z].tolist(),
}


def case_of(points, at):
    wire, port = fieldq.Polyline(points=points, radius=2e-3), fieldq.Port(at=at, gap=0.02)
    keys = {"wire": {"a": wire}, "port": {"feed": port}, "solver": {"crowding": False}}
    return fieldq.Case(frequency=2.9e8, **keys)


@pytest.mark.parametrize("name", PATHS)
def test_groups_save_unknowns_and_keep_the_accuracy_and_its_estimate(name, monkeypatch):
    """The reference has a quadratic on each of twice as many elements."""
    case = case_of(PATHS[name], (0, 0, np.pi / 10))
    fine, single = solve_case(case.with_values({"solver.refine": 2})), solve_case(case)
    monkeypatch.setattr("fieldq.mesh.wire.sizing._MANY", 0)
    grouped = solve_case(case, with_nearby=True)
    Z, *others = (x.circuit.impedance[0].value for x in (fine, single, grouped))
    before, after = np.abs(np.array(others) / Z - 1)
    assert not fine.system.mesh.layout.plan.continues.any()
    assert grouped.system.unknowns < 0.8 * single.system.unknowns
    assert after < 1.3 * before
    assert after < mesh_error(grouped).impedance


def test_a_long_wire_has_about_13_unknowns_a_wavelength_and_keeps_its_mirror():
    system = system_of(case_of([[0, 0, -25], [0, 0, 25]], (0, 0, 0)))
    assert system.unknowns < 14 * 50
    classes = find_symmetry(system.antenna, system.space).classes
    assert sorted(len(x.origin) for x in classes)[-2:] == pytest.approx(
        [system.unknowns / 2] * 2, abs=2
    )


def test_grouped_currents_conserve_charge(monkeypatch):
    monkeypatch.setattr("fieldq.mesh.wire.sizing._MANY", 0)
    space = system_of(case_of(PATHS["meander"], (0, 0, np.pi))).space
    current = (space.on_wires @ np.random.default_rng(0).normal(size=space.size)).reshape(-1, 3)
    assert space.mesh.layout.plan.continues.any()
    assert np.r_[0, current[:, 1]] == pytest.approx(np.r_[current[:, 0], 0], abs=1e-14)
