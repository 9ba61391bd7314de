"""Optimisation: gradients against central differences, and optima against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from antennas import bent_wire_by_sphere, dipole, impedance, loop
from support import DATA, command

import fieldq
from fieldq import Load, progress
from fieldq.io.case.writer import case_text
from fieldq.io.stored.journal import Journal
from fieldq.jobs.optimize.designs import Designs, Effort
from fieldq.jobs.optimize.problem import problem_of
from fieldq.jobs.solving import system_of
from fieldq.solver.sensitivity import deformed

TIP, L, R = "wire.dipole.points.1.z", "load.s.inductance", "load.s.resistance"
COIL = {L: ["10 nH", "2 uH"], R: [0, 30]}


def loaded(**table):
    """A short dipole behind a series circuit, so that Z is known for any values."""
    load = Load(at=[0, 0, 0], inductance=1e-7, resistance=3)
    return dipole(0.2, load={"s": load}, optimize={"vary": COIL, "minimize": "vswr"} | table)


def best(case, **keys):
    return fieldq.optimize(case, field_q=False, **keys)


def gradient_error(case):
    """Return the gradients' worst error and what they took, against central differences.

    Those are of full solves; any triangles are moved for them, since new ones would differ.
    """
    problem, effort = problem_of(case), Effort()
    x = problem.as_written()
    designs = Designs(problem, x, Journal(), effort)
    adjoint, taken = designs.gradients(x), replace(effort)
    system = system_of(problem.case_at(x))

    def numbers(y):
        moved = deformed(system, problem.case_at(y)) if designs.is_rough else None
        return designs._numbers(y, moved)

    central = np.transpose([numbers(x + h) - numbers(x - h) for h in 1e-5 * np.eye(len(x))]) / 2e-5
    return np.max(np.abs(adjoint - central).max(axis=1) / np.abs(central).max(axis=1)), taken


@pytest.fixture(scope="module")
def bare():
    return impedance(dipole(0.2))


def test_gradients_agree_with_central_differences_and_take_no_solve():
    vary = {
        "wire.w.points.2.z": [0.12, 0.2],
        "wire.w.radius": [3e-4, 8e-4],
        "body.core.mu_r": [4, 12],
        "body.core.radius": [0.04, 0.052],
        "frequency": [2.8e8, 3.2e8],
        "load.c.inductance": [1e-8, 3e-7],
    }
    table = {"vary": vary, "minimize": "q.impedance", "subject_to": ["vswr < 2", "ka < 1"]}
    load = Load(at=[0.065, -0.045, -0.06], inductance=1e-7, q=50)
    case = bent_wire_by_sphere(mu_r=9).with_values({"load.c": load, "optimize": table})
    error, effort = gradient_error(case)
    assert error < 1e-4
    assert effort == Effort(solves=1, fills=5)


def test_gradients_of_gain_and_efficiency_where_one_of_many_crowded_wires_moves():
    wires = {
        f"e{i}": {
            "shape": "polyline",
            "points": [[x, 0, 0], [x, 0.02, 0.24]],
            "radius": 2e-3,
            "conductivity": 1e5,
        }
        for i, x in enumerate([0, 0.02, 0.2, 0.4, 0.6, -0.2])
    }
    vary = {"wire.e1.points.1.z": [0.2, 0.3], "wire.e0.radius": [1e-3, 4e-3]}
    table = {"vary": vary, "maximize": "realized_gain_dbi", "subject_to": "efficiency > 0.9"}
    port = {"feed": {"at": [0, 0, 0]}}
    case = fieldq.Case(frequency=3e8, ground="perfect", wire=wires, port=port, optimize=table)
    error, effort = gradient_error(case)
    assert error < 1e-4
    assert effort == Effort(solves=1, fills=2)


@pytest.mark.parametrize("goal", ["q.impedance", "max_gain_dbi"])
def test_gradients_of_a_symmetric_antenna_toward_shapes_that_are_not(goal, monkeypatch):
    monkeypatch.setattr("fieldq.solver.system._WORTH_SYMMETRY", 0)
    top = {"shape": "polyline", "points": [[-0.1, 0, 0.1], [0, 0, 0.1], [0.1, 0, 0.1]]}
    stem = {"shape": "polyline", "points": [[0, 0, 0], [0, 0, 0.1]]}
    wires = {"top": top | {"radius": 2e-3}, "stem": stem | {"radius": 2e-3}}
    vary = {"wire.top.points.2.x": [0.05, 0.15], "frequency": [2.8e8, 3.2e8]}
    port, table = {"feed": {"at": [0, 0, 0]}}, {"vary": vary, "maximize": goal}
    case = fieldq.Case(frequency=3e8, ground="perfect", wire=wires, port=port, optimize=table)
    assert system_of(case).members == 2
    assert gradient_error(case)[0] < 1e-3


def test_gradients_on_a_sheet_follow_its_triangles():
    plate = {"shape": "rectangle", "size": ["2 * a", 0.08], "center": [0, 0, "h"]}
    probe = {"shape": "polyline", "points": [["x", 0, 0], ["x", 0, "h"]], "radius": 1e-3}
    vary = {"a": [0.04, 0.08], "h": [0.02, 0.05], "x": [0, 0.03]}
    case = fieldq.Case(
        frequency=3e8,
        ground="perfect",
        parameters={"a": 0.05, "h": 0.03, "x": 0.011},
        surface={"plate": plate},
        wire={"probe": probe},
        port={"feed": {"at": ["x", 0, 0]}},
        solver={"refine": 0.5, "crowding": False},
        optimize={"vary": vary, "minimize": "q.impedance"},
    )
    error, effort = gradient_error(case)
    assert error < 1e-3
    assert effort == Effort(solves=1, fills=3)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("magnetic-loop", [48.07e-12, 73.3e-3]), ("l-match", [75.78e-9, 15.62e-12])],
)
def test_a_sharp_match_is_reached_from_the_values_as_typed(name, expected):
    # The values are those of a general root search on Z − 50 Ω.
    case = fieldq.load(DATA / "designs" / f"{name}.toml", {"solver.crowding": False})
    vary = {table.vary: table.between for table in (case.tune, case.tune.match)}
    result = best(case.with_values({"optimize": {"vary": vary, "minimize": "vswr"}}))
    assert list(result.tuned.values()) == pytest.approx(expected, rel=1e-3, abs=0)
    assert (
        result.ports[0].vswr
        == pytest.approx(result.optimization.objective)
        == pytest.approx(1, abs=0.01)
    )


def test_the_least_loss_that_a_vswr_allows(bare):
    result = best(loaded(minimize=None, maximize="efficiency", subject_to="vswr <= 2"))
    assert result.feasible
    assert result.ports[0].vswr <= 2
    assert result.tuned[R] + bare.real == pytest.approx(25, rel=2e-3)
    assert result.efficiency == pytest.approx(bare.real / 25, rel=3e-3)


def test_over_a_band_the_worst_is_least_where_the_edges_are_alike():
    result = best(loaded(band=["295 MHz", "305 MHz"], points=3))
    edges = [result.case.with_values({"frequency": f}) for f in (295e6, 305e6)]
    ratios = [fieldq.run(case, field_q=False).ports[0].vswr for case in edges]
    assert ratios == pytest.approx([result.optimization.objective] * 2, rel=2e-3)
    assert result.optimization.at_limits == [R]


def test_tune_keeps_each_design_resonant_and_the_largest_loop_has_the_least_q():
    table = {"vary": {"wire.loop.loop_radius": [0.098, 0.104]}, "minimize": "q.impedance"}
    keys = {"load.c": Load(across="feed", capacitance=1e-10), "solver.crowding": False}
    keys["tune"] = {"vary": "load.c.capacitance", "between": ["10 pF", "100 pF"]}
    keys["optimize"] = table | {"subject_to": ["ka <= 0.103"]}
    result = best(loop(0.1).with_values(keys))
    assert result.tuned["wire.loop.loop_radius"] == pytest.approx(0.102, rel=1e-3)  # less the wire
    assert abs(result.ports[0].z_ohm.imag) < 0.01 * result.ports[0].z_ohm.real
    assert result.optimization.bound == pytest.approx(result.bounds.chu)


def test_tune_match_keeps_its_impedance_while_another_key_improves_the_design():
    match = {"vary": R, "between": [0, 100], "resistance": 75, "reactance": 10}
    tune = {"vary": L, "between": COIL[L], "match": match}
    case = loaded(vary={TIP: [0.08, 0.12]}, minimize=None, maximize="efficiency")
    result = best(case.with_values({"tune": tune}))
    assert result.feasible
    assert result.ports[0].z_ohm == pytest.approx(75 + 10j, rel=0.011)
    assert result.optimization.at_limits == [TIP]


def test_a_variable_all_but_on_its_limit_does_not_end_the_search():
    # Q falls with R, which cannot rise, and with L.
    case = loaded(minimize="ka", subject_to="q.impedance <= 30")
    result = best(case.with_values({R: 30 - 4e-15, L: 1e-6}))
    assert result.feasible
    assert result.q.impedance <= 30


def test_the_command_stores_the_nearest_design_and_fails(tmp_path, bare):
    source = tmp_path / "case.toml"
    source.write_text(case_text(loaded(minimize="q.impedance", subject_to=["vswr <= 1.05"])))
    out = tmp_path / "out"
    outcome = command("optimize", source, "--json", "--no-field-q", "--no-report", "--out", out)
    assert (outcome.status, outcome.json["feasible"]) == (1, False)
    assert "meets vswr <= 1.05" in outcome.err
    assert outcome.json["ports"][0]["vswr"] == pytest.approx(50 / (30 + bare.real), rel=2e-3)
    again = impedance(fieldq.load(out / "best.toml"))
    assert [again.real, again.imag] == pytest.approx(outcome.json["ports"][0]["z_ohm"])
    assert not fieldq.read_result(out).optimization.constraints[0].met
    assert "nearest design" in fieldq.plot(out, "history").legends[0].texts[0].get_text()
    assert "already holds" in command("optimize", source, "--out", out).err


def test_an_interrupted_search_resumes_to_the_same_design(tmp_path):
    case = dipole(0.4, optimize={"vary": {TIP: [0.2, 0.4]}, "minimize": "s11_db"})

    def interrupt(message):
        if message.startswith("Design 3"):
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        best(case, folder=tmp_path)
    (journal,) = tmp_path.glob("*/*.jsonl")
    journal.write_bytes(journal.read_bytes()[:-9])  # as a kill may leave it
    resumed, whole = best(case, folder=tmp_path), best(case)
    assert resumed.tuned == whole.tuned
    assert resumed.solves < whole.solves - 4


def test_starts_in_workers_end_as_they_do_here():
    case = loaded(vary=COIL | {R: [0, 100]}, starts=2)
    here, there = (best(case, workers=count).optimization.starts for count in (1, 2))
    assert [x.values for x in there] == [pytest.approx(x.values, rel=1e-8, abs=0) for x in here]
    assert here[0].history[0] != here[1].history[0]
    assert max(x.objective for x in there) < 1.01


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"maximize": "ka"}, "one of minimize and maximize"),
        ({"minimize": "q.impedence"}, "did you mean 'impedance'"),
        ({"minimize": "q"}, "not one number"),
        ({"minimize": "ports.1.vswr"}, "from 0 to 0"),
        ({"subject_to": ["vswr 2"]}, "subject_to: 'vswr 2': expected a figure"),
        ({"subject_to": ["vswr <= 0.9"]}, "above 1"),
        ({"subject_to": ["ka <= 3 mm"]}, "ka <= 3 mm"),
        ({"vary": {"load.s.inductence": [1, 2]}}, "optimize.vary.*'inductance'"),
        ({"vary": {R: [2, 1]}}, f"{R}: the second value"),
        ({"vary": {"frequency": [2e8, 3e8]}, "band": [2e8, 3e8]}, "cannot vary as well"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(fieldq.InputError, match=message):
        best(loaded(**table))
