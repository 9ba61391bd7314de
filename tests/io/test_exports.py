import csv

import numpy as np
import pytest
import skrf
from nec_support import saved
from support import command

import fieldq
from fieldq.constants import C0, ETA0
from fieldq.io.exports import write_exports
from fieldq.io.tables import write_csv, write_touchstone


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_scikit_rf_reads_touchstone_back(tmp_path, count):
    Z = 100 * np.random.default_rng(count).normal(size=(3, count, count, 2)) @ [1, 1j]
    names = [f"feed\n{i}" for i in range(count)]
    path = write_touchstone(tmp_path / "a.b", np.array([3e6, 1e6, 2e6]), Z, names)
    network = skrf.Network(str(path))
    assert path.name == f"a.b.s{count}p"
    assert network.f.tolist() == [1e6, 2e6, 3e6]
    assert network.z == pytest.approx(Z[[1, 2, 0]], rel=1e-10)
    assert network.port_names == [f"feed {i}" for i in range(count)]


def test_touchstone_keeps_the_resistance_of_a_small_antenna(tmp_path):
    path = write_touchstone(tmp_path / "a", np.array([1e6]), np.array([1e-5 - 2000j]), ["feed"])
    assert skrf.Network(str(path)).z.real.item() == pytest.approx(1e-5, rel=1e-4)


def test_csv_keeps_text_as_text(tmp_path):
    names = ["=1+1", "\t@a", 'b,"c"\nd']
    write_csv(tmp_path / "a.csv", {"-name": names, "z": [-1.5 + 2j, None, np.nan]})
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines())) == [
        ["'-name", "z_re", "z_im"],
        ["'=1+1", "-1.5", "2.0"],
        ["'@a", "", ""],
        ['b,"c" d', "", "0.0"],
    ]


def test_the_files_of_a_run_agree_with_its_result(tmp_path):
    wires = "GW 1 25 0 0 0 0 0 .25 .001", "GW 2 25 .25 0 0 .25 0 .25 .001", "GE 1", "GN 1"
    deck, out = saved(tmp_path, *wires, "EX 6 1 1 0 1", "EX 6 2 1 0 0 -1"), tmp_path / "out"
    result = command("run", deck, "--no-field-q", "--json", "--out", out).json
    network = skrf.Network(str(out / "antenna.s2p"))
    assert network.z[0] == pytest.approx(np.array(result["z_matrix_ohm"]) @ [1, 1j])

    pattern = np.genfromtxt(out / "pattern.csv", delimiter=",", names=True)
    best = pattern[np.argmax(pattern["gain_dbi"])]
    # The second monopole lags by a quarter period, so the pair fires along +x.
    assert (best["theta_deg"], best["phi_deg"], pattern["theta_deg"].max()) == (90, 0, 90)
    assert best["gain_dbi"] == pytest.approx(result["max_gain_dbi"], abs=0.01)
    assert best["gain_dbi"] - best["gain_left_dbi"] == pytest.approx(10 * np.log10(2), abs=1e-4)

    rows = list(csv.DictReader((out / "currents.csv").read_text().splitlines()))
    second = [row for row in rows if row["wire"] == "line 2 tag 2"]
    currents = [complex(float(r["current_a_re"]), float(r["current_a_im"])) for r in second]
    assert (currents[0], currents[-1]) == pytest.approx((-1j, 0), abs=0.01)


def test_the_currents_of_a_strip_radiate_its_broadside_field(tmp_path):
    strip = {"shape": "rectangle", "size": (0.47, 0.01)}
    case = fieldq.Case(frequency=C0, surface={"strip": strip}, port={"feed": {"at": (0, 0, 0)}})
    solution = fieldq.solve(case)
    names = {path.name for path in write_exports(solution, tmp_path)}
    assert names == {"antenna.s1p", "pattern.csv", "surface_currents.csv", "waves.sph"}
    table = np.genfromtxt(tmp_path / "surface_currents.csv", delimiter=",", names=True)
    moment = table["area_m2"] @ (table["jx_a_per_m_re"] + 1j * table["jx_a_per_m_im"])
    # Broadside, F = −jkη∫J dS/4π, and here k = 2π.
    assert -0.5j * ETA0 * moment == pytest.approx(complex(solution.far_field(0, 0)[0]), rel=1e-6)
