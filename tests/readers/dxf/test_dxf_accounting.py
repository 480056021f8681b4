"""Everything in a drawing is used, known to be harmless, or named."""

import math
import random
import tracemalloc

import ezdxf
import numpy as np
import pytest
from ezdxf.xclip import XClip

import dolfinx_glass as dg
from dolfinx_glass.geometry.curves import polygon_of, signed_area
from dolfinx_glass.readers.dxf import read_outline
from tests.readers.dxf.test_dxf import CORNERS, rectangle, saved, with_a_hole
from tests.support import close, pane_case


def read(tmp_path, *draws, **options):
    outline, notices = read_outline(saved(tmp_path, lambda space: [draw(space) for draw in draws]), **options)
    return outline, [notice.code for notice in notices]


def box(space, x, y, width, height, **attributes):
    corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    return space.add_lwpolyline(corners, close=True, dxfattribs=attributes)


def circle(space, **attributes):
    return space.add_circle((500, 300), 50, dxfattribs=attributes)


def bolt(space, inner=None, **attributes):
    circle(space.doc.blocks.new("bolt"), **(inner or {}))
    return space.add_blockref("bolt", (0, 0), dxfattribs=attributes)


def frozen_block(space):
    space.doc.layers.add("old").freeze()
    bolt(space, {"layer": "holes"}, layer="old")


def block_on_a_layer_that_is_off(space):
    space.doc.layers.add("old").off()
    bolt(space, {"layer": "holes"}, layer="old")


def own_pattern(space):
    space.doc.linetypes.add("Verdeckt", [3.0, 2.0, -1.0])
    space.doc.layers.add("behind", linetype="Verdeckt")
    circle(space, layer="behind")


def undefined(name):
    return lambda space: box(space, 100, 100, 100, 100).dxf.unprotected_set("linetype", name)


def external(space):
    space.doc.add_xref_def("holes.dwg", "holes")
    space.add_blockref("holes", (0, 0))


def hatch(*loops):
    def draw(space):
        paths = space.add_hatch().paths
        for loop in loops:
            paths.add_polyline_path(loop)

    return draw


def dimension(**options):
    style = {"dimlfac": options.pop("factor", 1)}
    return lambda space: space.add_linear_dim((0, -99), (0, 0), (1000, 0), override=style, **options).render()


@pytest.mark.parametrize(
    ("draw", "holes", "codes"),
    [
        (lambda s: bolt(s, {"invisible": 1}), 0, ["hidden-curves"]),
        (lambda s: bolt(s, invisible=1), 0, ["hidden-curves"]),
        (frozen_block, 0, ["hidden-curves"]),
        (block_on_a_layer_that_is_off, 1, []),
        (own_pattern, 0, ["guide-lines-ignored"]),
        (lambda s: bolt(s, {"linetype": "BYBLOCK"}, linetype="DASHED"), 0, ["guide-lines-ignored"]),
        (undefined("ACAD_ISO02W100"), 0, ["guide-lines-ignored"]),
        (undefined("Mine"), 1, ["undefined-linetype"]),
        (lambda s: s.add_blockref("none", (0, 0)), 0, ["drawing-not-read"]),
        (external, 0, ["drawing-not-read"]),
        (lambda s: XClip(bolt(s)).set_block_clipping_path([(0, 0), (9, 9)]), 0, ["drawing-not-read"]),
        (lambda s: s.add_mline([(9, 9), (99, 9)]), 0, ["drawing-not-read"]),
        (lambda s: s.add_3dface([(9, 9), (99, 9), (99, 99)]), 0, ["drawing-not-read"]),
        (lambda s: s.add_3dface([(-9, 9), (-99, 9), (-99, 99)]), 0, []),
        (lambda s: s.add_point((100, 100)), 0, ["drawing-marks-ignored"]),
        (
            lambda s: (circle(s), s.add_line((440, 300), (560, 300)), s.add_line((500, 240), (500, 360))),
            1,
            [],
        ),
        (
            lambda s: (circle(s), s.add_arc((500, 300), 50, 30, 210), s.add_arc((500, 300), 50, 210, 30)),
            1,
            [],
        ),
        (hatch(CORNERS), 0, []),
        (hatch(CORNERS, [(9, 9), (99, 9), (99, 99)]), 0, ["drawing-marks-ignored"]),
        (dimension(), 0, []),
        (dimension(text="1000"), 0, []),
        (dimension(factor=1 / 25.4), 0, []),
        (dimension(text="1500"), 0, ["drawing-not-to-scale"]),
        (dimension(factor=10), 0, ["drawing-not-to-scale"]),
        (
            lambda s: s.add_diameter_dim((500, 300), radius=50, angle=30, override={"dimlfac": 1}).render(),
            0,
            [],
        ),
        (lambda s: s.add_circle((500, 300, 6), 50), 1, ["drawing-not-flat"]),
        (lambda s: s.add_circle((500, 300), 250), 1, ["large-opening"]),
    ],
)
def test_what_is_shown_is_the_pane_and_the_rest_is_named(tmp_path, draw, holes, codes):
    outline, found = read(tmp_path, rectangle, draw)
    assert (signed_area(outline.polygon), len(outline.holes), found) == (close(0.6, 1e-12), holes, codes)


