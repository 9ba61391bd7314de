import subprocess
import sys

import pytest
from support import command

import fieldq

DIPOLE = command("cases", "dipole").out


@pytest.fixture
def run_text(tmp_path):
    def run(content, *options):
        path = tmp_path / "case.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("run", path, "--no-field-q", *options)

    return run


def test_kim_helix_meets_the_published_q_by_both_routes():
    # Kim, Breinbjerg and Yaghjian (2010): Q/Q_Chu = 1.28.
    outcome = command("run", "kim-helix", "--json")
    result = outcome.json
    assert (outcome.status, result["format"], result["warnings"]) == (0, 1, [])
    for route in ("field", "impedance"):
        assert result["q"][route] / result["bounds"]["chu"] == pytest.approx(1.28, abs=0.02)
    first = result["modes"][0]
    assert (first["kind"], first["n"], first["m"]) == ("TE", 1, 0)
    assert first["power_fraction"] > 0.97
    assert result["ports"][0]["position_m"] == pytest.approx([0.04, 0, 0], abs=1e-9)
    assert abs(result["ports"][0]["z_ohm"][1]) < 0.05
    assert 1.0 < result["tuned"]["wire.helix.turns"] < 1.1
    assert result["comparison"]["nearest"] == "core_te"


def test_the_summary_fits_one_screen_and_counts_efficiency_in():
    outcome, result = command("run", "small-loop"), fieldq.run(fieldq.load("small-loop"))
    lines = outcome.out.splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    assert (
        f"Q/(η·Q_Chu) = {result.q.impedance / result.efficiency / result.bounds.chu:.4g}"
        in outcome.out
    )


def test_options_change_the_case():
    result = command(
        "run", "folded-helix", "--frequency", "0,25GHz", "--set", "wire.helix.arms=1",
        "--no-field-q", "--vswr", "5.828427", "--json",
    ).json  # fmt: skip
    assert (result["frequency_hz"], result["tuned"], result["q"]["field"]) == (2.5e8, {}, None)
    assert result["bandwidth"]["fractional"] == pytest.approx(2 / result["q"]["impedance"])


def test_every_bundled_case_is_listed_and_loads():
    names = [case["name"] for case in command("cases", "--json").json["cases"]]
    assert {"kim-helix", "dipole", "small-loop", "folded-helix"} <= set(names)
    for name in names:
        case = fieldq.load(name)
        assert fieldq.Case.from_table(case.to_table()) == case


@pytest.mark.parametrize(
    "content",
    [
        DIPOLE.encode("utf-8-sig"),
        DIPOLE.replace("\n", "\r\n\r\n").encode("utf-16"),
        DIPOLE.encode("utf-16-be"),
        DIPOLE.replace("0.5 mm", "500 µm").replace("\n", "\r").encode("latin-1"),
        DIPOLE.replace("0.5 mm", "0,5 mm").upper(),
    ],
)
def test_a_case_reads_the_same_however_it_was_saved(run_text, content):
    clean, variant = (run_text(text, "--json").json["ports"][0] for text in (DIPOLE, content))
    assert variant["z_ohm"] == pytest.approx(clean["z_ohm"], rel=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius", "raduis", "wire.dipole: unknown key 'raduis'; did you mean 'radius'?"),
        ("shape", "shpae", "did you mean 'shape'?"),
        ("polyline", "polylin", "did you mean 'polyline'?"),
        ("[port.", "[prot.", "did you mean 'port'?"),
        ('"0.5 mm"', '"0.5 MHz"', "wire.dipole.radius: 'MHz' is not a unit of length"),
        ('"0.5 mm"', "0", "wire.dipole.radius: must be greater than zero"),
        ('"300 MHz"', "-1", "frequency: must be greater than zero"),
        ('"0.5 mm"', "nan", "wire.dipole.radius: nan is not a finite number"),
        ('"0.5 mm"', "0,5", "line 7"),
        ('"-238 mm"', '"238 mm"', "zero length"),
        ("at = [0, 0, 0]", "at = [0, 0]", "port.feed.at: expected a point"),
        ("at = [0, 0, 0]", "at = [1, 0, 0]", "port.feed.at is far from any wire"),
        ("[port.feed]\nat = [0, 0, 0]", "", "there is no source"),
        ("[wire.dipole]", "[wire]", "expected a named table"),
        ('"300 MHz"', '"300 MHz"\nformat = 2', "format"),
    ],
)
def test_bad_input_exits_2_naming_the_key_and_the_cause(run_text, old, new, message):
    outcome = run_text(DIPOLE.replace(old, new), "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_setting_for_a_missing_part_suggests_the_nearest():
    outcome = command("run", "dipole", "--set", "wire.dipol.radius=1mm")
    assert outcome.status == 2
    assert "did you mean 'dipole'?" in outcome.err


def test_no_resonance_exits_1_with_the_reactances(run_text):
    outcome = run_text(DIPOLE + '[tune]\nvary = "frequency"\nbetween = ["100 MHz", "200 MHz"]')
    assert outcome.status == 1
    assert outcome.err.count("X = -") >= 5


def test_a_model_too_wide_for_spherical_waves_still_gives_its_impedance():
    far = 'wire.far={shape="polyline", points=[[9e3,0,0],[9e3,0,0.1]], radius=1e-4}'
    result, alone = (command("run", "dipole", "--json", *x).json for x in (["--set", far], []))
    assert result["ports"][0]["z_ohm"] == pytest.approx(alone["ports"][0]["z_ohm"], rel=1e-4)
    assert result["max_gain_dbi"] == pytest.approx(alone["max_gain_dbi"], abs=0.01)
    assert (result["q"]["field"], result["bounds"]["chu"], result["modes"]) == (None, None, [])
    assert "no field Q" in result["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pydantic"}),
        (["run", "dipole", "--no-field-q"], {"gmsh", "vtk", "pyvista", "matplotlib", "bempp_cl"}),
    ],
)
def test_heavy_libraries_are_imported_only_where_used(arguments, unwanted):
    program = [sys.executable, "-X", "importtime", "-m", "fieldq", *arguments]
    log = subprocess.run(program, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & unwanted
