import pytest

import dolfinx_glass as dg
from tests.readers.results.models import codes, post, warns
from tests.support import close, uniform_field


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("face,area,sxx,syy,sxy\nfront,5e5,26,14,8\nback,5e5,26,14,8\n", "N-mm"),
        ("Side;Area (m²);σ1 (MPa);σ2 (MPa)\nTop;0,5;30;10\nBottom;0,5;30;10\n", None),
        ("area_m2,S11_top,S22_top,S12_top,S11_bot,S22_bot,S12_bot\n0.5,26e6,14e6,8e6,10e6,30e6,0\n", "N-m"),
        (
            "face\tarea\tS1\tS2\tS3\nfront\t5e5\t30\t10\t0\nback\t5e5\t30\t10\t-0.1\nTotal\t1e6\t\t\t\n",
            "N-mm",
        ),
    ],
)
def test_layouts(text, units, tmp_path):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    result = post(tmp_path / "a.csv", units=units, symmetry=2)
    assert result.risk.surface == close(
        dg.assess(uniform_field([30e6, 10e6, 0], 2.0), duration=3.0).risk.surface, 1e-9
    )
    assert [region.name for region in result.regions] == ["front", "back"]


def test_rows_without_a_face_are_one_face(tmp_path):
    (tmp_path / "a.csv").write_text("area,s1,s2\n1e6,30,10\n")
    assert warns(post(tmp_path / "a.csv"), "Only one face")
    assert not post(tmp_path / "a.csv", plane_stress=True).warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("area,s1,s2\n1,30,10\n1,NaN,3\n", "row 3"),
        ("area,s1,s2\n1,30,10\n1,3", "row 3"),
        ("area,s1,s2\n-1,30,10\n", "row 2: the area is negative"),
        ("Stresses in ksi\narea,s1,s2\n1,3,1\n", "title speaks of ksi"),
        ("area,s1\n1,30\n", "no stress in it"),
        ("node,s1,s2\n1,30,10\n", "no column 'area'"),
        ("step,area,s1,s2\n1,1,30,10\n2,1,60,20\n", "several steps"),
        ("area,sxx,syy,szz,sxy\n1,30,0,20,0\n", "do not lie in the glass"),
    ],
)
def test_faults_are_named(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(dg.InputError, match=message):
        post(tmp_path / "a.csv")


def of_text(folder, text, **options):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return post(folder / "a.csv", **options)


def with_faces(*labels):
    return "face,area,s1,s2\n" + "".join(f"{label},2e5,12,4\n" for label in labels)


def test_the_middle_is_no_face(tmp_path):
    text = (
        "face,area (mm²),sxx (MPa),syy (MPa),sxy (MPa)\nfront,250000,-18.2,-11.0,0.4\nmid,250000,1.5,1.5,0\n"
    )
    result = of_text(tmp_path, text)
    assert (result.passes, codes(result, "blocking")) == (False, {"one-face"})


@pytest.mark.parametrize(
    "labels",
    [
        ("front", "Top"),
        ("Top face", "top-face"),
        ("SPOS", "+Z"),
        ("Ply1_top", "ply 1 Top"),
        ("1", "1.0"),
        ("Out side", "outside"),
    ],
)
def test_a_label_typed_two_ways_is_one_face(labels, tmp_path):
    result = of_text(tmp_path, with_faces(*labels))
    assert (len(result.regions), codes(result, "blocking")) == (1, {"one-face"})


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (("top", "front", "Bottom", "back"), set()),
        (("inner", "outer"), set()),
        (("+1", "-1"), set()),
        (("ply 1 top", "ply 1 bottom", "ply 2 top", "ply 2 bottom"), set()),
        (("ply 1 top", "ply 2 bottom"), {"one-face"}),
        (("front", "frnt"), {"one-face", "faces-unpaired"}),
        (("front", "back", "edge", "hole"), {"faces-unpaired"}),
        (("1", "2", "3"), {"faces-unpaired"}),
        (("front", "front", "back"), {"faces-unpaired"}),
    ],
)
def test_faces_come_in_pairs(labels, expected, tmp_path):
    assert codes(of_text(tmp_path, with_faces(*labels)), "blocking") == expected


@pytest.mark.parametrize(
    ("header", "blocks"),
    [
        ("Residual (MPa)", True),
        ("count", True),
        ("unit", True),
        ("S11_outer", True),
        ("von Mises (MPa)", False),
    ],
)
def test_a_column_that_could_change_the_risk_blocks_until_it_is_ignored(header, blocks, tmp_path):
    text = f"face,area,s1,s2,{header}\nfront,2e5,12,4,3\nback,2e5,12,4,5\n"
    assert of_text(tmp_path, text).passes != blocks
    assert of_text(tmp_path, text, ignore=header).passes


def test_the_least_of_three_principal_stresses_is_not_the_second(tmp_path):
    text = "face,area,Max. Principal,Min. Principal\nfront,2e5,12,0\nback,2e5,0,-12\n"
    assert codes(of_text(tmp_path, text), "blocking") == {"middle-stress-missing"}
    assert of_text(tmp_path, text.replace("Min. Principal", "s2")).passes


def test_an_upright_pane_with_plane_components_is_doubted(tmp_path):
    text = "x,y,z,area,sxx,syy,sxy\n0,0,0,2e5,12,0,0\n400,0,500,2e5,12,0,0\n"
    assert codes(of_text(tmp_path, text, plane_stress=True)) == {"local-axes"}


@pytest.mark.parametrize(("last", "expected"), [("2,bottom", set()), ("3,bottom", {"one-face"})])
def test_each_ply_needs_both_faces(last, expected, tmp_path):
    text = "ply," + with_faces("1,top", "1,bottom", "2,top", last)
    assert codes(of_text(tmp_path, text), "blocking") == expected