def test_what_is_not_read_blocks_a_check_until_it_is_ignored(tmp_path):
    path = saved(tmp_path, lambda space: (rectangle(space), external(space)))
    pane = {"outline": path, "thickness": 0.012}
    blocked, ignored = (dg.check(pane_case(pane=pane | more)) for more in ({}, {"ignore": "HOLES"}))
    assert (blocked.passes, ignored.passes, blocked.probability) == (False, True, ignored.probability)
    with pytest.raises(dg.InputError, match="Did you mean 'holes'"):
        read_outline(path, ignore=["hole"])


def test_layers_leave_nothing_on_the_pane_out_in_silence(tmp_path):
    draws = lambda s: rectangle(s, layer="glass"), lambda s: circle(s, layer="drill", linetype="DASHED")
    assert read(tmp_path, *draws, layers=["glass"])[1] == ["layers-not-read"]
    assert read(tmp_path, *draws, layers=["glass"], ignore=["drill"])[1] == []
    assert len(read(tmp_path, *draws, layers=["glass", "drill"])[0].holes) == 1


def test_a_sheet_frame_is_not_the_pane(tmp_path):
    draws = rectangle, lambda space: box(space, -300, -400, 2000, 1400)
    with pytest.raises(dg.InputError, match=r"(?s)frame of the sheet.*2: 1000 mm by 600 mm from \(0, 0\)"):
        read(tmp_path, *draws)
    for pick, area, holes in [(1, 2.8, 1), (2, 0.6, 0)]:
        outline, codes = read(tmp_path, *draws, pick=pick)
        assert (signed_area(outline.polygon), len(outline.holes)) == (close(area, 1e-12), holes)
        assert codes == ["pane-picked"]


def elevation(space):
    with_a_hole(space)
    box(space, 1000, 0, 700, 600)
    box(space, 0, 600, 1000, 300)
    space.add_line((0, -200), (500, -200))


def test_one_of_several_panes_is_picked(tmp_path):
    with pytest.raises(
        dg.InputError, match=r"(?s)pane.pick.*1: 1000 mm by 600.*2: 700 mm.*3: 1000 mm by 300"
    ):
        read(tmp_path, elevation)
    panes = [read(tmp_path, elevation, pick=pick)[0] for pick in (1, 2, 3)]
    assert [signed_area(pane.polygon) for pane in panes] == close([0.6, 0.42, 0.3], 1e-12)
    assert [len(pane.holes) for pane in panes] == [1, 0, 0]
    with pytest.raises(dg.InputError, match="no outline 4"):
        read(tmp_path, elevation, pick=4)
    with pytest.raises(dg.InputError, match="open"):
        read(tmp_path, elevation, lambda space: space.add_arc((500, 300), 50, 0, 350), pick=1)


def test_a_pane_far_from_the_origin_of_a_site(tmp_path):
    def probability(x, y):
        path = saved(tmp_path, lambda space: box(space, x, y, 1500, 1200))
        return dg.check(pane_case(pane={"outline": path, "thickness": 5.56e-3})).probability

    assert probability(5.4e8, 5.8e9) == close(probability(0, 0), 0.02)
    with pytest.raises(dg.InputError, match="5800 km from the origin"):
        read(tmp_path, lambda space: space.add_circle((5.4e8, 5.8e9), 500))


def test_a_countersink_is_refused_as_one(tmp_path):
    with pytest.raises(dg.InputError, match=r"26 mm and 40 mm at \(200, 200\) mm look like a countersunk"):
        read(tmp_path, with_a_hole, lambda space: space.add_circle((200, 200), 13))


