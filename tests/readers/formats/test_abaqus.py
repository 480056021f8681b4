import re

import pytest
from scipy.spatial.transform import Rotation

import dolfinx_glass as dg
from tests.readers.formats.abaqus_files import ELEMENTS, csv_report, deck, report
from tests.readers.results.models import bending_risk, box, codes, post, warns
from tests.support import ROOT, close


def files(folder, mesh, text):
    (folder / "a.inp").write_text(mesh)
    (folder / "a.rpt").write_text(text)
    return folder / "a.rpt"


@pytest.mark.parametrize("position", ["nodes", "element nodes", "integration points"])
@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("layout", [report, csv_report])
def test_every_position_gives_the_closed_form(layout, element, position, tmp_path):
    result = post(files(tmp_path, deck(element), layout(element, position)))
    assert (result.risk.surface, result.governing.name) == (close(bending_risk(), 1e-4), "front")


def test_an_instance_is_moved_and_then_turned(tmp_path):
    turn = Rotation.from_euler("y", 30, degrees=True).as_matrix()
    mesh = deck("C3D8I", "0., 0., 20.\n0., 0., 0., 0., 1., 0., 30.\n")
    result = post(files(tmp_path, mesh, report("C3D8I", "nodes", turn=turn)))
    assert result.risk.surface == close(bending_risk(), 1e-4)
    assert result.peak.point[::2] == close(tuple(turn @ [0.3, 0, 0.025])[::2], 1e-6)


@pytest.mark.parametrize("layout", [report, csv_report])
def test_appended_frames_are_steps(layout, tmp_path):
    path = files(tmp_path, deck("S8R"), "".join(layout("S8R", "nodes", time) for time in (0.0, 0.75, 1.5)))
    assert post(path, step=2).risk.surface == close(bending_risk() * 0.75**7, 1e-4)
    assert post(path).resistance.load_factor == close((0.00803217 / bending_risk()) ** (1 / 7) / 1.5, 1e-4)
    for keyword in ("*Dload, amplitude=Gust", "*Dynamic", "*Static, riks"):
        (tmp_path / "a.inp").write_text(f"{deck('S8R')}{keyword}\n")
        assert post(path).resistance.load_factor is None


def test_a_csv_file_is_known_as_a_report_by_its_header(tmp_path):
    path = files(tmp_path, deck("S8R"), csv_report("S8R", "nodes")).rename(tmp_path / "a.csv")
    assert post(path).risk.surface == close(bending_risk(), 1e-4)


@pytest.mark.parametrize(("element", "words"), [("C3D8R", "not of the surface"), ("C3D8", "too stiff")])
def test_bricks_that_understate_bending_are_named(element, words, tmp_path):
    text = report("C3D8I", "nodes")
    assert not warns(post(files(tmp_path, deck("C3D8I"), text)), "FAR TOO LOW")
    assert warns(post(files(tmp_path, deck("C3D8I").replace("C3D8I", element), text)), words)


def test_one_section_point_is_one_face(tmp_path):
    text = report("S8R", "nodes").replace("SNEG, (fraction = -1.0)", "Mid, (fraction = 0.0)")
    assert warns(post(files(tmp_path, deck("S8R"), text), front="S SPOS"), "Only one face (front)")


def test_elements_of_an_unknown_type_are_not_dropped_silently(tmp_path):
    mesh = deck("S8R").replace("\n6, ", "\n*Element, type=U1\n6, ")
    assert warns(post(files(tmp_path, mesh, report("S8R", "nodes"))), "type U1 are not read")


