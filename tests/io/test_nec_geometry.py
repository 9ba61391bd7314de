"""The geometry cards, against the segments that nec2c prints for the same deck."""

import numpy as np
import pytest
from nec_support import DIPOLE, FEED, nec2c, printed_table, saved

import fieldq
from fieldq.io.nec.cards import parse_deck
from fieldq.io.nec.geometry import build_structure

_PAIR = "GW 3 2 1 2 3 2 4 5 .01\nGW 0 1 3 1 1 4 1 2 .02\nGW 1 3 5 6 7 8 7 9 .03"
GEOMETRIES = {
    "taper": "GW 1 5 0 0 0 1 2 3 0\nGC 0 0 1.4 .01 .05\nGW 2 1 1 1 1 2 2 2 0\nGC 0 0 1 .02 .04",
    "arcs": "GA 1 7 2 -30 200 .01\nGA 2 5 3 90 -270 .02",
    "helix": "GH 1 9 .7 2 1 0 1 0 .01\nGH 2 9 -.7 2 2 1.5 2 3 .01",
    "left-handed and conical": "GH 1 9 .7 -2 1 .5 2 3 .01\nGH 2 9 .9 2 4 0 5 0 .01",
    "move all": f"{_PAIR}\nGM 10 0 20 30 40 1 2 3 0",
    "move from a tag": f"{_PAIR}\nGW 2 1 0 0 0 1 0 0 .01\nGM 0 0 90 0 -45 1 2 3 1",
    "copy": f"{_PAIR}\nGM 10 3 10 -20 35 1 0 2 3\nGM 100 1 0 0 0 9 9 9 21",
    "spin": f"{_PAIR}\nGR 5 7",
    "mirror thrice": f"{_PAIR}\nGX 10 111",
    "mirror in x and z": f"{_PAIR}\nGX 10 101",
    "mirror in y": f"{_PAIR}\nGX 0 010",
    "scale what came before": f"{_PAIR}\nGS 0 0 .3048\nGA 9 3 2 0 90 .01",
}


@pytest.mark.parametrize("name", GEOMETRIES)
def test_segments_are_those_of_nec2c(tmp_path, name):
    path = saved(tmp_path, "CE", GEOMETRIES[name], "GE 0", "EN")
    printed = printed_table(nec2c(path), "SEGMENTATION DATA")
    segments = build_structure(parse_deck(path.read_text(), {})).segments
    up, around = np.radians(printed[:, 5:7].T)
    along = np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    assert segments["ends"].mean(axis=1) == pytest.approx(printed[:, 1:4], abs=1e-4)
    assert np.diff(segments["ends"], axis=1)[:, 0] == pytest.approx(
        printed[:, 4:5] * along, abs=1e-4
    )
    assert segments["radius"] == pytest.approx(printed[:, 7], abs=1e-4)
    assert segments["tag"].tolist() == printed[:, 11].tolist()


def wires(folder, *lines):
    return fieldq.load(saved(folder, *lines)).wire


def test_wires_that_cross_at_segment_ends_share_a_vertex(tmp_path):
    joined = wires(tmp_path, "GW 1 4 -1 0 0 1 0 0 .001", "GW 2 6 0 -1 0 0 1 0 .001")
    assert [wire.points[1] for wire in joined.values()] == [(0, 0, 0)] * 2
    apart = wires(tmp_path, "GW 1 4 -1 0 0 1 0 0 .001", "GW 2 5 0 -1 0 0 1 0 .001")
    assert [len(wire.points) for wire in apart.values()] == [2, 2]


@pytest.mark.parametrize(("slip", "joined"), [(0.0009, True), (0.0011, False)])
def test_ends_within_a_thousandth_of_a_segment_are_joined(tmp_path, slip, joined):
    first, second = wires(
        tmp_path, "GW 1 1 0 0 0 1 0 0 1e-5", f"GW 2 1 1 {slip} 0 1 2 0 1e-5"
    ).values()
    assert (first.points[-1] == second.points[0]) == joined


def test_an_end_within_a_thousandth_of_a_segment_stands_on_the_ground(tmp_path):
    (wire,) = wires(tmp_path, "GW 1 5 0 0 -.0004 0 0 5 1e-4", "GE 1", "GN 1").values()
    assert wire.points[0] == (0, 0, 0)


def test_a_long_chain_of_cards_is_one_wire_named_for_its_lines(tmp_path):
    chain = [f"GW {i} 1 {i} {i % 2} 0 {i + 1} {1 - i % 2} 0 .001" for i in range(30)]
    assert {name: len(w.points) for name, w in wires(tmp_path, *chain).items()} == {
        "lines 1-30": 31
    }
    assert list(wires(tmp_path, *chain[:2])) == ["line 1 tag 0", "line 2 tag 1"]


def test_a_wire_on_the_axis_of_gr_counts_once(tmp_path):
    path = saved(tmp_path, DIPOLE, "GW 2 3 0 0 .25 .1 0 .25 .001", "GR 2 4", "GE", FEED)
    case = fieldq.load(path)
    assert len(case.wire) == 5
    assert "line 1 (tag 3, as copied on line 3)" in case.warnings[0]


def test_a_left_handed_helix_starts_where_its_editor_drew_it(tmp_path):
    helix = "GH 1 4 1 -1 2 2 2 2 .01"
    (plain,) = wires(tmp_path, helix).values()
    (signed,) = wires(tmp_path, "CM --- created or edited by xnec2c 3.5 ---", helix).values()
    assert plain.points[:2] == ((0, 2, 0), (2, 0, 0.25))
    assert signed.points[:2] == ((2, 0, 0), (0, -2, 0.25))
