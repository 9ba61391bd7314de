"""Stored results: the same after a move, readable for good, and refused clearly when damaged."""

import io
import json
import shutil
import zipfile

import numpy as np
import pytest
from antennas import bent_wire_by_sphere, loop, rod
from support import DATA, command

import fieldq
from fieldq import InputError
from fieldq.io.stored import archive as stored_archive

OLD = DATA / "stored"
POINTS = np.array([[0.01, 0.02, 0.015], [0.09, -0.03, 0.04], [-0.2, 0.1, 0.3]])


def cored():
    """An exact lossy core, a lossy wire, a load and a line to a second port."""
    case = bent_wire_by_sphere(mu_r=8, magnetic_loss_tangent=0.02)
    return case.with_values(
        {
            "wire.w.conductivity": 1e6,
            "load.coil": {"at": [0.065, -0.045, -0.06], "inductance": 5e-8, "resistance": 2},
            "port.far": {"at": [0.1, 0.042, 0.128], "current": [0, 0.001]},
        }
    )


def surfaces():
    """A lossy strip and a wire over ground, beside a lossy block."""
    strip = fieldq.Strip(points=[[-0.03, 0, 0], [-0.03, 0, 0.1]], width=0.01, conductivity=1e5)
    block = {"size": [0.04] * 3, "center": [0.02, 0.01, 0.02], "element_size": 0.04}
    return fieldq.Case(
        frequency=4e8,
        ground="perfect",
        surface={"strip": strip},
        wire={"rod": rod([-0.08, 0, 0], [-0.08, 0, 0.1])},
        body={"block": fieldq.Box(eps_r=3, electric_loss_tangent=0.05, **block)},
        port={"feed": fieldq.Port(at=[-0.03, 0, 0])},
        solver={"refine": 0.5},
    )


def printed():
    """A lossy strip on a lossy board."""
    strip = fieldq.Rectangle(size=[0.1, 0.01], center=[0, 0, 0.01], conductivity=1e6)
    board = {"size": [0.12, 0.05, 0.02], "element_size": 0.04}
    return fieldq.Case(
        frequency=5e8,
        surface={"strip": strip},
        body={"board": fieldq.Box(eps_r=3, electric_loss_tangent=0.02, **board)},
        port={"feed": fieldq.Port(at=[0, 0, 0.01])},
        solver={"refine": 0.5},
    )


def observed(radiation):
    """Return numbers that depend on all that is stored: the currents, their slope and the loss."""
    (E, H), far = radiation.radiator.near(POINTS), radiation.far_field([20, 80], [10, 200])
    near = E.value, H.value, E.slope, H.slope
    return [*near, np.array(far), radiation.efficiency, sum(x.q_energy for x in radiation.lumped)]


def assert_close(found, expected, tolerance):
    for one, other in zip(found, expected, strict=True):
        assert np.abs(one - other).max() <= tolerance * np.abs(other).max()


@pytest.mark.parametrize("make", [cored, surfaces, printed])
def test_a_moved_result_gives_the_same_fields_without_meshing_or_filling(
    make, tmp_path, monkeypatch
):
    result = fieldq.run(make(), field_q=make is cored)
    fieldq.save(result, tmp_path / "here", report=False)
    expected = observed(result.solution)
    shutil.move(tmp_path / "here", tmp_path / "там")
    monkeypatch.setattr("fieldq.mesh.wire.ripple.build_mesh", None)
    monkeypatch.setattr("fieldq.mesh.surface.build.triangulate", None)
    monkeypatch.setattr("fieldq.operators.terms.Reaction.add_to", None)
    monkeypatch.setattr("fieldq.operators.terms.InAir.add_to", None)
    again = fieldq.read_result(tmp_path / "там")
    assert again.to_dict() == result.to_dict()
    assert again.case == result.case
    assert again.z_matrix_ohm == pytest.approx(result.z_matrix_ohm)
    assert again.solution.impedance_slope == pytest.approx(result.solution.impedance_slope, abs=0)
    assert_close(observed(again.solution), expected, 1e-6)


