"""Impedances of sheets and meshed bodies against routes that share nothing with them."""

from pathlib import Path

import numpy as np
import pytest
from scipy import linalg
from support import command

import fieldq
from fieldq import memory
from fieldq.constants import C0, MU0
from fieldq.errors import InputError
from fieldq.jobs.solving import system_of
from fieldq.jobs.verify.surfaces import on_flat_mesh
from fieldq.model.case import Case
from fieldq.operators.bempp import bempp_api
from fieldq.quality.port_q import q_z
from fieldq.solver.solve import solve_system


def case(at=(0, 0, 0), frequency=3e8, gap=None, **tables):
    return Case.from_table(
        {"frequency": frequency, "port": {"feed": {"at": at, "gap": gap}}} | tables
    )


def wire(*points, radius=5e-4):
    return {"shape": "polyline", "points": points, "radius": radius}


def rectangle(x, y, **keys):
    return {"shape": "rectangle", "size": [x, y], **keys}


def sphere(radius, **keys):
    return {"shape": "sphere", "radius": radius, **keys}


def upright(low, high, width=0.01, x=0.0):
    return {"shape": "strip", "points": [[x, 0, low], [x, 0, high]], "width": width}


def Z(antenna, **values):
    changed = antenna.with_values({key.replace("__", "."): x for key, x in values.items()})
    return fieldq.solve(changed).impedance[0]


def beside_sphere(**keys):
    dipole = wire([0.12, 0, -0.24], [0.12, 0, 0.24])
    core = sphere(0.08, method="surface", element_size=0.035, **keys)
    return case((0.12, 0, 0), wire={"dipole": dipole}, body={"core": core})


def ring(width=0.005, **tables):
    """A strip around a great circle of a 40 mm sphere."""
    strip = {"shape": "folded-helix", "sphere_radius": 0.04, "arms": 2, "turns": 0, "width": width}
    return case((0.04, 0, 0), 1e7, surface={"ring": strip}, **tables)


def test_strip_dipole():
    # bempp-cl gives 73.3 + j3.9 Ω on 200 cells, and NEC-2 74.0 + j7.2 Ω on the equivalent wire.
    found = command("run", "strip-dipole", "--json", "--no-field-q").json
    assert complex(*found["ports"][0]["z_ohm"]) == pytest.approx(73.5 + 5j, abs=1)


def test_a_strip_with_a_wide_gap_is_a_wire_of_a_quarter_of_its_width():
    # Off resonance, where the capacitance of the gap matters.
    flat = case(gap=0.04, surface={"s": rectangle(0.7, 0.004)})
    round_ = case(gap=0.04, wire={"w": wire([-0.35, 0, 0], [0.35, 0, 0], radius=0.001)})
    assert Z(flat) == pytest.approx(Z(round_), rel=0.01)
    assert Z(flat, port__feed__gap=None) != pytest.approx(Z(round_), rel=0.02)


def test_a_wire_that_goes_on_as_a_strip_is_one_dipole():
    half = wire([0, 0, -0.24], [0, 0, 0.1], radius=0.001)
    joined = case(wire={"w": half}, surface={"s": upright(0.1, 0.24, 0.004)})
    whole = case(wire={"w": wire([0, 0, -0.24], [0, 0, 0.24], radius=0.001)})
    assert Z(joined) == pytest.approx(Z(whole), abs=2)


def test_three_sheets_share_an_edge_as_three_wires_share_a_node():
    top = rectangle(0.2, 0.004, center=[0, 0, 0.1])
    stem = upright(0, 0.1, 0.004) | {"normal": [1, 0, 0]}
    sheets = case(gap=0.01, ground="perfect", surface={"top": top, "stem": stem})
    lines = [[-0.1, 0, 0.1], [0.1, 0, 0.1]], [[0, 0, 0], [0, 0, 0.1]]
    wires = {name: wire(*ends, radius=0.001) for name, ends in zip("ab", lines, strict=True)}
    assert Z(sheets) == pytest.approx(Z(case(gap=0.01, ground="perfect", wire=wires)), abs=5)
    with pytest.raises(InputError, match="junction of three or more sheets at"):
        Z(sheets, solver__engine="bempp")


def test_a_strip_on_the_ground_is_half_a_dipole():
    monopole = case(gap=0.005, ground="perfect", surface={"s": upright(0, 0.24)})
    dipole = case(gap=0.01, surface={"s": upright(-0.24, 0.24)})
    assert 2 * Z(monopole) == pytest.approx(Z(dipole), abs=0.3)


