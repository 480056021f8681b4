import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dolfinx_glass import InputError
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.geometry.curves import signed_area
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from tests.support import pane_case

RECTANGLE = {"width": 1.0, "height": 0.6}


def outline_of(**pane):
    case = pane_case(pane=pane | {"thickness": 0.008}, supports=[{"kind": "simple", "on": "edges"}])
    return lay_out(load_case(case, alone())).geometry


def test_rounded_corners_and_notches():
    notches = [
        {"x": 0.5, "y": 0.0, "width": 0.1, "depth": 0.08, "radius": 0.05},
        {"x": 1.0, "y": 0.6, "width": 0.2, "depth": 0.1},
    ]
    outline = outline_of(**RECTANGLE, corner_radius=0.02, notches=notches)
    spandrel = 1 - math.pi / 4
    assert signed_area(outline.polygon) == pytest.approx(
        0.6 - 0.008 - 0.02 + spandrel * (2 * 0.05**2 - 3 * 0.02**2), abs=3e-6
    )
    assert any(np.allclose(point, [0.8, 0.5]) and turn < 0 for point, turn in outline.corners())
    assert outline.edge_names.count("bottom") == 2


@given(st.integers(0, 4), st.booleans())
def test_edge_names_do_not_depend_on_where_or_which_way_a_polygon_starts(shift, backwards):
    gable = np.roll([[0, 0], [1, 0], [1, 0.6], [0.5, 0.9], [0, 0.6]], shift, axis=0)[
        :: -1 if backwards else 1
    ]
    outline = outline_of(polygon=gable.tolist())
    starts = {name: curve.start.tolist() for name, curve in outline.named_curves()}
    assert starts == {
        "bottom": [0, 0],
        "right": [1, 0],
        "edge 1": [0.5, 0.9],
        "edge 2": [1, 0.6],
        "left": [0, 0.6],
    }


def hole(x, y=0.3, diameter=0.04):
    return {"x": x, "y": y, "diameter": diameter}


@pytest.mark.parametrize(
    ("pane", "message"),
    [
        ({"holes": [hole(0.01)]}, "pane.holes: hole 1 crosses or touches the pane's edge"),
        ({"holes": [hole(0.02)]}, "touches"),
        ({"holes": [hole(100)]}, "outside the pane"),
        ({"holes": [hole(0.5), hole(0.53)]}, "hole 1 and hole 2 overlap"),
        ({"holes": [hole(0.5), hole(0.5, diameter=0.01)]}, "overlap"),
        ({"holes": [hole(0.5), hole(0.5)]}, "overlap"),
        ({"corner_radius": 0.4}, "radii do not fit"),
        ({"notches": [{"x": 0.5, "y": 0.1, "width": 0.1, "depth": 0.1}]}, r"notches\[1\].*not on an edge"),
        ({"notches": [{"x": 0.5, "y": 0.0, "width": 0.1, "depth": 0.7}]}, "crosses itself"),
    ],
)
def test_impossible_geometry(pane, message):
    with pytest.raises(InputError, match=message):
        outline_of(**RECTANGLE, **pane)