def test_limits_come_back_with_their_currents(tmp_path):
    limits = fieldq.limits(loop(0.3))
    fieldq.save(limits, tmp_path, report=False)
    again = fieldq.read_result(tmp_path)
    assert again.to_dict() == limits.to_dict()
    assert_close(again.currents().values(), limits.currents().values(), 0)
    assert again.radiation("mode_2").radiated_power == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("name", ["cored", "surfaces", "limits", "printed"])
def test_format_1_stays_readable(name):
    # Never write these files again. The expected values are those of the live results in 0.1.0.
    result = fieldq.read_result(OLD / f"{name}.npz")
    radiation = result.radiation("q_min") if name == "limits" else result.solution
    with np.load(OLD / f"{name}-fields.npz") as expected:
        assert_close(observed(radiation), expected.values(), 1e-3)


def rewritten(tmp_path, name="cored", header=None, folder=OLD, **members):
    """Return a copy of an old result with keys of its header, or whole members, replaced."""
    path = tmp_path / "result.npz"
    with zipfile.ZipFile(folder / f"{name}.npz") as old, zipfile.ZipFile(path, "w") as new:
        content = {member: old.read(member) for member in old.namelist()}
        content["header.json"] = json.dumps(json.loads(content["header.json"]) | (header or {}))
        for member, change in members.items():
            value = change(np.load(io.BytesIO(content.pop(f"{member}.npy"))))
            if isinstance(value, np.ndarray):
                np.save(file := io.BytesIO(), value, allow_pickle=True)
                value = file.getvalue()
            if value is not None:
                content[f"{member}.npy"] = value
        for member, data in content.items():
            new.writestr(member, data)
    return path


def test_a_result_does_not_depend_on_how_unknowns_are_numbered_today(tmp_path):
    solution = fieldq.read_result(OLD / "surfaces.npz").solution
    with zipfile.ZipFile(OLD / "surfaces.npz") as old:
        system = json.loads(old.read("header.json"))["system"]
    order = np.arange(system["unknowns"])
    order[system["wire_unknowns"] :] = order[system["wire_unknowns"] :][::-1].copy()
    names = [f"surfaces.{kind}.{r}.columns" for kind in ("electric", "magnetic") for r in (0, 1)]
    changes = dict.fromkeys([*names, "gaps.vectors.rows"], order.__getitem__)
    path = rewritten(tmp_path, "surfaces", unknowns=lambda x: x[:, order], **changes)
    assert_close(observed(fieldq.read_result(path).solution), observed(solution), 1e-9)


def huge(_):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), header)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "member", "change"),
    [
        ("cored", "unknowns", lambda x: x[:, 1:]),
        ("cored", "unknowns", lambda x: x * np.nan),
        ("cored", "unknowns", lambda x: None),
        ("cored", "unknowns", lambda x: x.astype(object)),
        ("cored", "wires.radius", huge),
        ("cored", "wires.radius", lambda x: -x),
        ("cored", "wires.wire", lambda x: x + 1),
        ("cored", "wires.basis.columns", lambda x: x + 10**6),
        ("surfaces", "surfaces.triangles", lambda x: x - 1),
        ("surfaces", "surfaces.vertices", lambda x: 0 * x),
        ("surfaces", "surfaces.back", lambda x: x + 5),
    ],
)
def test_arrays_that_do_not_fit_are_refused(tmp_path, name, member, change):
    fieldq.read_result(rewritten(tmp_path, name))
    with pytest.raises(InputError, match=r"result\.npz: damaged"):
        fieldq.read_result(rewritten(tmp_path, name, **{member: change}))


