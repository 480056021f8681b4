"""The result file that ansys-mapdl-reader ships, beside that library's own values; and a shell in closed form."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.readers.formats.ansys import rst as ansys
from tests.readers.results.models import PEAK, bending, bending_risk, box, codes, post, voigt
from tests.support import close

pytestmark = pytest.mark.filterwarnings("ignore:.*deprecated")
ANALYSIS_TYPE = 112  # The eighth word of the header that follows the standard one.
GLOBAL_NODE_COUNT = ANALYSIS_TYPE + 41


@pytest.fixture(scope="module")
def reader():
    with np.errstate():  # The import switches NumPy's warnings off.
        import ansys.mapdl.reader.examples

    return ansys.mapdl.reader


@pytest.fixture(scope="module")
def modes(reader):
    """A modal analysis of a beam of SOLID186."""
    return Path(reader.examples.rstfile)


def bent_shell(angle, taken=slice(None), **header):
    """What the library returns for SHELL181 whose x axes are turned by the angle, in degrees.

    The package ships no shell. A record has the four corners of the bottom, then those of the top.
    """
    points, cells = box("quad")
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    axes = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    faces = [voigt(axes @ bending(points, side) @ axes.T)[cells] for side in (-1, 1)]
    labels = np.arange(1, len(cells) + 1)
    records = {"ENS": np.hstack(faces).reshape(len(cells), -1), "EUL": [[angle, 0, 0]] * len(cells)}
    mesh = SimpleNamespace(
        nodes=points[np.unique(cells[taken])],
        nnum=np.unique(cells[taken]) + 1,
        enum=labels,
        elem=[[1, 1, 1, 1, 0, 0, 0, 0, label, 0, *cells[label - 1] + 1] for label in labels[taken]],
        ekey=np.array([[1, 181]]),
        element_components={},
    )
    return SimpleNamespace(
        mesh=mesh,
        nsets=1,
        time_values=[1.0],
        available_results=records,
        element_solution_data=lambda _, name, sort: (labels, records[name], None),
        _element_table={"keyopts": {1: [0] * 11}},
        _resultheader={"kan": 0, "rstsprs": 1, "nlgeom": 0, "nSector": 1, "ls_table": np.ones((1, 3), int)}
        | header,
    )


@pytest.mark.parametrize("angle", [0, 30])
def test_the_top_of_a_shell_is_read_and_turned_out_of_the_elements_axes(angle, monkeypatch, tmp_path):
    monkeypatch.setattr(ansys, "_open", lambda _: bent_shell(angle))
    (path := tmp_path / "a.rst").write_bytes(b"Never opened.")
    result = post(path)
    assert (result.max_stress, result.peak.region) == (close(1e6 * PEAK, 1e-9), "front")
    assert result.risk.surface == close(bending_risk(), 1e-3)
    front = result.stress["front"]
    frames = np.eye(3)[None, :2] if front.frames is None else front.frames
    tensors = frames.swapaxes(1, 2) @ front.stress[:, [[0, 2], [2, 1]]] @ frames
    assert tensors / 1e6 == pytest.approx(bending(1e3 * front.points, 1), abs=1e-6)


def test_mode_shapes_are_refused(modes):
    with pytest.raises(dg.InputError, match="mode shapes"):
        post(modes)


def test_solids_have_the_files_own_stress(reader, modes, tmp_path):
    words = np.fromfile(modes, "<i4")
    words[ANALYSIS_TYPE] = 0  # Static.
    words.tofile(path := tmp_path / "static.rst")
    results = ansys.read_rst(path)
    stress = results.steps[0].read().stress[""][results.blocks[0].slots]
    corners = results.blocks[0].nodes[:, :8].ravel()
    sums = np.column_stack([np.bincount(corners, column) for column in stress.reshape(-1, 6).T])
    averaged = sums[corners] / np.bincount(corners)[corners, None]
    own = reader.read_binary(modes).nodal_stress(0)[1][corners]
    assert averaged == pytest.approx(own, abs=1e-6 * abs(stress).max())


@pytest.mark.parametrize("size", [0, 300, 5000, 300_000])
def test_a_short_file_is_refused(modes, size, tmp_path):
    (tmp_path / "a.rst").write_bytes(modes.read_bytes()[:size])
    with pytest.raises(dg.InputError, match="cut short"):
        post(tmp_path / "a.rst")


def test_one_part_of_a_distributed_result_is_refused(modes, tmp_path):
    words = np.fromfile(modes, "<i4")
    words[[ANALYSIS_TYPE, GLOBAL_NODE_COUNT]] = 0, 1000
    words.tofile(tmp_path / "file0.rst")
    with pytest.raises(dg.InputError, match=r"distributed result.*321 of 1000 nodes"):
        post(tmp_path / "file0.rst")


def test_the_parts_of_a_distributed_result_are_joined(monkeypatch, tmp_path):
    parts = {"job70.rst": slice(10), "job71.rst": slice(10, None)}
    monkeypatch.setattr(ansys, "_open", lambda path: bent_shell(30, parts[path.name], Glbnnod=35))
    for name in parts:
        (tmp_path / name).write_bytes(b"Never opened.")
    result = post(tmp_path / "job71.rst")
    assert (result.risk.surface, "separate-pieces" in codes(result)) == (close(bending_risk(), 1e-3), False)


def test_what_the_header_says_is_held_against_the_options(monkeypatch, tmp_path):
    shell = bent_shell(0, nSector=2, units="MKS")
    shell._geometry_header, shell.section_data = {"ptrSEC": 1}, {1: [2, 0, 0, 10.0, 3]}
    monkeypatch.setattr(ansys, "_open", lambda _: shell)
    (path := tmp_path / "a.rst").write_bytes(b"Never opened.")
    with pytest.raises(dg.InputError, match="units are MKS"):
        post(path)
    assert codes(post(path, ignore="units"), "blocking") == {"cyclic-sector", "layers-not-counted"}
    assert not codes(post(path, ignore=["units", "layers"], symmetry=2), "blocking")
