"""`fieldq limits` as a user meets it."""

import pytest
from support import command

import fieldq

LOOP = """frequency = "100 MHz"
[wire.ring]
shape = "loop"
loop_radius = "50 mm"
radius = "1 mm"
"""
CORE = '[body.core]\nshape = "sphere"\nradius = "30 mm"\nmu_r = 20\n'
PORT = '[port.feed]\nat = ["50 mm", 0, 0]\n'


@pytest.fixture
def limits(tmp_path):
    def run(*options, text=LOOP):
        (tmp_path / "case.toml").write_text(text)
        return command("limits", tmp_path / "case.toml", *options)

    return run


def test_lossless_metal_has_a_least_q_but_no_gain_limit(limits):
    outcome = limits("--json", "--q", "100")
    found = outcome.json
    assert (outcome.status, found["warnings"], found["antenna"]) == (0, [], None)
    assert found["ka"] == pytest.approx(0.051 * 2.0958, rel=1e-3)
    assert found["q_min"] > found["bounds"]["thal_elliptical"]
    assert found["max_gain_dbi"] is found["max_gain_self_resonant_dbi"] is None
    assert 10 ** (found["max_gain_q_bounded_dbi"] / 10) == pytest.approx(
        100 * found["max_gain_over_q"], rel=1e-3
    )
    assert "lossless metal is unbounded (wire.ring)" in found["notes"][0]


def test_the_conductivity_option_is_the_key_for_all_bare_metal(limits):
    by_option = limits("--json", "--conductivity", "58 MS/m", "--direction", "90°,0").json
    by_key = limits("--json", "--set", "wire.ring.conductivity=5.8e7", "--direction", "90,0").json
    assert by_option["max_gain_dbi"] == pytest.approx(by_key["max_gain_dbi"])
    assert by_option["notes"] == []


def test_the_summary_sets_the_antenna_beside_its_limits(limits):
    out = limits("--conductivity", "5.8e7", "--q", "50", "--modes", "3", text=LOOP + PORT).out
    for words in ("self-resonant, 67% TM", "a resistor takes", "× η × least Q", "significance"):
        assert words in out


@pytest.mark.parametrize(
    ("extra", "named"),
    [(CORE, "body.core"), ('[load.c]\nat = ["-50 mm", 0, 0]\ncapacitance = "5 pF"\n', "load.c")],
)
def test_bodies_and_loads_are_named_and_left_out(limits, extra, named):
    found = limits("--json", text=LOOP + PORT + extra).json
    assert found["q_min"] == pytest.approx(limits("--json").json["q_min"], rel=1e-3)
    assert found["warnings"][0].startswith(named)
    assert "outside the method" in found["warnings"][0]
    assert (found["antenna"] is None) == (named == "body.core")


def test_a_large_loop_is_said_to_have_negative_energy(limits):
    outcome = limits("--json", "--frequency", "2.6 GHz", "--conductivity", "5.8e7", "--q", "20")
    assert "too large electrically" in outcome.err
    assert outcome.json["max_gain_dbi"] > 5


def test_a_direction_that_nothing_reaches_has_no_gain():
    found = command(
        "limits", "dipole", "--direction", "0,0", "--conductivity", "1e7", "--json"
    ).json
    assert found["max_gain_dbi"] is found["max_gain_over_q"] is None
    assert "no current on this metal radiates" in found["notes"][0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--direction", "90"], "two angles"),
        (["--direction", "up,0"], "--direction"),
        (["--direction", "200,0"], "between 0° and 180°"),
        (["--direction", "100,0", "--set", "ground=perfect"], "90° over ground"),
        (["--q", "-3"], "q must lie"),
        (["--modes", "-1"], "modes must be"),
        (["--conductivity", "0"], "conductivity must be"),
        (["--frequency", "1 THz"], "too large electrically"),
        (["--frequency", "1 Hz"], "too small electrically"),
    ],
)
def test_bad_options_are_refused(limits, options, words):
    outcome = limits(*options)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_a_case_without_metal_is_refused(limits):
    outcome = limits(text='frequency = "100 MHz"\n' + CORE)
    assert outcome.status == 2
    assert "no metal" in outcome.err


def test_out_stores_the_currents_and_a_report_and_is_not_overwritten(limits, tmp_path):
    folder = tmp_path / "out"
    found = limits("--json", "--modes", "2", "--out", folder).json
    stored = fieldq.read_result(folder)
    assert stored.to_dict() == found
    assert stored.radiation("mode_2").radiated_power == pytest.approx(1)
    assert "mode_2" in (folder / "report.html").read_text(encoding="utf-8")
    assert limits("--out", folder).status == 2
