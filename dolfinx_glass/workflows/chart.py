"""The load resistance of rectangles of one thickness, over their width and height."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dolfinx_glass.analysis.review.case import review_glazing, review_scenario
from dolfinx_glass.analysis.review.loads import short_load_notices
from dolfinx_glass.analysis.review.units import no_climate_notice
from dolfinx_glass.arrays import Bools, Floats
from dolfinx_glass.datasets.flaw_sets import FlawSpec
from dolfinx_glass.errors import InputError
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.chart import chart_case, chart_sides, scalable_case
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.model.reading import CaseLike
from dolfinx_glass.model.rectangles import describe_edges, held_edges
from dolfinx_glass.notices import Notice, Result, without
from dolfinx_glass.parallel import Comm, world
from dolfinx_glass.strength.flaws import Flaws
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.studies.chart.aspect_ratio import DEFLECTION, EDGE_LIMIT, RESISTANCE, has_edge_limit
from dolfinx_glass.studies.chart.grid import TOLERANCE, ChartGrid, solve_grid
from dolfinx_glass.units import Quantity, positive_si, show
from dolfinx_glass.verdict import Requirement, Verdict

_THICK = 10
_MARKS = {
    "unstable": Notice.of(
        "sizes-unstable",
        "lose stability, or have lites that touch, before they reach the probability, or lie beside such sizes. "
        "Their value is that limit, APPROXIMATELY, for a perfect shape and with no margin. Use `check` there.",
    ),
    "near-unstable": Notice.of(
        "sizes-near-unstable",
        "lack the margin on stability at their value. Divide it by the margin, or use `check` there.",
    ),
    "edge-governed": Notice.of(
        "sizes-edge-governed",
        "exceed the allowable stress along a supported edge below their value. Use `check` there.",
    ),
    "steep": Notice.of(
        "sizes-steep",
        "deflect too steeply for the plate, so their values are EXTRAPOLATED. Use `check` there, which turns "
        "to the shell.",
    ),
    "unconverged": Notice.of(
        "sizes-not-converged",
        "have NOT CONVERGED: in the mesh, between the aspect ratios that were solved, or in the stress where a "
        "free edge meets a clamped one. Use `check` there.",
    ),
    "thick": Notice.of(
        "sizes-thick",
        f"are under {_THICK} thicknesses wide, which is thick for plate theory. Check them with a solid model.",
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class ChartResult(Result):
    """The result of `chart`, in SI. Tables have a row for each height and a column for each width.

    Attributes
    ----------
    widths, heights : ndarray
        The sides, in rising order.
    resistance, deflection : ndarray
        The pressure at which the design probability is reached, as `check` gives it, and the deflection there.
    edge_stress_load : ndarray or None
        The pressure at which free edges without flaws reach their allowable stress; None if there are none.
        It is less precise than the resistance, and can differ from `check` by about 2 %.
    marks : mapping of ndarray
        The sizes whose values are approximate, by the cause:

        - "unstable": the pane or a neighbouring one loses stability first, or its lites touch. The value is
          about that limit.
        - "near-unstable": the value lacks the margin on stability.
        - "edge-governed": a supported edge reaches its allowable stress below the value. The size never passes.
        - "steep": the slope exceeds 0.25 rad, where `check` would turn from the plate to the shell.
        - "unconverged": the mesh or the interpolation missed its tolerance. The size never passes.
        - "thick": the pane is under 10 thicknesses wide, which is thick for plate theory.
    thickness, probability, duration : float
        The real thickness over all layers, the design probability, and how long the load lasts.
    sources : tuple of str
        Who measured the flaws.
    case : Case
        The glass, flaws and supports of all sizes.
    aspect_ratios : tuple of float
        Width over height of the panes that were solved.
    notices : tuple of Notice
        What was assumed, not counted or not converged. `warnings` and `assumptions` are their texts.
    """

    widths: Floats
    heights: Floats
    resistance: Floats
    edge_stress_load: Floats | None
    deflection: Floats
    marks: Mapping[str, Bools]
    thickness: float
    probability: float
    duration: float
    sources: tuple[str, ...]
    case: Case = field(repr=False)
    aspect_ratios: tuple[float, ...] = field(repr=False)

    def verdict(self, width: Quantity, height: Quantity, pressure: Quantity) -> Verdict:
        """Whether one of the chart's sizes carries a pressure. Not collective.

        Parameters
        ----------
        width, height : quantity
            One of `widths`, and one of `heights`.
        pressure : quantity
            The magnitude of the pressure, on the face and for the duration of the chart.

        Returns
        -------
        Verdict
            Its requirements compare pressures. Of the marks, it has only those of this size.
        """
        at = _index(self.heights, height, "height"), _index(self.widths, width, "width")
        load = positive_si(pressure, "pressure", "pressure")
        requirements = [Requirement("probability", load, float(self.resistance[at]))]
        if self.marks["unstable"][at] or self.marks["near-unstable"][at]:
            allowed = float(self.resistance[at]) / self.case.design.stability_margin
            requirements.append(Requirement("stability", load, allowed))
        if self.edge_stress_load is not None:
            requirements.append(Requirement("edge stress", load, float(self.edge_stress_load[at])))
        elsewhere = [_MARKS[name].code for name, mask in self.marks.items() if not mask[at]]
        return Verdict(tuple(requirements), without(self.notices, *elsewhere))


def _index(sides: Floats, side: Quantity, name: str) -> int:
    length = positive_si(side, "length", name)
    index = int(abs(sides - length).argmin())
    if abs(sides[index] - length) > 1e-6:
        raise InputError(f"it is not in the chart. The nearest is {show(sides[index], 'length')}.", key=name)
    return index


@releasing()
def chart(
    case: CaseLike | None = None,
    *,
    nominal_thickness: Quantity = None,
    thickness: Quantity = None,
    layup: str | None = None,
    interlayer_temperature: Quantity = None,
    glass: str | None = None,
    rcss: Quantity = None,
    surface: FlawSpec | None = None,
    edges: FlawSpec | None = None,
    edge_finish: str | None = None,
    supports: str | None = None,
    duration: Quantity = None,
    probability: float | None = None,
    widths: Sequence[Quantity] | None = None,
    heights: Sequence[Quantity] | None = None,
    step: Quantity = None,
    comm: Comm = None,
) -> ChartResult:
    """Load resistance under uniform pressure, over width and height. Collective.

    Parameters
    ----------
    case : path or mapping, optional
        The case gives whatever no other argument does. Its size and the value of its load are not used.
    nominal_thickness, thickness : quantity, optional
        A designation of E1300, or the real thickness. One of them is needed without a case.
    layup, interlayer_temperature : optional
        Or a laminate, such as "6 HS / 1.52 PVB / 6 HS", and how warm it is.
    glass, rcss : optional
        The type of glass, by default "annealed", and a residual compression in place of that type's.
    surface, edges : str or mapping, optional
        The flaws of the faces, by default E1300's, and of the edges, which are otherwise not counted.
    edge_finish : {"cut", "seamed", "polished"}, optional
        It sets the allowable stress of edges without flaws.
    supports : str, optional
        "four" (the default), "three" (top free), "two" (left and right), "one" (bottom clamped) or the
        names of edges, with "clamped" where they cannot turn.
    duration, probability : optional
        How long the load lasts, and the design probability. By default 3 s and 0.008.
    widths, heights, step : optional
        Two lengths are a range, which is filled at `step`. Any other number are the values themselves.
    comm : mpi4py.MPI.Comm, optional
        The ranks that share the work, by default all.

    Returns
    -------
    ChartResult

    Notes
    -----
    A chart takes flat rectangles with simple, clamped or free edges under one pressure. It refuses one-way
    supports, gaskets, holes, self-weight, combinations, a pressure record and a proof load. It has at most
    40 000 sizes, with sides from 5 thicknesses to 12 m, in a ratio of at most 30. To compare a laminate with the
    charts of E1300, take its interlayer at 50 °C.

    A von Kármán plate that is k times as large, at the same thickness, has k⁻² times the stress under k⁻⁴ times
    the pressure. So one solve of the largest pane of an aspect ratio gives the risk of all smaller ones. A few
    ratios are also solved on finer meshes, and their stocky panes at their own size, since transverse shear does
    not scale. The other ratios borrow both corrections. Sizes between the ratios are interpolated at equal span,
    and ratios are added until the estimated error is under 0.4 %.

    Laminates and units do not scale in this way, so each ratio is solved at a row of spans, with the secant
    modulus of the interlayers. That takes about ten times as many solves, so ask only for the sizes that you need.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> chart = dg.chart(nominal_thickness="6 mm", widths=["1.5 m"], heights=["1.2 m"])
    >>> round(chart.resistance.item(), -2), chart.verdict("1.5 m", "1.2 m", "3 kPa").reasons
    (2500.0, ('probability',))
    """
    comm = world() if comm is None else comm
    options = {"nominal_thickness": nominal_thickness, "thickness": thickness, "glass": glass, "rcss": rcss}
    options |= {"surface": surface, "edges": edges, "edge_finish": edge_finish, "supports": supports}
    options |= {"layup": layup, "interlayer_temperature": interlayer_temperature}
    case = chart_case(case, options | {"probability": probability}, comm)
    unused = review_keys(case, "chart")
    case = scalable_case(case, duration)
    across, up = chart_sides(case, widths, heights, step)
    grid_widths, grid_heights = np.meshgrid(across, up)
    grid = solve_grid(case, grid_widths.ravel(), grid_heights.ravel(), comm)
    values = grid.values.T.reshape(-1, *grid_widths.shape)
    marks = _marked_sizes(case, grid, np.minimum(grid_widths, grid_heights))
    edge_load = values[EDGE_LIMIT] if has_edge_limit(case) else None
    return ChartResult(
        comm=comm,
        widths=across,
        heights=up,
        resistance=values[RESISTANCE],
        edge_stress_load=edge_load,
        deflection=values[DEFLECTION],
        marks=marks,
        thickness=case.glazing.thickness,
        probability=case.design.probability,
        duration=case.loads[0].duration,
        notices=(*_size_warnings(marks, values[RESISTANCE], edge_load), *_case_notices(case), *unused),
        sources=tuple(dict.fromkeys(flaws.source for flaws in case.strength.models if flaws.source)),
        case=case,
        aspect_ratios=tuple(float(np.exp(curve.aspect)) for curve in grid.curves),
    )


def _marked_sizes(case: Case, grid: ChartGrid, short_sides: Floats) -> dict[str, Bools]:
    """For each of `_MARKS`, a table of the sizes that have it."""
    is_rough = (grid.errors > TOLERANCE) & ~(grid.steep | grid.unstable)
    masks = {
        "unstable": grid.unstable,
        "near-unstable": grid.lacks_margin & ~grid.unstable,
        "edge-governed": grid.edge_governed,
        "steep": grid.steep,
        "unconverged": is_rough | ~grid.converged,
        "thick": short_sides < _THICK * case.glazing.greatest_thickness,
    }
    return {name: mask.reshape(short_sides.shape) for name, mask in masks.items()}


def _glass_notices(strength: GlassStrength) -> Iterator[Notice]:
    """The notices on the glass and its flaws. A notice that does not hold for all plies names its plies."""
    plies = strength.plies or {1: strength}
    by_ply = {number: ply.notices(_places_by_flaws(ply)) for number, ply in plies.items()}
    for notice in dict.fromkeys(notice for notices in by_ply.values() for notice in notices):
        numbers = [str(number) for number, notices in by_ply.items() if notice in notices]
        yield notice if len(numbers) == len(by_ply) else notice.about(f"Ply {' and '.join(numbers)}")


def _places_by_flaws(strength: GlassStrength) -> dict[Flaws, str]:
    """The flaws of the faces and edges, each with the name of its places."""
    surface, edges = strength.surface, strength.edges
    faces = {flaws: face for face, flaws in surface.named.items()}
    if len(surface.models) == 1:
        faces = {surface.models[0]: "faces"}
    elif surface.common:
        faces[surface.common] = "other faces"
    return faces | ({edges: "edges"} if edges else {})


def _size_warnings(
    marks: Mapping[str, Bools], resistance: Floats, edge_load: Floats | None
) -> Iterator[Notice]:
    if edge_load is not None:
        yield Notice.warning(
            "edges-not-counted",
            "Free edges are NOT COUNTED in the resistance, since they have no flaw parameters. They reach their "
            f"allowable stress under a lower load at {(edge_load < resistance).sum()} of "
            f"{resistance.size} sizes. That load is given too: use the lower of the two.",
        )
    for name, notice in _MARKS.items():
        if count := marks[name].sum():
            yield replace(notice, text=f"{count} of {resistance.size} sizes, marked {name}, {notice.text}")


def _case_notices(case: Case) -> Iterator[Notice]:
    yield from review_glazing(case)
    if case.glazing.cavities:
        yield no_climate_notice(case, "Use `check` with a climate load for those sizes.")
    yield from (*_glass_notices(case.strength), *review_scenario(case, states_durations=False))
    yield from short_load_notices(case)
    if case.strength.glass.credited_type != "annealed":
        yield Notice.warning(
            "type-factor",
            "Heat-treated glass is charted by its RCSS. E1300 instead multiplies the resistance of annealed glass by "
            "a type factor, which often ALLOWS LESS. `check` shows both.",
        )
    slips = all(support.in_plane == "slip" for support in case.supports)
    in_plane = "slip in plane" if slips else "hold in plane where stated"
    yield Notice.of(
        "supports", f"Edges: {describe_edges(held_edges(case))}. Supports are rigid, and {in_plane}."
    )
    face = "front" if case.loads[0].value.value > 0 else "back"
    yield Notice.of(
        "static-loads",
        f"Uniform pressure on the {face}, constant for {show(case.loads[0].duration, 'time')}. Self-weight is not "
        "included, and deflection is not limited.",
    )
    yield Notice.of("theory", "Geometrically nonlinear von Kármán–Mindlin plate.")
    if case.flaws.edges is None:
        yield Notice.of("supported-edges", "Supported edges are not counted, but their stress is checked.")
