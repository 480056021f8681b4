"""The section through a glazing, as a picture."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from dolfinx_glass.model.case import Case
from dolfinx_glass.model.layering import layers_of
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.plots import GREY, literal, place_axes
from dolfinx_glass.stress.field import face_names
from dolfinx_glass.units import show

_COLOURS = {"glass": "#cfe6ee", "interlayer": "#e8a33d", "cavity": "white"}


def section_figure(case: Case) -> Figure:
    size = (7.0, 0.08 + 0.16 * len(layers_of(case)))
    return Figure("Section, as analysed, with the front on top", partial(_draw, case), size=size)


def layer_labels(case: Case) -> Iterator[str]:
    """The thickness and the material of each layer, from the front."""
    plies = iter(case.glazing.plies)
    for layer in layers_of(case):
        if layer.kind == "glass":
            material = "BROKEN" if (ply := next(plies)).broken else ply.glass.treatment.type
        else:
            material = "cavity" if layer.kind == "cavity" else layer.relaxation.name[:40]
        yield f"{show(layer.actual_thickness, 'length')} {material}"


def _draw(case: Case, figure: Any) -> None:
    axes, depth = place_axes(figure, 0, 0, *figure.get_size_inches()), 0.0
    layers, plies = layers_of(case), iter(case.glazing.plies)
    spacing = sum(layer.actual_thickness for layer in layers) / len(layers)
    for index, (layer, label) in enumerate(zip(layers, layer_labels(case), strict=True)):
        end = depth + layer.actual_thickness
        style = {"facecolor": _COLOURS[layer.kind], "edgecolor": "#24292f", "linewidth": 0.6}
        axes.fill_between([0, 1], depth, end, hatch="xx" if layer.broken else None, **style)
        axes.plot([1, 1.1], [(depth + end) / 2, (index + 0.5) * spacing], color=GREY, linewidth=0.5)
        if layer.kind == "glass" and len(layers) > 1:
            number = next(plies).number
            label += f": ply {number}, {' and '.join(face_names(number))}"
        axes.text(1.12, (index + 0.5) * spacing, literal(label), va="center", fontsize=8)
        depth = end
    axes.set(xlim=(-0.02, 2.8), ylim=(depth + 0.25 * spacing, -0.25 * spacing))
    axes.set_axis_off()
