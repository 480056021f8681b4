"""The solver's model of a case: its mesh at some refinement, with supports and loads on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dolfinx_glass.analysis.discretise.layout import Layout
from dolfinx_glass.analysis.discretise.loads import Site, typed_loads
from dolfinx_glass.analysis.discretise.meshes import held_blunt_corners, mesh_of
from dolfinx_glass.analysis.discretise.supports import mesh_supports
from dolfinx_glass.analysis.discretise.symmetry import automatic_cuts
from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.fe.model import (
    Cavity,
    Cut,
    ElasticPly,
    PaneModel,
    Theory,
)
from dolfinx_glass.geometry.places import measure_of
from dolfinx_glass.geometry.surface import SurfaceMesh
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.glazing import Glazing, Lite
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, on_root
from dolfinx_glass.stress.field import Mirror
from dolfinx_glass.units import show_point


@dataclass(frozen=True, eq=False)
class BuiltModel:
    """The model, with what is doubtful about its supports, and about each of its loads by their labels."""

    model: PaneModel
    support_notices: tuple[Notice, ...] = ()
    load_notices: Mapping[str, tuple[Notice, ...]] = field(default_factory=dict)

    def notices(self, case: Case) -> tuple[Notice, ...]:
        """The notices that concern a case, which may have only some of the model's loads."""
        load_notices = (notice for label in case.load_labels for notice in self.load_notices.get(label, ()))
        return (*self.support_notices, *load_notices)


def build_model(
    case: Case, layout: Layout, refinement: float, theory: Theory, comm: Comm, focus: Sequence[Floats] = ()
) -> BuiltModel:
    """Mesh the pane as `mesh_of` does, and place everything on it. Collective."""
    cuts = automatic_cuts(case, layout)
    mesh = on_root(comm, lambda: mesh_of(case, layout, refinement, [cut.mirror for cut in cuts], focus))
    if case.pane.radius:
        mesh = mesh.bent(case.pane.radius, float(layout.bounds[:, 0].mean()))
    model = PaneModel(
        mesh,
        _plies_of(case.glazing),
        supports=(),
        loads=(),
        cuts=cuts or _declared_cuts(case, layout, mesh),
        theory=theory,
        cavities=_cavities_of(case),
    )
    shares = _shares_on_glass(Site(model, layout, (), bool(cuts)))
    support_notices: list[Notice] = []
    supports = mesh_supports(case, layout, model, support_notices)
    model = replace(model, supports=supports, holds_twist=not held_blunt_corners(case, layout))
    loads, load_notices = [], {}
    for label, load, places in zip(case.load_labels, typed_loads(case), layout.load_places, strict=True):
        site = Site(model, layout, places, bool(cuts))
        with about(label):
            loads.append(load.on_mesh(site))
        load_notices[label] = (*_off_glass_notices(label, shares.get(label, 1.0)), *load.notices(site))
    return BuiltModel(replace(model, loads=tuple(loads)), tuple(support_notices), load_notices)


def _plies_of(glazing: Glazing) -> tuple[ElasticPly, ...]:
    gaps = [*(cavity.actual_thickness for cavity in glazing.cavities), 0.0]
    return tuple(
        ply for lite, gap in zip(glazing.lites, gaps, strict=True) for ply in _intact_plies(lite, gap)
    )


def _cavities_of(case: Case) -> tuple[Cavity, ...]:
    counts = np.cumsum([len(lite.intact) for lite in case.glazing.lites]).tolist()
    return tuple(
        Cavity(
            count, layer.sealed_pressure, layer.sealed_temperature, case.seal.stiffness if case.seal else None
        )
        for count, layer in zip(counts, case.glazing.cavities, strict=False)
    )


def _intact_plies(lite: Lite, gap_behind: float = 0.0) -> tuple[ElasticPly, ...]:
    """The intact plies of a lite, as the solver takes them."""
    gaps = [*(gap for gap, _ in lite.joints), gap_behind]
    return tuple(
        ElasticPly(ply.thickness, ply.glass.youngs_modulus, ply.glass.poissons_ratio, gap, ply.number)
        for ply, gap in zip(lite.intact, gaps, strict=True)
    )


def _declared_cuts(case: Case, layout: Layout, mesh: SurfaceMesh) -> tuple[Cut, ...]:
    cuts: dict[int, Cut] = {}
    for table, places in zip(case.supports, layout.support_places, strict=True):
        for place in places if table.kind == "symmetry" else ():
            points = mesh.positions(mesh.points_on(place))
            normals = mesh.normals(mesh.points_on(place))
            axes = [
                axis
                for axis in range(3)
                if np.ptp(points[:, axis]) < 1e-6 * mesh.size and abs(normals[:, axis]).max() < 0.02
            ]
            if place not in mesh.lines or not axes or not mesh.is_on_boundary(mesh.lines[place]).all():
                raise InputError(
                    f"supports: {place!r} is no plane of symmetry. It must be an edge of constant x or y, "
                    "which a curved pane meets at a right angle."
                )
            mirror = Mirror(axes[0], float(points[0, axes[0]]))
            known = cuts.get(mirror.axis, Cut(mirror, ()))
            if abs(known.mirror.position - mirror.position) > 1e-6 * mesh.size:
                raise InputError(
                    "supports: symmetry on two opposite edges describes an endless pane. Keep one."
                )
            cuts[mirror.axis] = replace(known, lines=(*known.lines, place))
    return tuple(cuts.values())


def _shares_on_glass(site: Site) -> dict[str, float]:
    """The share of each shape that lies on the glass. Raises if one misses the glass altogether."""
    shares = {
        name: site.whole_measure(name) / measure_of(shape) for name, shape in site.layout.shapes.items()
    }
    for name in (name for name, share in shares.items() if share == 0):
        low, high = (show_point(corner) for corner in site.layout.bounds)
        raise InputError(
            f"{name}: it lies off the glass, which spans {low} to {high}. Check its position and unit."
        )
    return shares


def _off_glass_notices(label: str, share: float) -> Iterator[Notice]:
    if share < 0.98:
        yield Notice.of(
            "load-off-glass",
            f"Only {share:.0%} of {label} lies on the glass. A total force still acts in full, but a "
            "distributed load loses the rest. Check its position and size.",
        )