def test_a_hemisphere_on_the_ground_is_half_an_exact_sphere():
    whole = beside_sphere(eps_r=6, mu_r=2).with_values({"port.feed.gap": 0.004})
    points = [[0.12, 0, 0], [0.12, 0, 0.24]]
    half = 2 * Z(whole, ground="perfect", wire__dipole__points=points, port__feed__gap=0.002)
    assert half == pytest.approx(Z(whole, body__core__method="exact"), abs=0.1)


def test_a_conducting_sphere_matches_the_exact_one():
    ball = beside_sphere(conductor=True)
    assert Z(ball) == pytest.approx(Z(ball, body__core__method="exact"), abs=0.2)


def test_the_cored_helix_matches_the_exact_sphere():
    # Wires 1 mm from the sphere: only cells that follow them resolve their images.
    helix = fieldq.load(Path(__file__).parents[1] / "data/antennas/te10-40mm-mu45.toml")
    helix, found = helix.with_values({"tune": None}), []
    for method in ("exact", "surface"):
        ports = fieldq.solve(
            helix.with_values({"body.core.method": method, "solver.crowding": False})
        ).ports
        Z_in = ports.impedance[0]
        shift = -Z_in.value.imag / Z_in.slope.imag
        found.append([ports.omega + shift, Z_in.value.real + shift * Z_in.slope.real, q_z(ports)])
    assert np.all(np.abs(np.divide(*found) - 1) < [5e-4, 0.01, 3e-3])


@pytest.mark.parametrize("kind", ["wire", "surface"])
def test_metal_deep_in_a_lossy_body_sees_an_infinite_medium(kind):
    # A short dipole's impedance is then that in air over the complex ε_r.
    metal = wire([0, 0, -0.005], [0, 0, 0.005], radius=1e-4)
    bare = case(
        frequency=1e7, **{kind: {"m": metal if kind == "wire" else upright(-0.005, 0.005, 0.001)}}
    )
    body = sphere(0.05, eps_r=5, electric_loss_tangent=0.4, element_size=0.03)
    assert Z(bare, body={"b": body}) == pytest.approx(Z(bare) / (5 - 2j), rel=2e-3)


def test_surface_resistance_adds_its_share_to_a_ring():
    # A resistive ring at low frequency carries a uniform current: R = R_s × length/width.
    assert Z(ring(), surface__ring__surface_resistance=10).real == pytest.approx(
        10 * 2 * np.pi * 0.04 / 0.005, rel=0.01
    )
    # The reactance of a very good conductor hardly moves the current across the strip.
    skin = np.sqrt(np.pi * 1e7 * MU0 / 1e10)
    assert Z(ring(), surface__ring__conductivity=1e10).real == pytest.approx(
        Z(ring(), surface__ring__surface_resistance=skin).real, rel=0.01
    )


def test_a_ferrite_bar_keeps_its_inductance_at_low_frequency():
    # Magnetostatics: X ∝ f and R ∝ f⁴.
    loop = {"shape": "loop", "loop_radius": 0.006, "radius": 3e-4}
    bar = {"shape": "box", "size": [0.008, 0.004, 0.06], "mu_r": 125, "element_size": 0.01}
    system = system_of(case((0.006, 0, 0), 1e7, wire={"w": loop}, body={"bar": bar}))
    high, low = (solve_system(system, w).circuit.impedance.value[0] for w in (3e7, 3e5))
    assert low.imag * 1e2 == pytest.approx(high.imag, rel=2e-4)
    assert low.real * 1e8 == pytest.approx(high.real, rel=1e-3, abs=0)


def test_a_wide_strip_converges_without_a_stated_gap():
    # A gap of no width would lose 3 % of R at each doubling, for ever.
    wide = case(surface={"s": rectangle(0.4, 0.06)})
    assert Z(wide, solver__refine=2).real == pytest.approx(Z(wide).real, rel=0.01)


def test_results_that_a_mesh_cannot_support_come_with_a_warning():
    assert "body.core has triangles" in system_of(beside_sphere(eps_r=900)).warnings[0]