def test_faults_are_named(tmp_path):
    mesh, text = deck("S8R"), report("S8R", "element nodes")
    faults = {
        "missing in some cells": (mesh, re.sub(r"(?m)^ +6 +\d+ .*\n", "", text)),
        "has only PANE-2": (mesh.replace("Pane-1", "Pane-2"), text),
        "has no element node": (mesh, re.sub(r"(?m)^( +1 +)10 ", r"\g<1>11 ", text)),
        "no stress in it": (mesh, text.replace(" S.", " E.")),
        "element 6, which is not in the mesh": (re.sub(r"(?m)^6, .*\n", "", mesh), text),
        "header of this table": (mesh, text.replace("S.S22", "S.S2?", 1)),
        "Mode shapes": (mesh, text.replace("Increment", "Mode")),
        "CPE8 are not supported": (mesh.replace("S8R", "CPE8"), text),
    }
    for message, contents in faults.items():
        with pytest.raises(dg.InputError, match=message):
            post(files(tmp_path, *contents))
    with pytest.raises(dg.InputError, match="Give `mesh`"):
        post(tmp_path / "a.rpt", mesh=tmp_path / "b.inp")


FAULTS = ROOT / "tests" / "data" / "abaqus"


def on_pane(name, **options):
    return post(FAULTS / name, mesh=FAULTS / "pane.inp", **options)


def test_two_jobs_are_not_blended():
    with pytest.raises(dg.InputError, match=r"Job-1.odb, Job-2.odb. Which one"):
        on_pane("two_jobs.rpt")
    assert on_pane("two_jobs.rpt", ignore="Job-1").probability == close(0.0161, 5e-3)


def test_regions_separate_tables_and_any_suffix_read_like_a_plain_report(tmp_path):
    plain = (FAULTS / "part_region.rpt").read_text().replace("PANE-1.Region_1", "PANE-1")
    (tmp_path / "plain.rpt").write_text(plain)
    (tmp_path / "report.txt").write_text(plain)
    expected = on_pane(tmp_path / "plain.rpt").probability
    for name in ("part_region.rpt", "separate_tables.rpt", tmp_path / "report.txt"):
        result = on_pane(name)
        assert (result.probability, "lines-not-understood" in codes(result)) == (expected, False)


@pytest.mark.parametrize("layout", [report, csv_report])
def test_a_job_that_was_run_again_is_told_by_its_values_or_increments(layout, tmp_path):
    text, other = layout("S8R", "nodes"), layout("S8R", "nodes", 0.5)
    assert post(files(tmp_path, deck("S8R"), text + text)).risk.surface == close(bending_risk(), 1e-4)
    renumbered = other.replace("Increment      5", "Increment     10")
    for earlier in (renumbered, re.sub(r"(?<=Time =    )0\.5|(?<=Time =   )0\.5", "1.0", renumbered)):
        path = files(tmp_path, deck("S8R"), earlier + text)
        with pytest.raises(dg.InputError, match="not of one run"):
            post(path)
        assert post(path, ignore="report 1").risk.surface == close(bending_risk(), 1e-4)


@pytest.mark.parametrize("name", ["PEEQ", "S.Max. In-Plane", "CPRESS  A/B-1"])
def test_other_scalars_are_named(name, tmp_path):
    text = report("S8R", "nodes").replace(f"{'S.Max. Prin':>16}", f"{name:>16}")
    result = post(files(tmp_path, deck("S8R"), text))
    assert result.risk.surface == close(bending_risk(), 1e-4)
    assert any(" ".join(name.split()) in note for note in result.assumptions)


def test_wrapped_rows_read_like_long_ones(tmp_path):
    text = re.sub(r"(?m)^( {5}.{75})(.{80})$", r"\1\n\2", report("S8R", "nodes"))
    text = re.sub(r"(.*S\.Max.*\n)(.*\n)(.*\n)(.*\n)", r"\1\3-----\n\2\4", text)
    assert post(files(tmp_path, deck("S8R"), text)).risk.surface == close(bending_risk(), 1e-4)


def test_displacements_show_the_supports(tmp_path):
    text, points = report("S8R", "nodes"), box("quad8", (3, 2, 1))[0]
    rows = "".join(f"{10 * n + 10} 0. 0. {-((x / 300 - 1) ** 2):.5E}\n" for n, x in enumerate(points[:, 0]))
    text += f"Node Label U.U1 U.U2 U.U3\n@Loc 1 @Loc 1 @Loc 1\n-----\n{rows}"
    result = post(files(tmp_path, deck("S8R"), text))
    assert [region.name for region in result.stress if region.supported] == ["right"]


