"""Any result file as regions for each of its steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats import exodus, med
from dolfinx_glass.readers.formats.arrays import ArrayChoice
from dolfinx_glass.readers.formats.calculix.results import read_calculix
from dolfinx_glass.readers.formats.companions import named_files
from dolfinx_glass.readers.formats.exported import KEY, read_export
from dolfinx_glass.readers.formats.gmsh.results import gmsh_series
from dolfinx_glass.readers.formats.grids import Series, read_with_meshio, results_of
from dolfinx_glass.readers.formats.report_files import ansys_mesh_files, domain_files, report_kind
from dolfinx_glass.readers.formats.request import Request
from dolfinx_glass.readers.formats.table.with_areas import (
    SUFFIXES,
    is_by_node,
    open_stress_table,
    read_stress_table,
)
from dolfinx_glass.readers.formats.vtk import vtk_series
from dolfinx_glass.readers.formats.vtx import vtx_series
from dolfinx_glass.readers.formats.xdmf import xdmf_series
from dolfinx_glass.readers.stresses.elements import LINEAR_BRICKS, coarse_cells
from dolfinx_glass.readers.stresses.glass import family_of, glass_of, other_material
from dolfinx_glass.readers.stresses.model import BODY, FACES, Results, ResultStep, State
from dolfinx_glass.readers.stresses.pane import SampledPane
from dolfinx_glass.readers.stresses.result_checks import hidden_plies
from dolfinx_glass.readers.stresses.skin import Skin, cell_facets, shell_skin, solid_skin
from dolfinx_glass.readers.stresses.unread import unless_ignored
from dolfinx_glass.stress.field import Region
from dolfinx_glass.units import UNIT_SYSTEMS, UnitSystem

_ADVICE = {
    ".odb": "Abaqus's own database cannot be read without Abaqus. Write a field output report (.rpt) from it",
    ".inp": "this is an input deck, with no stress in it. Give the result: .frd from CalculiX, or .rpt from Abaqus",
    ".dat": "printed output is not read. Give .frd from CalculiX, or .rpt from Abaqus",
    ".toml": "this is a case file. Use `dolfinx-glass check` for it",
}


@dataclass(frozen=True)
class ResultSource:
    format: str
    steps: Sequence[ResultStep]
    chosen: int
    """The index of the step that is assessed."""
    regions: Callable[[int], Sequence[Region]]
    notices: Sequence[Notice] = ()
    is_nonlinear: bool = False
    """The stresses or the deck show that the analysis was geometrically nonlinear."""
    choosing: "Callable[[int], ResultSource] | None" = None
    """Gives the source with another step as the assessed one, from which cuts and supports are then found."""


_MESH_OPTIONS = ("step", "parts", "plane_stress", "symmetry", "cuts", "supported")
_ARRAY_OPTIONS = tuple(entry.name for entry in fields(ArrayChoice))


def deck_of(path: Path, mesh: Path | None) -> Path:
    """The input deck that goes with an Abaqus report."""
    return mesh or path.with_suffix(".inp")


def companions_of(path: Path, mesh: Path | None) -> list[Path]:
    """The other files that a result is read from: its deck, and those that it or the deck names."""
    ansys_files = [*ansys_mesh_files(path, mesh), *domain_files(path)]
    return [deck_of(path, mesh), *named_files(deck_of(path, mesh)), *named_files(path), *ansys_files]


def open_source(path: Path, request: Request) -> ResultSource:
    suffix, report = path.suffix.lower(), report_kind(path)
    if report == "ANSYS":
        from dolfinx_glass.readers.formats.ansys.text import read_listing

        request.allow("an ANSYS listing", *_MESH_OPTIONS, "mesh")
        return _sampled(read_listing(path, request, _system(request)), request)
    if suffix in _ADVICE and not report:
        raise InputError(f"{_ADVICE[suffix]}.")
    if suffix in SUFFIXES and not report:
        return _table(path, request)
    if suffix == ".frd":
        request.allow("a CalculiX result", *_MESH_OPTIONS)
        _system(request)
        return _sampled(
            read_calculix(path, request.parts, request.boundary.symmetry, request.ignore), request
        )
    if suffix == ".rst":
        from dolfinx_glass.readers.formats.ansys.rst import read_rst

        request.allow("an ANSYS result", *_MESH_OPTIONS)
        _system(request)
        return _sampled(read_rst(path, request), request)
    if report:
        from dolfinx_glass.readers.formats.abaqus.results import read_abaqus

        _system(request)
        if not deck_of(path, request.mesh).is_file():
            raise InputError(
                f"a report has no mesh, and {deck_of(path, request.mesh)} is not there. Give {argument('mesh')}."
            )
        return _sampled(read_abaqus(path, deck_of(path, request.mesh), request), request)
    name, series = _series(path, request)
    first = series[0][1]()
    if KEY in first.fields:
        request.allow("an export of dolfinx-glass, which stands for the whole pane")
        regions, stored = read_export(first)
        return _steady("dolfinx-glass export", regions, [stated_units(request), *stored])
    request.allow(f"{name} files", *_MESH_OPTIONS, *_ARRAY_OPTIONS)
    _system(request)
    return _sampled(results_of(name, series, first, request.arrays, request.ignore), request)


def _table(path: Path, request: Request) -> ResultSource:
    table = open_stress_table(path, request.ignore)
    if is_by_node(table):
        from dolfinx_glass.readers.formats.table.by_node import read_node_table

        request.allow("a table of nodes", *_MESH_OPTIONS, "mesh")
        # Without a mesh, the headers may state every unit.
        has_mesh = ansys_mesh_files(path, request.mesh)
        system = _system(request) if has_mesh or request.system else UNIT_SYSTEMS["N-m"]
        return _sampled(read_node_table(table, request, system), replace(request, system=system))
    request.allow("a table with areas", "symmetry", "plane_stress")
    regions, notices = read_stress_table(table, request.system, request.plane_stress, request.ignore)
    times = request.boundary.symmetry
    if times > 1:
        notices.append(Notice.of("symmetry", f"The table is one of {times:g} equal parts of the pane."))
    return _steady("table", [replace(r, weights=times * r.weights) for r in regions], notices)


def stated_units(request: Request) -> Notice:
    """A note on a file that this package wrote."""
    other = request.system and request.system.name != "N-m"
    ending = f", so {argument('units')} is not used." if other else "."
    return Notice.of("units", f"The file states its own units, N-m{ending}")


def _series(path: Path, request: Request) -> tuple[str, Series]:
    suffix = path.suffix.lower()
    if suffix in (".vtu", ".pvtu", ".pvd"):
        return "VTK", vtk_series(path)
    if suffix == ".bp":
        return "VTX", vtx_series(path)
    if suffix in (".xdmf", ".xmf"):
        return "XDMF", xdmf_series(path)
    name = suffix.upper()[1:]
    if suffix == ".msh":
        return name, gmsh_series(path, request.arrays)
    if suffix in (".med", ".rmed"):
        return "MED", med.med_series(path, request.arrays, request.ignore)
    if suffix in exodus.SUFFIXES:
        return name, exodus.exodus_series(path, request.arrays, request.ignore)
    return name, [(None, lambda: read_with_meshio(path))]


def _system(request: Request) -> UnitSystem:
    if request.system is None:
        raise InputError(
            f"its units are not stated in it, and are never guessed. Give {argument('units', 'N-mm')}, N-m or lbf-in."
        )
    return request.system


def _steady(name: str, regions: Sequence[Region], notices: Sequence[Notice]) -> ResultSource:
    return ResultSource(name, [ResultStep(None, lambda: State({}))], 0, lambda _: regions, notices)


def _sampled(whole: Results, request: Request) -> ResultSource:
    system, count = _system(request), len(whole.steps)
    if request.step is not None and not 1 <= abs(request.step) <= count:
        raise InputError(f"it has no step {request.step}. Its steps with stress are numbered 1 to {count}.")
    chosen = (request.step - (request.step > 0)) % count if request.step else count - 1
    results = glass_of(whole, request.parts, request.ignore)
    is_solid, points = family_of(results.blocks[0]).is_solid, system.length * results.points

    def read(index: int) -> State:
        state = results.steps[index].read()
        if results.format != "ANSYS":
            return state
        return replace(state, stress={key: state.stress[key] for key in ((BODY,) if is_solid else FACES)})

    state = read(chosen)
    notices = [Notice.of("units", f"The model is in {system.name}."), *results.notices]
    notices += other_material(results, system, request.ignore)
    skin, skin_notices = (
        _solid(results, state, points, request) if is_solid else _shell(results, state, request)
    )
    notices += skin_notices
    pane = SampledPane(skin, points, state, system, request.boundary)
    regions = pane.regions(state)
    if is_solid:
        hidden = hidden_plies(skin, results.blocks, points, state.stress[BODY])
        notices += [unless_ignored(notice, request.ignore) for notice in hidden]
    notices += [*coarse_cells(results.blocks, is_solid), *pane.notices]
    if len(skin.faces) == 1 and BODY in state.stress:
        text = (
            "The cells are a surface with a single stress. If it is plane stress, give "
            f"{argument('plane_stress')} to count both faces. If it is that of a shell's mid-surface, bending "
            f"is NOT COUNTED: give {argument('front')} and {argument('back')}."
        )
        notices.append(Notice.of("single-stress", text))
    return ResultSource(
        results.format,
        results.steps,
        chosen,
        lambda index: regions if index == chosen else pane.regions(read(index)),
        [*notices, *pane.wall_notices(state, regions)],
        pane.turns or results.is_nonlinear,
        lambda index: _sampled(whole, replace(request, step=index + 1)),
    )


def _solid(results: Results, state: State, points: Floats, request: Request) -> tuple[Skin, list[Notice]]:
    """The skin of solid glass, and notes on how it is read."""
    if request.plane_stress or state.stress.keys() != {BODY} or state.stress[BODY].shape[1] != 6:
        raise InputError(
            f"the glass is a solid, which needs one stress of six components. Name it with {argument('stress')}."
        )
    notices = [
        Notice.of("stress-source", "The faces, edges and holes of the solid are found from its shape.")
    ]
    if any(block.kind == "hexahedron" for block in results.blocks):
        notices.append(LINEAR_BRICKS)
    return solid_skin(cell_facets(results.blocks, points), points), notices


def _shell(results: Results, state: State, request: Request) -> tuple[Skin, list[Notice]]:
    """The skin of glass that is a surface, and notes on how it is read."""
    is_plane = request.plane_stress or results.is_plane_stress
    if request.plane_stress and BODY not in state.stress:
        raise InputError(
            f"{argument('plane_stress')} is for one stress through the thickness, but this one names a face."
        )
    if results.format == "CalculiX" and not is_plane:
        raise InputError(
            "its shells are not expanded, so it holds only the mid-surface stress, without bending. Write "
            f"*EL FILE, OUTPUT=3D and run CalculiX again; for a membrane, give {argument('plane_stress')}."
        )
    notices = []
    if is_plane and BODY in state.stress:
        notices.append(Notice.of("stress-source", "Plane stress: both faces have the same stress."))
    if any(block.slots.shape[1] == 1 for block in results.blocks):
        text = "The stress is constant in each cell, which lowers its peaks, at edges and holes above all."
        notices.append(Notice.of("stress-source", text))
    return shell_skin(results, list(state.stress), is_plane), notices