@pytest.mark.parametrize(
    ("member", "change"),
    [
        ("run.wires", lambda x: x[:, 1:]),
        ("run.electric.1", lambda x: x * np.nan),
        ("run.magnetic.0", lambda x: None),
        ("wires.region", lambda x: x + 2),
        ("surfaces.triangles", lambda x: 0 * x),
        ("z_matrix", lambda x: x[0]),
    ],
)
def test_format_2_arrays_that_do_not_fit_are_refused(tmp_path, member, change):
    folder = tmp_path / "new"
    fieldq.save(fieldq.read_result(OLD / "surfaces.npz"), folder, report=False)
    fieldq.read_result(rewritten(tmp_path, "result", folder=folder))
    with pytest.raises(InputError, match=r"result\.npz: damaged"):
        fieldq.read_result(rewritten(tmp_path, "result", folder=folder, **{member: change}))


@pytest.mark.parametrize(
    "header",
    [{"format": "1"}, {"case": []}, {"result": {"format": 1}}, {"system": None}, {"omega": 1}],
)
def test_a_bad_header_is_refused(tmp_path, header):
    with pytest.raises(InputError, match="damaged"):
        fieldq.read_result(rewritten(tmp_path, header=header))


def test_a_cut_or_corrupt_file_is_refused_or_reads_the_same(tmp_path):
    whole, path = (OLD / "cored.npz").read_bytes(), tmp_path / "a.npz"
    expected, refused = (
        fieldq.read_result(OLD / "cored.npz").solution.radiator.currents.on_wires.value,
        0,
    )
    for at in range(0, len(whole), len(whole) // 60):
        for data in (whole[:at], whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :]):
            path.write_bytes(data)
            try:
                found = fieldq.read_result(path).solution.radiator.currents.on_wires.value
            except InputError:
                refused += 1
            else:
                assert np.array_equal(found, expected)
    assert refused > 100


def test_a_newer_or_oversized_file_says_so(tmp_path, monkeypatch):
    outcome = command("view", rewritten(tmp_path, header={"format": 3}))
    assert outcome.status == 2
    assert "newer fieldq, in format 3" in outcome.err
    monkeypatch.setattr(stored_archive, "LARGEST_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        fieldq.read_result(OLD / "cored.npz")


def test_the_json_beside_a_result_must_be_its_own(tmp_path):
    result = fieldq.read_result(rewritten(tmp_path))
    fieldq.save(result, tmp_path, overwrite=True, report=False)
    numbers, path = result.to_dict(), tmp_path / "result.json"
    path.write_text(json.dumps(numbers, indent=4), encoding="utf-16", newline="\r\n")
    assert fieldq.read_result(tmp_path).ka == result.ka
    changes = {"differs from": json.dumps(numbers | {"ka": 1}), "damaged": '{"format": 1, "k'}
    for message, text in (changes | {"newer": json.dumps(numbers | {"format": 2})}).items():
        path.write_text(text)
        with pytest.raises(InputError, match=rf"result\.json: .*{message}"):
            fieldq.read_result(tmp_path)
        assert fieldq.read_result(tmp_path / "result.npz").ka == result.ka


def test_run_refuses_to_overwrite_before_it_solves(tmp_path, monkeypatch):
    arguments = ("run", "dipole", "--no-field-q", "--no-report", "--out", tmp_path)
    first = command(*arguments, "--json").json
    assert json.loads((tmp_path / "result.json").read_text()) == first
    assert not (tmp_path / "report.html").exists()
    with monkeypatch.context() as patch:
        patch.setattr("fieldq.jobs.run.run", None)
        refused, blocked = command(*arguments), command(*arguments[:-1], tmp_path / "result.json/a")
    assert (refused.status, blocked.status) == (2, 2)
    assert "--overwrite" in refused.err
    assert "is a file" in blocked.err
    assert command(*arguments, "--overwrite", "--frequency", "200MHz").status == 0
    assert fieldq.read_result(tmp_path).frequency_hz == 2e8


def test_a_failed_write_leaves_the_old_result_whole(tmp_path, monkeypatch):
    result = fieldq.read_result(rewritten(tmp_path))
    before = (tmp_path / "result.npz").read_bytes()

    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(InputError, match="No space left"):
        fieldq.save(result, tmp_path, overwrite=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
