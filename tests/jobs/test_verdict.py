"""A result quotes only bounds that apply, finds its true band, and fails when it is no answer."""

from dataclasses import replace

import numpy as np
import pytest
from antennas import dipole, loop, monopole, rod
from support import DATA, command

import fieldq
from fieldq import Load, Port, Sphere
from fieldq.cli.summaries.run import summary
from fieldq.jobs import effort
from fieldq.jobs.solving import system_of
from fieldq.jobs.trust import result_failures
from fieldq.solver.solve import solve_system
from fieldq.solver.system import System


def fault(name):
    return fieldq.load(DATA / "faults" / f"{name}.toml")


def run(case):
    return fieldq.run(case, field_q=False)


def vswr_by_full_solve(result, frequency):
    """The VSWR of the antenna, tuned and matched at the result's frequency."""
    Z0, w = result.ports[0].z_ohm, frequency / result.frequency_hz
    Z = solve_system(system_of(result.case), 2 * np.pi * frequency).circuit.impedance.value[0]
    Z -= 1j * Z0.imag * (w if Z0.imag < 0 else 1 / w)
    gamma = abs((Z - Z0.real) / (Z + Z0.real))
    return (1 + gamma) / (1 - gamma)


@pytest.mark.parametrize(
    ("case", "most_fills"),
    [
        (lambda: loop(0.1), 0),
        (lambda: fault("double-resonance"), 0),
        (lambda: fault("lorentz-tuner"), 0),
        (lambda: dipole(radius=5e-3), 2),
        (lambda: fault("yagi"), 2),
        (lambda: fieldq.load("strip-dipole", {"tune": None}), 1),
        (lambda: loop(0.3, body={"core": Sphere(radius=0.09, eps_r=130)}), 5),
    ],
)
def test_full_solves_confirm_the_edges_of_the_exact_band(case, most_fills, monkeypatch):
    fills, matrices = [], System.operator
    monkeypatch.setattr(System, "operator", lambda *a: fills.append(a) or matrices(*a))
    result = run(case())
    assert len(fills) <= 1 + most_fills
    band = result.bandwidth
    edges = [vswr_by_full_solve(result, f) for f in (band.low_hz, band.high_hz)]
    assert edges == pytest.approx([2, 2], abs=0.03)
    assert np.mean(edges) == pytest.approx(2, abs=0.014)  # 1 % of the width
    assert band.exact == pytest.approx((band.high_hz - band.low_hz) / result.frequency_hz)


def test_a_double_resonance_is_explained():
    result = run(fault("double-resonance"))
    assert "but 0.84" in summary(result)  # a sweep gives 0.84 %
    assert "two resonances" in result.notes[0]
    assert "Q_Z misleads" in result.warnings[0]


def test_over_ground_ka_is_said_to_include_the_image():
    result = run(fault("lorentz-tuner"))
    assert "with its image" in summary(result)
    assert result.bandwidth.exact == pytest.approx(0.00123, rel=0.01)  # by a sweep


def test_a_band_without_edges_is_null_with_a_reason():
    result = run(dipole(load={"pad": Load(at=[0, 0, 0], resistance=1e4)}))
    assert result.bandwidth.exact is None
    assert "reaches past" in result.bandwidth.exact_missing
    assert any("A Q below one" in note for note in result.notes)


def test_thal_is_quoted_only_while_no_smaller_sphere_does_better():
    assert run(dipole(0.1)).comparison.nearest == "thal_tm"
    result = run(fault("long-dipole"))
    assert "Thal" not in summary(result)
    assert min(result.comparison.q_over_bound[key] for key in result.comparison.applicable) > 1


@pytest.mark.parametrize(("tangent", "nearest"), [(0.01, "core_te"), (1e4, "chu")])
def test_the_bound_of_a_lossless_core_is_not_quoted_for_a_lossy_one(tangent, nearest):
    result = run(loop(0.05, body={"core": Sphere(radius=0.09, magnetic_loss_tangent=tangent)}))
    assert result.comparison.nearest == nearest
    assert (result.bounds.core_te is None) == any("loss tangent" in x for x in result.notes)


def test_the_terms_of_the_energy_add_up_to_q():
    result = fieldq.run(monopole(0.4))
    table = summary(result).partition("\nEnergy")[2]
    assert "%" not in table
    total = complex(table.rpartition("=")[2].strip(" |\n"))
    assert abs(total) == pytest.approx(result.q.field, rel=1e-3)


def test_a_result_without_a_number_or_a_resistance_has_failed():
    good = run(dipole())
    assert good.failures == []
    assert "efficiency" in result_failures(replace(good, efficiency=np.nan))[0]
    active = run(dipole(load={"gain": Load(at=[0, 0, 0], kind="impedance", impedance=-200)}))
    assert "accept no power" in active.failures[0]
    assert active.failures[0] in active.warnings


def test_a_port_without_resistance_exits_with_1(tmp_path):
    load = '[load.gain]\nat = [0, 0, 0]\nkind = "impedance"\nimpedance = [-2000, 0]\n'
    path = tmp_path / "case.toml"
    path.write_text((DATA / "faults" / "long-dipole.toml").read_text() + load)
    assert command("run", path, "--no-field-q").status == 1


def test_a_port_without_current_is_no_failure():
    case = dipole().with_values({"wire.b": rod([0.2, 0, -0.2], [0.2, 0, 0.2])})
    assert run(case.with_values({"port.b": Port(at=[0.2, 0, 0], current=0)})).failures == []


def test_a_long_solve_is_announced_once_with_its_cause(capsys):
    effort._already_told.cache_clear()
    case = dipole().with_values({"wire.long": rod([1, 0.3, 0], [1.5, 9, 400])})
    system_of(dipole())
    assert capsys.readouterr().err == ""
    unknowns = system_of(case).unknowns
    system_of(case)
    (notice,) = capsys.readouterr().err.splitlines()
    assert f"{unknowns:,} unknowns" in notice
    assert f"{32 * unknowns**2 / 1e9:.2g} GB" in notice
    assert "wire.long has 100%" in notice
