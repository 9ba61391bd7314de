"""Parameter studies: the same results however and wherever the points are solved."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest
from antennas import dipole, impedance, loop
from support import ROOT

import fieldq
from fieldq import Load, progress
from fieldq.io.case.writer import case_text
from fieldq.jobs.study import workers as parameter_workers
from fieldq.jobs.study.point import Task
from fieldq.jobs.study.schedule import warm_starts
from fieldq.jobs.study.values import listed_values
from fieldq.solver.system import System

TIP, RADIUS = "wire.dipole.points.1.z", "wire.dipole.radius"
TUNED = dipole(tune={"vary": TIP, "between": [0.18, 0.3]})
RADII = {RADIUS: "0.1mm:2mm:13:log"}


def study(case=TUNED, vary=RADII, out=None, **options):
    alone = {} if "scheduler" in options else {"workers": 1}
    return fieldq.parameter_study(case, vary, out, field_q=False, **alone | options)


@pytest.fixture(scope="module")
def expected():
    return study()


@pytest.fixture(scope="module")
def in_workers(expected):
    """The same study in new processes. Kernels compiled in this one may round otherwise."""
    found = study(workers=2)
    assert found.column("ka") == pytest.approx(expected.column("ka"), rel=1e-7)
    return found


@pytest.fixture
def fills(monkeypatch):
    """The frequencies at which this process fills a matrix."""
    made, fill = [], System.operator
    monkeypatch.setattr(System, "operator", lambda self, w: made.append(w) or fill(self, w))
    return made


def test_every_point_is_what_run_finds_from_scratch(expected):
    for point in expected.points[:4]:
        run = fieldq.run(TUNED.with_values(point["parameters"]), field_q=False)
        assert set(point) == {"parameters", *run.to_dict()}
        assert point["tuned"] == pytest.approx(run.tuned, rel=1e-4)
        assert point["q"]["impedance"] == pytest.approx(run.q.impedance, rel=2e-4)
    assert np.all(np.diff(expected.column("q", "impedance")) < 0)  # thicker is broader


def test_neighbours_save_solves_and_the_order_of_values_does_not_matter(expected, fills):
    radii = [point["parameters"][RADIUS] for point in expected.points[:5]]
    assert study(vary={RADIUS: radii[::-1]}).points[::-1] == expected.points[:5]
    together = len(fills)
    for radius in radii:
        study(vary={RADIUS: [radius]})
    assert together < 0.8 * (len(fills) - together)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 6, 30])
def test_neighbours_enclose_a_point_and_never_wait_for_it(count):
    positions = np.random.default_rng(count).permutation(count).tolist()
    starts = warm_starts(positions, rows=2)
    solved = set(range(2 * count)) - set(starts)
    for _ in range(2):
        solved |= {i for i, (left, right, _) in starts.items() if {left, right} <= solved}
    assert len(solved) == 2 * count
    for i, (left, right, share) in starts.items():
        a, x, b = (positions[j % count] for j in (left, i, right))
        assert left // count == i // count == right // count
        assert a < x == pytest.approx(a + share * (b - a))


def test_points_that_differ_only_in_a_load_share_one_solve(fills):
    case = loop(0.11, load={"c": Load(at=[-0.1, 0, 0], capacitance=1e-12)})
    found = study(case, {"load.c.capacitance": "1pF,5pF,20pF"})
    assert len(fills) == 1
    for point in found.points:
        Z = impedance(case.with_values(point["parameters"]))
        assert complex(*point["ports"][0]["z_ohm"]) == pytest.approx(Z, rel=1e-9)


def test_failed_points_are_recorded_and_the_rest_go_on():
    found = study(vary={"frequency": [3e8, 1e8], RADIUS: ["1 mm", "-1 mm"]})
    assert [("error" in point, "q" in point) for point in found.points[:2]] == [(0, 1), (1, 0)]
    assert found.points[0]["parameters"] == {"frequency": 3e8, RADIUS: 1e-3}
    assert "greater than zero" in found.points[1]["error"]
    assert "no series resonance" in found.points[2]["error"]
    assert np.isnan(found.column("ka")).tolist() == [False, True, True, True]


def test_a_rerun_solves_only_what_is_missing_and_refuses_another_case(tmp_path, fills):
    case, vary = dipole(), {RADIUS: [1e-4, 2e-4, 3e-4]}
    first = study(case, vary, tmp_path)
    lost, damaged, _ = (tmp_path / "points").iterdir()
    lost.unlink()
    damaged.write_text('{"result": ')
    fills.clear()
    assert study(case, vary, tmp_path) == first
    assert len(study(case, {RADIUS: [*vary[RADIUS], 4e-4]}, tmp_path).points) == 4
    assert len(fills) == 3
    saved = (tmp_path / "study.json").read_text()
    for changed in [(dipole(length=0.5), vary), (case, {RADIUS: [1e-4]})]:
        with pytest.raises(fieldq.InputError, match="another study"):
            study(*changed, tmp_path)
    assert (tmp_path / "study.json").read_text() == saved
    assert study(dipole(length=0.5), vary, tmp_path, overwrite=True) != first
    assert len(list((tmp_path / "points").iterdir())) == 3


def test_a_decks_symbols_can_be_varied(tmp_path):
    deck = tmp_path / "dipole.nec"
    deck.write_text(
        "CE\nSY h=0.24\nGW 1 11 0 0 -h 0 0 h 1e-3\nGE 0\nEX 0 1 6 0 1\nFR 0 1 0 0 300\nEN"
    )
    point = study(deck, {"H": "0.2,0.3"}).points[1]
    assert point["parameters"] == {"H": 0.3}
    Z = impedance(fieldq.load(deck, {"h": 0.3}))
    assert complex(*point["ports"][0]["z_ohm"]) == pytest.approx(Z, rel=1e-9)


@pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_study_leaves_no_worker_and_resumes_to_the_same_digits(
    tmp_path, in_workers, stop
):
    source, out = tmp_path / "case.toml", tmp_path / "out"
    source.write_text(case_text(TUNED))
    options = f"--vary {RADIUS}={RADII[RADIUS]} --no-field-q --no-report --workers 2".split()
    arguments = [sys.executable, "-m", "fieldq", "study", source, "--out", out, *options]
    process = subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while len(list(out.glob("points/[0-9a-f]*.json"))) < 2 and process.poll() is None:
            time.sleep(0.005)
        (os.kill if stop == "SIGKILL" else os.killpg)(process.pid, getattr(signal, stop))
        errors = process.communicate(timeout=60)[1]  # returns once the workers have gone too
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert "Traceback" not in errors
    assert process.returncode == {"SIGKILL": -9, "SIGINT": 130}[stop]
    saved = {path: path.stat().st_mtime_ns for path in out.glob("points/[0-9a-f]*.json")}
    assert 2 <= len(saved) < 13
    assert all(json.loads(path.read_text())["result"] for path in saved)
    assert study(source, out=out, workers=2).points == in_workers.points
    assert saved == {path: path.stat().st_mtime_ns for path in saved}


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_costs_only_its_own_point():
    with parameter_workers.open_pool(2, None, 2) as pool:
        doomed, sound = (pool.submit(Task(x, False, False)) for x in (Fatal(), dipole()))
        assert "died" in doomed.result().error
        assert sound.result().result["efficiency"] == 1


def test_a_dask_cluster_gives_the_same_digits_although_a_worker_is_lost(tmp_path, in_workers):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim, lost = next(iter(client.run(os.getpid).values())), []

        def lose_a_worker(message):
            if message.startswith("1 of"):
                lost.append(os.kill(victim, signal.SIGTERM))

        with progress.listening(lose_a_worker):
            assert study(scheduler=cluster.scheduler_address).points == in_workers.points
        assert lost

        # The workers cannot read the mesh file: it is gone before they get their tasks.
        mesh, source = tmp_path / "sheet.vtk", tmp_path / "case.toml"
        mesh.write_bytes((ROOT / "meshes" / "bow-tie.vtk").read_bytes())
        source.write_text(
            'frequency=1e9\n[surface.s]\nmesh="sheet.vtk"\nunit="mm"\n[port.p]\nat=[0, 0, 0]'
        )
        Z = impedance(fieldq.load(source))
        with progress.listening(lambda _: mesh.unlink(missing_ok=True)):
            (point,) = study(
                source, {"frequency": [1e9]}, scheduler=cluster.scheduler_address
            ).points
        assert complex(*point["ports"][0]["z_ohm"]) == pytest.approx(Z, rel=1e-9)


def test_an_unreachable_scheduler_is_an_input_error(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parameter_workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(fieldq.InputError, match="cannot reach"):
            study(out=tmp_path / "out", scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5,5,", [1, 2.5, 5]),
        ("0,38mm,39 mm", [0, "38mm", "39 mm"]),
        ("1,5 mm; 2 mm", ["1,5 mm", "2 mm"]),
        ("[0,0,1],[0,0,2]", [[0, 0, 1], [0, 0, 2]]),
        ("none,perfect", ["none", "perfect"]),
        ("0.1:0.3:3", [0.1, 0.2, 0.3]),
        ("1:100:3:LOG", [1, 10, 100]),
        ("500MHz:1,5GHz:3", ["500 MHz", "1000 MHz", "1500 MHz"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert listed_values(text) == values