STATIC = "*Step, name={}\n*Static\n0.1, {}\n*End Step\n".format
SECOND_PLY = "*Instance, name=Ply-2, part=Pane\n0, 0, 20\n*End Instance\n*End Assembly"


@pytest.mark.parametrize(
    ("element", "old", "new", "code", "name"),
    [
        ("S8R", "*End Assembly", SECOND_PLY, "glass-not-reported", "ply-2"),
        ("S8R", "0.22\n", "0.22\n*Plastic\n45., 0.\n", "not-glass", "plastic"),
        ("S8R", "71700.", "7.17e10", "not-glass", "glass"),
        ("S8R", "0.22\n", "0.22\n*Cyclic Symmetry Model, n=6\n", "part-of-pane", "cyclic symmetry model"),
        ("S8R", "material=Glass", "composite", "layers-not-counted", "layers"),
        ("C3D20", "material=Glass", "material=Glass, orientation=Ori-1", "local-axes", "orientation"),
        ("S8R", "0.22\n", f"0.22\n{STATIC('Wind', 2)}", "load-not-reached", "unfinished"),
        (
            "S8R",
            "0.22\n",
            f"0.22\n{STATIC('Dead', 1)}{STATIC('Wind, perturbation', 1)}",
            "base-state-not-counted",
            "perturbation",
        ),
    ],
)
def test_what_the_report_lacks_blocks_until_it_is_ignored(element, old, new, code, name, tmp_path):
    path = files(tmp_path, deck(element).replace(old, new), report(element, "nodes"))
    assert codes(post(path), "blocking") == {code}
    assert not codes(post(path, ignore=name), "blocking")


def test_a_report_of_layers_blocks_whatever_the_deck_says(tmp_path):
    text = report("S8R", "nodes").replace("-1.0)", "-1.0), Layer = 1").replace("= 1.0)", "= 1.0), Layer = 3")
    assert codes(post(files(tmp_path, deck("S8R"), text)), "blocking") == {"layers-not-counted"}


def test_the_higher_load_case_governs(tmp_path):
    cases = {"WIND": 1.0, "SNOW": 0.5}
    text = "".join(
        re.sub("Increment.*", f"Load Case: {c}", report("S8R", "nodes", t)) for c, t in cases.items()
    )
    assert post(files(tmp_path, deck("S8R"), text)).risk.surface == close(bending_risk(), 1e-4)


@pytest.mark.parametrize("nlgeom", ["YES", "NO"])
def test_a_nonlinear_shell_cannot_be_declared_linear(nlgeom, tmp_path):
    path = files(tmp_path, deck("S8R") + STATIC(f"Wind, nlgeom={nlgeom}", 1), report("S8R", "nodes"))
    assert ("not-linear" in codes(post(path, linear=True))) == (nlgeom == "YES")


def test_a_step_without_a_frame_is_named(tmp_path):
    path = files(tmp_path, deck("S8R") + STATIC("Snow", 1) + STATIC("Wind", 1), report("S8R", "nodes"))
    assert [n.place for n in post(path).notices if n.code == "steps-not-reported"] == ["Snow"]


@pytest.mark.parametrize(("position", "is_averaged"), [("nodes", True), ("element nodes", False)])
def test_averages_over_two_materials_are_found(position, is_averaged, tmp_path):
    steel = "3, 6, 1\n*Elset, elset=Shoe\n1, 2\n*Shell Section, elset=Shoe, material=Steel\n10., 5\n"
    path = files(tmp_path, deck("S8R").replace("1, 6, 1\n", steel), report("S8R", position))
    assert ("shared-nodes" in codes(post(path, parts="glass"))) == is_averaged