def test_the_slope_is_the_derivative_of_the_matrix():
    debye = {"model": "debye", "static": 6, "infinite": 3, "relaxation": 4e8}
    body = sphere(0.04, eps_r=debye, mu_r=2, magnetic_loss_tangent=0.1, element_size=0.025)
    antenna = ring(0.008, body={"b": body}, wire={"w": wire([0.06, 0, 0], [0.06, 0, 0.1])})
    system = system_of(antenna.with_values({"ground": "perfect", "surface.ring.conductivity": 1e3}))
    omega, step = 2e9, 2e5
    difference = (system.matrices(omega + step) - system.matrices(omega - step)).value / (2 * step)
    slope = system.matrices(omega).slope
    assert np.all(np.abs(slope - difference) <= 1e-5 * np.abs(slope) + 1e-12 * np.abs(slope).max())


def test_kept_factors_of_a_body_give_the_same_currents(monkeypatch):
    monkeypatch.setattr("fieldq.solver.system._WORTH_SYMMETRY", np.inf)
    antenna = beside_sphere(eps_r=6).with_values({"wire.dipole.conductivity": 1e5})
    plain, omega = system_of(antenna), 2 * np.pi * 3e8
    expected = solve_system(plain, omega).unknowns
    trial = plain
    for _ in range(2):
        trial = system_of(antenna, like=trial)
        found = solve_system(trial, omega).unknowns
    assert trial.bodies.kept is not None
    for ours, theirs in ((found.value, expected.value), (found.slope, expected.slope)):
        assert np.linalg.norm(ours - theirs) < 1e-8 * np.linalg.norm(theirs)
    other = antenna.with_values({"body.core.eps_r": 6.5})
    changed = solve_system(system_of(other, like=trial), omega).circuit.impedance.value[0]
    assert changed == pytest.approx(Z(other), abs=1e-3)


@pytest.mark.parametrize(
    "antenna",
    [
        case(frequency=143e6, surface={"s": rectangle(1, 0.01)}),
        beside_sphere(eps_r=6, mu_r=2, electric_loss_tangent=0.05).with_values(
            {"ground": "perfect", "wire.dipole.points": [[0.12, 0, 0], [0.12, 0, 0.24]]}
        ),
    ],
    ids=["strip", "core on the ground"],
)
def test_the_engines_agree(antenna, capfd):
    if bempp_api().DEFAULT_DEVICE_INTERFACE != "opencl":
        pytest.skip("without OpenCL, bempp-cl takes minutes")
    ours = on_flat_mesh(antenna, 1.0, "native").impedance
    theirs = fieldq.solve(antenna.with_values({"solver.engine": "bempp", "solver.crowding": False}))
    assert theirs.impedance == pytest.approx(ours.value, rel=2e-3)
    assert theirs.impedance_slope == pytest.approx(ours.slope, rel=2e-3, abs=0)
    assert capfd.readouterr().out == ""


def test_bempp_refuses_a_wire_on_a_sheet():
    refusal = command("run", "plate-monopole", "--set", "solver.engine=bempp")
    assert refusal.status == 2
    assert "cannot join a wire to a sheet" in refusal.err


def test_a_model_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "installed_memory", lambda: 1e6)
    with pytest.raises(InputError, match=r"surface\.strip: the model is too large"):
        fieldq.solve(fieldq.load("strip-dipole"))


def test_a_wire_inside_a_conductor_is_refused():
    hidden = case(
        wire={"w": wire([0, 0, -0.01], [0, 0, 0.01])}, body={"b": sphere(0.05, conductor=True)}
    )
    with pytest.raises(InputError, match=r"wire\.w is inside the conductor body\.b"):
        Z(hidden)


def test_a_gap_longer_than_its_strip_is_refused():
    with pytest.raises(InputError, match=r"port\.feed\.gap is longer"):
        Z(fieldq.load("strip-dipole"), port__feed__gap=1.5)


def test_closed_metal_has_no_resonance_of_its_cavity():
    # At ka = 2.7437 a sphere's TM₁ cavity mode makes the undamped matrix singular.
    omega = 2.7437 * C0 / 0.08
    ball = beside_sphere(conductor=True).with_values({"frequency": omega / (2 * np.pi)})
    system = system_of(ball.with_values({"body.core.element_size": 0.06}))
    least = [linalg.svdvals(system.matrices(w).value)[-1] for w in (omega, 0.97 * omega)]
    assert least[0] > least[1] / 2
    Z_in = solve_system(system, omega).circuit.impedance.value[0]
    assert Z_in == pytest.approx(Z(ball, body__core__method="exact"), rel=2e-3)
