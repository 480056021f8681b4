import math

import ezdxf
import numpy as np
import pytest

from dolfinx_glass import InputError
from dolfinx_glass.fe.meshing import mesh_outline
from dolfinx_glass.geometry.sizing import cell_sizes
from dolfinx_glass.readers.dxf import read_outline
from tests.support import close, outside_file

CORNERS = [(0, 0), (1000, 0), (1000, 600), (0, 600)]


def saved(tmp_path, draw, version="R2010", units=4, fmt="asc"):
    drawing = ezdxf.new(version, setup=["linetypes"])
    if version != "R12":
        drawing.units = units
    draw(drawing.modelspace())
    drawing.saveas(tmp_path / "pane.dxf", fmt=fmt)
    return tmp_path / "pane.dxf"


def meshed_area(outline):
    return mesh_outline(outline, {}, cell_sizes(outline, [], [], 0.02, 1.0)).area_points().weights.sum()


def rectangle(space, **attributes):
    space.add_lwpolyline(CORNERS, close=True, dxfattribs=attributes)


def loose_lines(space):
    for start, end in [
        (2, 1),
        (0, 3),
        (0, 1),
        (1, 0),
        (2, 3),
        (3, 3),
    ]:  # Unordered, one twice, one of no length.
        space.add_line(np.add(CORNERS[start], 0.004), CORNERS[end])


def bulges(space):
    space.add_lwpolyline([(0, 0, 0), (1000, 0, 1), (1000, 600, 0), (0, 600, 0)], "xyb", close=True)
    space.add_polyline2d([(200, 300, 1), (300, 300, 1)], "xyb", close=True)


def mirrored_arc(space):
    space.add_lwpolyline([(1000, 600), (0, 600), (0, 0), (1000, 0)])
    space.add_arc((-1000, 300), 300, 90, 270, dxfattribs={"extrusion": (0, 0, -1)})


def ellipse_and_block(space):
    space.add_ellipse((0, 0), (500, 0), 0.6)
    space.doc.blocks.new("bolt").add_circle((0, 0), 10)
    for x in (-200, 200):
        space.add_blockref("bolt", (x, 0), dxfattribs={"xscale": 2, "yscale": 2})


def spline(space):
    space.add_lwpolyline([(0, 600), (0, 0), (1000, 0), (1000, 600)])
    space.add_open_spline([(0, 600), (500, 900), (1000, 600)], degree=2)


def annotated(space):
    rectangle(space)
    space.add_text("1000")
    space.add_linear_dim((0, -100), (0, 0), (1000, 0)).render()
    space.add_line((500, -50), (500, 650), dxfattribs={"linetype": "CENTER"})
    space.doc.layers.add("construction").off()
    space.add_circle((0, 0), 100, dxfattribs={"layer": "construction"})


@pytest.mark.parametrize(
    ("draw", "area", "holes"),
    [
        (loose_lines, 0.6, 0),
        (bulges, 0.6 + math.pi * (0.045 - 0.0025), 1),
        (mirrored_arc, 0.6 + math.pi * 0.045, 0),
        (ellipse_and_block, math.pi * (0.15 - 0.0008), 2),
        (spline, 0.7, 0),
        (annotated, 0.6, 0),
    ],
)
def test_outlines_as_cad_programs_save_them(tmp_path, draw, area, holes):
    outline, _ = read_outline(saved(tmp_path, draw))
    assert (meshed_area(outline), len(outline.holes)) == (close(area, 1e-4), holes)


def test_units_come_from_the_file_or_from_the_user(tmp_path):
    def width(path, unit=None):
        outline, warnings = read_outline(path, unit)
        return np.ptp(outline.polygon[:, 0]), len(warnings)

    assert width(saved(tmp_path, rectangle, units=1, fmt="bin")) == (close(25.4, 1e-12), 1)
    assert width(saved(tmp_path, rectangle, units=1), 1e-3) == (1.0, 1)
    for path in (lambda: saved(tmp_path, rectangle, units=0), lambda: saved(tmp_path, loose_lines, "R12")):
        with pytest.raises(InputError, match='units = "mm"'):
            read_outline(path())


def framed(space):
    rectangle(space, layer="glass")
    space.add_lwpolyline([(-50, -50), (1100, -50), (1100, 700), (-50, 700)], close=True)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda s: s.add_lwpolyline([*CORNERS, (0, 3)]), r"gap of 3 mm between \(0, 0\) mm and \(0, 3\) mm"),
        (lambda s: (rectangle(s), s.add_circle((990, 300), 20)), "hole 1 crosses or touches the pane's edge"),
        (
            lambda s: (rectangle(s), s.add_circle((500, 300), 20), s.add_circle((530, 300), 20)),
            "hole 1 and hole 2 overlap",
        ),
        (lambda s: (rectangle(s), s.add_circle((2000, 300), 20)), "more than one outline"),
        (lambda s: (rectangle(s), s.add_line((0, 0), (1000, 600))), "3 curves meet"),
        (
            lambda s: s.add_lwpolyline([(0, 0), (1000, 600), (1000, 0), (0, 500)], close=True),
            "crosses itself",
        ),
        (lambda s: s.add_text("empty"), "no lines"),
        (framed, "frame of the sheet"),
    ],
)
def test_faulty_drawings_say_where(tmp_path, draw, message):
    with pytest.raises(InputError, match=f"pane.dxf: .*{message}"):
        read_outline(saved(tmp_path, draw))


def test_layers_choose_the_pane(tmp_path):
    assert meshed_area(read_outline(saved(tmp_path, framed), layers=["GLASS"])[0]) == close(0.6, 1e-9)
    with pytest.raises(InputError, match="Did you mean 'glass'"):
        read_outline(saved(tmp_path, framed), layers=["glas"])


def test_a_file_that_is_no_drawing(tmp_path):
    (tmp_path / "pane.dxf").write_bytes(b"AC1032\0\0\0binary")
    with pytest.raises(InputError, match=r"pane\.dxf"):
        read_outline(tmp_path / "pane.dxf")


def test_someone_elses_drawing():
    outline, warnings = read_outline(outside_file("tray_bottom.dxf"))
    assert (len(outline.holes), warnings) == (23, [])
    assert np.ptp(outline.polygon, axis=0) == close([14 * 0.0254] * 2, 1e-9)


def with_a_hole(space):
    rectangle(space)
    space.add_circle((200, 200), 20)


@pytest.mark.parametrize(
    "resave", [lambda text: text.encode("utf-16"), lambda text: text.replace("\n", "  \r\n").encode()]
)
def test_a_drawing_saved_again_by_a_text_editor(tmp_path, resave):
    path = saved(tmp_path, with_a_hole)
    path.write_bytes(resave(path.read_text()))
    outline, _ = read_outline(path)
    assert (np.ptp(outline.polygon, axis=0), len(outline.holes)) == (close([1.0, 0.6], 1e-12), 1)


def test_a_drawing_cut_short_does_not_lose_its_holes_silently(tmp_path):
    path = saved(tmp_path, with_a_hole)
    path.write_text(path.read_text().split("  0\nCIRCLE")[0])
    with pytest.raises(InputError, match="cut short"):
        read_outline(path)