RING = [(400 * math.cos(angle), 400 * math.sin(angle)) for angle in np.arange(32) * math.pi / 16]


def spline_fit(flags):
    def draw(space):
        polyline = space.add_polyline2d([], close=flags & 1, dxfattribs={"flags": flags})
        polyline.append_vertices(CORNERS, dxfattribs={"flags": 16})
        polyline.append_vertices(RING, dxfattribs={"flags": 8})

    return draw


def test_splines_through_points_are_smooth_and_leave_their_frame_out(tmp_path):
    for draw in (spline_fit(5), lambda space: space.add_spline(RING, dxfattribs={"flags": 1})):
        assert np.linalg.norm(read(tmp_path, draw)[0].polygon, axis=1) == close(0.4, 1e-4)
    with pytest.raises(dg.InputError, match=r"gap of 78\.4 mm"):
        read(tmp_path, spline_fit(4))


def test_nested_blocks_that_are_stretched_turned_and_arrayed(tmp_path):
    def draw(space):
        space.doc.blocks.new("hole", base_point=(5, 5)).add_circle((5, 5), 10)
        space.doc.blocks.new("turned").add_blockref("hole", (0, 0), dxfattribs={"rotation": 30})
        stretched = space.add_blockref("turned", (200, 200), dxfattribs={"xscale": -3})
        stretched.grid(size=(1, 2), spacing=(0, 400))

    rims = read(tmp_path, rectangle, draw)[0].holes.values()
    for rim, x in zip(rims, (0.2, 0.6), strict=True):
        assert np.linalg.norm((polygon_of(rim) - [x, 0.2]) / [0.03, 0.01], axis=1) == close(1, 1e-9)


def doubling(space):
    for level in range(25):
        block = space.doc.blocks.new(f"b{level}")
        for x in (0, 1):
            block.add_blockref(f"b{level + 1}", (x, 0))
    space.add_blockref("b0", (0, 0))


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (doubling, "over 100000 entities"),
        (lambda s: bolt(s).grid(size=(30_000, 30_000), spacing=(1, 1)), "over 100000 entities"),
        (lambda s: bolt(s).block().add_blockref("bolt", (1, 1)), "contains itself"),
    ],
)
def test_limits_are_checked_before_blocks_are_expanded(tmp_path, draw, cause):
    path = saved(tmp_path, draw)
    tracemalloc.start()
    with pytest.raises(dg.InputError, match=cause):
        read_outline(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_a_decimal_comma_does_not_move_a_hole(tmp_path):
    path = saved(tmp_path, lambda space: (rectangle(space), space.add_circle((200, 200), 20.75)))
    path.write_text(path.read_text().replace("20.75", "20,75"))
    with pytest.raises(dg.InputError, match="decimal comma"):
        read_outline(path)


@pytest.mark.parametrize("seed", range(12))
def test_an_unknown_entity_or_section_is_named_and_changes_nothing(tmp_path, seed):
    draw = random.Random(seed)
    name = "X" + "".join(draw.choices("ABCDEFGH", k=6))
    path = saved(tmp_path, lambda space: (rectangle(space), bolt(space)), draw.choice(["R2000", "R2018"]))
    owner = ezdxf.readfile(path).modelspace().layout_key
    added, before = [
        (
            f"0\n{name}\n5\nFFF\n330\n{owner}\n100\nAcDbEntity\n8\n0\n10\n{draw.random()}\n",
            "  0\nLWPOLYLINE\n",
        ),
        (f"0\n{name}\n8\n0\n", "  0\nLWPOLYLINE\n"),
        (f"0\n{name}\n5\nFFF\n100\nAcDbEntity\n8\n0\n", "  0\nCIRCLE\n"),
        (f"0\nSECTION\n2\n{name}\n0\nENDSEC\n", "  0\nEOF"),
    ][seed % 4]
    path.write_text(path.read_text().replace(before, added + before, 1))
    outline, (notice,) = read_outline(path)
    assert (signed_area(outline.polygon), len(outline.holes)) == (close(0.6, 1e-12), 1)
    assert (name in notice.text, notice.severity) == (True, "warning" if seed % 4 == 3 else "blocking")
    assert read_outline(path, ignore=[name])[1] == []
