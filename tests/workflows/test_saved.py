"""Files of each version, as they were first written, must open whole for ever. Never rewrite them."""

from dataclasses import replace

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone
from dolfinx_glass.stress.field import Mirror, Region
from dolfinx_glass.stress.stored_notices import restored
from tests.support import ROOT, close

FORMATS = ROOT / "tests" / "data" / "formats"
LEVELS = np.array([0.0, 0.5, 2.0])


def quarter():
    """What the files hold at level 1: every kind of region, with and without each optional part."""
    corners = np.array([[0, 0, 0], [0.6, 0, 0], [0.6, 0.4, 0], [0, 0.4, 0]])
    stress = 1e6 * np.array([[20, 10, 1], [18, 4, -2], [-5, 12, 3], [9, 9, 0]])
    frames = np.tile([[0.6, 0.8, 0], [-0.8, 0.6, 0]], (4, 1, 1))
    areas, cells, mirrors = np.full(4, 0.24), np.array([[0, 1, 2, 3]]), (Mirror(0, 0.6), Mirror(1, 0.4))
    regions = (
        Region("front", "surface", corners, areas, -stress, None, cells, mirrors),
        Region("back", "surface", corners, areas, stress, frames, cells, mirrors),
        Region("bottom", "edge", corners[:2], np.array([2.4, 2.4]), stress[:2], supported=True),
        Region("Bohrung ⌀", "hole", corners[3:], np.array([0.2]), stress[3:]),
    )
    return dg.StressField(regions, alone(), ("The mesh has not converged.",))


def response():
    """The stress goes as the square of the load."""
    fields, rates = (tuple(map(quarter().scaled, factors)) for factors in (LEVELS**2, 2 * LEVELS))
    return dg.Response(LEVELS, fields, rates)


def assert_same(found, expected):
    assert found.warnings == expected.warnings
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_equal(vars(one), vars(other))


@pytest.mark.mpi
@pytest.mark.parametrize("is_stored", [True, False])
def test_a_response_opens_whole(is_stored, comm, shared_path):
    path = FORMATS / "response_1.npz"
    if not is_stored:
        dg.save_response(dg.load_response(path), path := shared_path / "a.npz")
    found, expected = dg.load_response(path, comm=comm).gathered(), response()
    assert (found.levels.tolist(), found.is_linear) == (LEVELS.tolist(), False)
    for one, other in zip(found.fields + found.rates, expected.fields + expected.rates, strict=True):
        assert_same(one, other)


def test_an_export_opens_whole():
    found, expected = dg.read_stresses(FORMATS / "export_1.vtu"), quarter().unfolded()
    assert found.warnings == expected.warnings
    for one, other in zip(found, expected, strict=True):
        for key in ("name", "kind", "supported", "points", "weights", "cells"):
            np.testing.assert_equal(getattr(one, key), getattr(other, key))
        assert in_space(one) == pytest.approx(in_space(other), abs=1e-6)


def in_space(region):
    frames = np.eye(3)[None, :2] if region.frames is None else region.frames
    return frames.swapaxes(1, 2) @ region.stress[:, [[0, 2], [2, 1]]] @ frames


@pytest.mark.parametrize("name", ["response_1.npz", "export_1.vtu"])
def test_post_takes_both(name):
    expected = dg.assess(quarter(), duration="3 s").probability
    assert dg.post(FORMATS / name, duration="3 s").probability == close(expected, 1e-12)


NOTICES = (
    dg.Notice.blocking("stress-not-converged", "Worded in another way.", "Bohrung ⌀"),
    dg.Notice.warning("user", "TOO LOW, in a user's words."),
)


def write_with_notices(path):
    field = replace(quarter().scaled(0.1), notices=NOTICES)
    if path.suffix == ".npz":
        dg.save_response(dg.Response.linear(field), path)
    else:
        dg.export_vtu(field, path, duration="3 s")


@pytest.mark.parametrize("is_stored", [True, False])
@pytest.mark.parametrize("name", ["response_2.npz", "export_2.vtu"])
def test_version_2_keeps_codes_severities_and_places(name, is_stored, tmp_path):
    path = (FORMATS if is_stored else tmp_path) / name
    if not is_stored:
        write_with_notices(path)
    result = dg.post(path, duration="3 s")
    assert result.stress.notices == NOTICES
    assert result.verdict.reasons == ("stress-not-converged",)


@pytest.mark.parametrize("name", ["response_1_unconverged.npz", "export_1_unconverged.vtu"])
def test_an_unconverged_file_of_version_1_does_not_pass(name):
    result = dg.post(FORMATS / name, duration="3 s", probability=0.999)
    assert "risk-not-converged" in result.verdict.reasons
    assert not result.passes


@pytest.mark.parametrize(
    ("text", "code", "severity"),
    [
        ("The glass shares nodes with other parts, and the file has one stress", "shared-nodes", "blocking"),
        ("This is one of 6 cyclic sectors; --symmetry must say so.", "cyclic-sector", "blocking"),
        (
            "The report has no values for PANE-2: NOT COUNTED, if it is glass.",
            "glass-not-reported",
            "blocking",
        ),
        (
            "Elements of the type SC8R are not read: NOT COUNTED, if they are glass.",
            "glass-not-reported",
            "blocking",
        ),
        ("The last step is assessed, but step 1 has a higher stress", "higher-step-not-counted", "blocking"),
        ("Where the stress is high, 71% of it acts across the faces", "stress-across-faces", "blocking"),
        ("Where the stress is high, 12% of it acts across the faces", "stress-across-faces", "warning"),
    ],
)
def test_what_blocks_today_blocks_in_a_file_of_version_1(text, code, severity):
    assert restored({"version": 1, "warnings": [text]}) == (dg.Notice(code, severity, text),)


def test_a_saved_response_of_one_face_does_not_pass(tmp_path):
    field = dg.StressField(quarter().scaled(0.1).regions[:1], alone())
    dg.save_response(dg.Response.linear(field), tmp_path / "a.npz")
    assert dg.post(tmp_path / "a.npz", duration="3 s").verdict.reasons == ("one-face",)
