"""Files from CalculiX 2.20, which validation/other_solvers.py wrote, and the layout of ccx2paraview."""

import re
import shutil

import numpy as np
import pytest

import dolfinx_glass as dg
from tests.readers.results.models import (
    CALCULIX,
    LINE_FLAWS,
    bending,
    bending_risk,
    box,
    post,
    sizes,
    voigt,
    warns,
    write_vtu,
)
from tests.support import DEMOS, close, outside_file

# From `check`, converged; see docs/validation/other-solvers.md.
WINDOW_RISK, PLATE_RISK, HOLE_RISK, HOLE_STRESS = 0.007969, 3.719e-5, 1.540e-3, 26.35e6


def test_quadratic_shells_agree_with_our_solver():
    result = post(DEMOS / "window_quarter.frd", symmetry=4)
    assert result.risk.surface == close(WINDOW_RISK, 0.015)
    assert result.governing.name == "back"
    assert result.resistance.load_factor == close(1.0, 0.005)
    assert sizes(result) == close({"front": 1.8, "back": 1.8, "left": 4.8, "bottom": 6.0}, 1e-6)
    assert result.warnings == ()


def test_linear_shells_agree_within_the_error_of_their_mesh():
    # Halving the cells changes this risk by 5 %.
    assert post(CALCULIX / "window_s4.frd", symmetry=4).risk.surface == close(WINDOW_RISK, 0.06)


def test_coarse_linear_cells_draw_a_warning():
    # 30 linear, 300 linear and a few quadratic cells.
    files = ("tiny_s4r.frd", "window_s4.frd", "tiny_text.frd")
    found = [warns(post(CALCULIX / name, symmetry=4), "across one linear cell") for name in files]
    assert found == [True, False, False]


def test_a_solid_with_a_hole_agrees_within_the_error_of_its_mesh():
    result = post(CALCULIX / "plate_c3d20.frd", symmetry=4, holes=LINE_FLAWS)
    assert result.max_stress == close(HOLE_STRESS, 0.01)
    assert (result.risk.surface, result.risk.holes) == close((PLATE_RISK, HOLE_RISK), 0.05)


def test_plane_stress_counts_both_faces():
    result = post(CALCULIX / "plate_cps8.frd", symmetry=4)
    front, back = result.regions[:2]
    assert front.risk == back.risk > 0
    # Kirsch's 3 for an endless plate; this square is 6.7 diameters wide.
    assert 3.0 < result.peak.stress / 10e6 < 3.3
    assert result.stress.peak("hole 1").point[:2] == pytest.approx((0, 0.03))


def test_shells_without_their_faces_are_refused():
    with pytest.raises(dg.InputError, match="OUTPUT=3D"):
        post(CALCULIX / "window_2d.frd", symmetry=4)


def test_reduced_linear_shells_are_found_out_with_or_without_their_deck(tmp_path):
    assert warns(post(CALCULIX / "tiny_s4r.frd", symmetry=4), "In CalculiX, S4R has one stress")
    assert warns(post(shutil.copy(CALCULIX / "tiny_s4r.frd", tmp_path), symmetry=4), "displacements imply")
    assert not warns(post(CALCULIX / "window_s4.frd", symmetry=4), "FAR TOO LOW")


def test_each_layer_of_a_composite_shell_is_a_ply():
    result = post(CALCULIX / "tiny_layers.frd", symmetry=4)
    assert sizes(result)["front"] == close(3 * 1.8, 1e-6)
    assert warns(result, "The shells are composite")


def test_the_times_under_an_amplitude_are_not_taken_for_loads(tmp_path):
    path = shutil.copy(DEMOS / "window_quarter.frd", tmp_path / "a.frd")
    assert post(path, symmetry=4).resistance.load_factor == close(1.0, 0.005)
    (tmp_path / "a.inp").write_text("*INCLUDE, INPUT=step.inp\n")
    (tmp_path / "step.inp").write_text("*STEP\n*DLOAD, AMPLITUDE=GUST\n")
    assert post(path, symmetry=4).resistance.load_factor is None


def test_a_nonlinear_result_that_is_declared_linear_is_noticed():
    assert warns(post(DEMOS / "window_quarter.frd", symmetry=4, linear=True), "resistance is then WRONG")
    assert not warns(post(CALCULIX / "plate_c3d20.frd", symmetry=4, linear=True), "WRONG")


def test_every_coding_gives_the_same(tmp_path):
    text = (CALCULIX / "tiny_text.frd").read_text()
    expected = post(CALCULIX / "tiny_text.frd").probability
    assert post(CALCULIX / "tiny_binary.frd").probability == close(expected, 1e-4)

    def three_digits(row):
        return row[0][:13] + re.sub(r" ?(-?\d\.\d{5}E[-+])", r"\g<1>0", row[0][13:])

    windows = re.sub(r"(?m)^ -1.*E.*", three_digits, text).replace("\n", "\r\n")
    short = re.sub(r"(?m)^ -2.*", lambda row: " -2" + "".join(f"{n:>5}" for n in row[0].split()[1:]), text)
    short = re.sub(r"(?m)^((?:    [23]|  100)C.*)1$", r"\g<1>0", short.replace("\n -1     ", "\n -1"))
    for content in (windows.encode(), short.encode(), text.encode("utf-16")):
        (tmp_path / "a.frd").write_bytes(content)
        assert post(tmp_path / "a.frd").probability == expected


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"(?s) 9999\n", "", "cut short"),
        (r"STRESS  ", "ZZSTR   ", "no stress in it"),
        (r"(?m)(^  100C.{50}) 0", r"\1 2", "mode shapes"),
        (r"(?m)(^ -5  SZX.*\n.{13}).{12}", r"\1         NaN", "NaN, infinite or missing"),
        (r"(?m)(^    3C.*\n.{13})    4", r"\1   99", "type 99 are not supported"),
    ],
)
def test_faults_are_named(pattern, replacement, message, tmp_path):
    (tmp_path / "a.frd").write_text(re.sub(pattern, replacement, (CALCULIX / "tiny_text.frd").read_text()))
    with pytest.raises(dg.InputError, match=rf"a\.frd: .*{message}"):
        post(tmp_path / "a.frd")


def test_the_quarter_window_from_outside():
    path = outside_file("../cases/window_quarter.frd")
    assert post(path, symmetry=4).risk.surface == close(0.00799, 0.01)


def test_a_stress_with_invariants_after_it_as_ccx2paraview_writes(tmp_path):
    points, cells = box("hexahedron20")
    tensors = bending(points)
    stress = np.column_stack([voigt(tensors), abs(tensors[:, 0, 0]), np.linalg.eigvalsh(tensors)])
    path = write_vtu(tmp_path / "a.vtu", points, cells, "hexahedron20", {"S": stress})
    names = ["xx", "yy", "zz", "xy", "yz", "zx", "Mises", "Min Principal", "Mid Principal", "Max Principal"]
    labels = " ".join(f'ComponentName{index}="{name}"' for index, name in enumerate(names))
    path.write_text(path.read_text().replace('Name="S"', f'Name="S" {labels}'))
    assert post(path).risk.surface == close(bending_risk(), 1e-3)
    assert warns(post(path, units="N-m"), "implausible for a pane")
