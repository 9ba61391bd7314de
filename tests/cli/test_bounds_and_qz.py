"""`fieldq bounds` and `fieldq qz`."""

import numpy as np
import pytest
from support import command, outside_file

from fieldq.constants import C0, ETA0


def test_bounds_have_the_values_of_the_reference_table():
    found = command("bounds", "--ka", "0,5", "--mu-r", 8, "--q", 10, "--json").json["bounds"]
    expected = {"chu": 10, "chu_tmte": 6, "yaghjian_tm": 9.63327566, "yaghjian_te": 9.47872111}
    expected |= {"yaghjian_tmte": 5.61317132, "thal_tm": 13.4206947, "thal_te": 30.0036522}
    expected |= {"thal_circular": (2.0867439 + 30.0036522) / 2, "thal_elliptical": 10.23524}
    expected |= {"core_te": 12.5344922, "max_directivity": 3.88529011, "max_gain": None}
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_bounds_from_a_radius_and_a_frequency():
    outcome = command("bounds", "--radius", "40 mm", "--frequency", "300MHz", "--degree", 2)
    x = 2 * np.pi * 3e8 * 0.04 / C0
    assert f"{18 / x**5 + 6 / x**3 + 3 / x:.6g}" in outcome.out


def test_loss_allows_a_q_that_no_lossless_antenna_has():
    outcome = command(
        "bounds", "--ka", 0.3, "--q", 10, "--surface-resistance", ETA0 / 1e3, "--json"
    )
    assert outcome.json["bounds"]["max_gain_q_bounded"] == pytest.approx(1.38581108)
    assert outcome.json["bounds"]["max_directivity"] is None
    assert "no lossless antenna" in outcome.err


def test_overflow_is_null_and_explained():
    outcome = command("bounds", "--ka", 1e-4, "--degree", 100, "--json")
    assert outcome.json["bounds"]["chu"] is None
    assert "1.8e308" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--ka -1", "ka must be positive"),
        ("--ka 1 --degree 0", "from 1"),
        ("--ka 0.5 --q 0", "Q must be positive"),
        ("--ka 0.5 --q 2", "at least 6"),
        ("--ka 0.5 --fill 0.9", "eps_r or mu_r"),
        ("--ka 0.5 --radius 1m", "either --ka"),
        ("--radius -1m --frequency -1MHz", "--radius must be greater than 0"),
    ],
)
def test_bad_bounds_input(arguments, message):
    outcome = command("bounds", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_q_of_a_measured_loop():
    result = command("qz", outside_file("touchstone", "magnetic_loop_20m.s1p"), "--json").json
    assert result["frequency_hz"] == pytest.approx(13.994e6, abs=1e3)
    assert result["q"]["impedance"] == pytest.approx(138, abs=7)
    band = result["bandwidth"]
    assert band["exact"]["fractional"] == pytest.approx(band["from_q"], rel=0.03)


def test_qz_of_a_table_and_of_the_table_that_it_writes(tmp_path):
    source, target = tmp_path / "rlc.csv", tmp_path / "curve.csv"
    f = np.linspace(9, 11, 21)
    np.savetxt(source, np.column_stack([f, 5 + 0 * f, 200 * (f / 10 - 10 / f)]), delimiter=";")
    assert command("qz", source).status == 2
    options = ["--frequency-unit", "MHz", "--line-impedance", "5 ohm", "--csv", target]
    summary = command("qz", source, *options).out
    assert "Q_Z         40\n" in summary
    assert summary.count("1.768 %") == 3  # 1/(Q√2), for VSWR 2
    assert "--overwrite" in command("qz", source, *options).err
    assert "is the input" in command("qz", target, "--csv", target, "--overwrite").err
    again = command("qz", target, "--frequency", "9.5MHz", "--json").json
    assert again["q"]["impedance"] == pytest.approx(40 / 0.95)  # 1/ωCR
