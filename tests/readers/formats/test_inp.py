"""The mesh of a keyword deck."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dolfinx_glass as dg
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.readers.formats.companions import named_files
from dolfinx_glass.readers.formats.deck.mesh import read_deck
from dolfinx_glass.readers.inputs.meshes import read_mesh
from tests.readers.results.packed import edit, unpacked
from tests.support import close

SQUARE = "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*ELEMENT, TYPE=S4, ELSET=ALL\n1,1,2,3,4\n"
CASE = """
pane = { mesh = "%s", units = "mm", thickness = "6 mm" }
supports = [{ kind = "simple", on = "edges" }]
loads = [{ kind = "pressure", value = "1 kPa", duration = "3 s" }]
"""


def deck(folder, text):
    (folder / "a.inp").write_text(text)
    return read_deck(folder / "a.inp")


def case(folder, mesh):
    (folder / "case.toml").write_text(CASE % mesh)
    return load_case(folder / "case.toml", alone())


def test_cylindrical_coordinates(tmp_path):
    polar, plain = (read_deck(unpacked(tmp_path, f"cylindrical{end}.inp")) for end in ("", "_as_xyz"))
    assert np.array([*polar.nodes.values()]) == pytest.approx(np.array([*plain.nodes.values()]), abs=1e-4)


@pytest.mark.slow
def test_a_pane_in_cylindrical_coordinates_has_the_resistance_of_its_twin(tmp_path):
    result = dg.check(case(tmp_path, unpacked(tmp_path, "cylindrical.inp").name))
    assert result.resistance.load_factor == close(3.70, 0.01)


def test_spherical_coordinates(tmp_path):
    nodes = deck(tmp_path, "*NODE, SYSTEM=S\n1, 2, 90, 30\n").nodes
    assert nodes[1] == pytest.approx((0, 3**0.5, 1))


def test_a_reference_point_is_not_a_node_of_the_pane(tmp_path):
    path = unpacked(tmp_path, "reference_point.inp")
    edit(path, "*End Assembly", "*Nset, nset=foot, instance=Pane-1, generate\n1, 21\n*End Assembly")
    mesh, notices = read_mesh(path, 1e-3)
    assert np.ptp(mesh.nodes, axis=0) == pytest.approx((1.0, 0.8, 0))
    assert "foot" in mesh.lines
    assert "RP" not in mesh.lines
    assert "*SHELL SECTION" in next(notice.text for notice in notices if notice.code == "deck-mesh-only")


def test_keywords_as_the_solvers_take_them(tmp_path):
    text = SQUARE.replace("TYPE=S4, ", "TYPE=S4,\n ") + "*N SET, NSET=corners, ELSET=all\n"
    found = deck(tmp_path, text + "*NSET, NSET=every, GENERATE\n1, 2000000000\n")
    assert found.node_sets == {"corners": [1, 2, 3, 4], "every": [1, 2, 3, 4]}
    assert found.notices == []


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("*NODE, OFFSET=5\n", "line 8: the option OFFSET of \\*NODE"),
        ("*NODE, SYSTEM=T\n5,1,1\n", "line 9: .*none of R, C and S"),
        ("*ELEMENT, TYPE=S3\n1,1,2,3\n", "element is defined twice"),
        ("*ELEMENT, TYPE=US3\n2,1,2,3\n", "US3 are not read"),
        ("*NSET, NSET=a\nrim\n", "no set rim"),
        ("*NSET, NSET=a\n" + "9" * 30, "out of range"),
        ("*INCLUDE, INPUT=a.inp\n", "include one another"),
        ("*NSET, NSET=a, GENERATE\n" + "1, 99999\n" * 200, "far larger than the mesh"),
    ],
    ids=range(8),
)
def test_what_could_change_the_mesh_is_refused(more, message, tmp_path):
    with pytest.raises(dg.InputError, match=message):
        deck(tmp_path, SQUARE + more)


@settings(max_examples=20)
@given(name=st.from_regex("Q[A-Z]{2,12}", fullmatch=True), index=st.integers(0, 2))
def test_an_unknown_keyword_is_named(tmp_path_factory, name, index):
    folder = tmp_path_factory.mktemp("deck")
    at = [*(found.start() for found in re.finditer(r"\*", SQUARE)), len(SQUARE)][index]
    found, expected = deck(folder, f"{SQUARE[:at]}*{name}\n1, 2\n{SQUARE[at:]}"), deck(folder, SQUARE)
    assert (found.nodes, found.elements) == (expected.nodes, expected.elements)
    assert [(notice.code, notice.place) for notice in found.notices] == [("keyword-not-read", f"*{name}")]


def test_included_files_are_inputs_of_a_case(tmp_path):
    (tmp_path / "nodes.csv").write_text(SQUARE[6 : SQUARE.index("*ELEMENT")])
    assert len(deck(tmp_path, "*NODE, INPUT=nodes.csv\n" + SQUARE[SQUARE.index("*ELEMENT") :]).nodes) == 4
    assert named_files(tmp_path / "a.inp") == [tmp_path / "nodes.csv"]
    assert tmp_path / "nodes.csv" in case(tmp_path, "a.inp").files
