"""The functions `post` and `read_stresses`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from dolfinx_glass.codes.astm_e1300 import DESIGN_PROBABILITY
from dolfinx_glass.datasets.flaw_sets import DEFAULT_SURFACE, FlawSpec, glass_strength
from dolfinx_glass.errors import InputError, MissingDependencyError, argument
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.files import PathLike
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, world
from dolfinx_glass.progress import announce
from dolfinx_glass.readers.results.steps import Comparison, ReadOptions, Stresses, read
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.strength.risk import risk_of
from dolfinx_glass.stress.field import StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.studies.given_stress.assessment import PostResult as PostResult
from dolfinx_glass.studies.given_stress.assessment import assess_given
from dolfinx_glass.studies.given_stress.other_steps import other_step_notices
from dolfinx_glass.units import Quantity, positive_si, show


def read_stresses(
    path: PathLike, *, comm: Comm = None, **options: Unpack[ReadOptions]
) -> StressField | Response | History:
    """The stress in the result file of another solver, or in a saved response or export. Collective.

    Parameters
    ----------
    path : str or Path
        A .frd, .rst, .rpt, .vtu, .pvtu, .pvd, .xdmf, .xmf, .bp, .msh, .med, .rmed, .e, .exo, .ex2, .exii or .npz
        file; another format of meshio, such as .vtk; or a table. Reports and listings are also known by their
        content in a .txt, .csv, .tsv, .lis, .lst, .out, .dat or .log file. Rank 0 reads the file.
    comm : MPI.Comm, optional
        The ranks that take part, by default all. Each gets a share of the points.
    **options
        What the file does not say itself, by the keys below.

    Other Parameters
    ----------------
    units : {"N-mm", "N-m", "lbf-in"}
        Required, unless the file states its units.
    symmetry : int
        How many times the model fits into the pane.
    cuts, supported, parts : str or sequence of str
        The planes of symmetry, such as "x=0"; the supported edges; and the materials or sets that are glass.
        Sides have the names that they have in a case, and positions are in the model's unit. `parts` also takes
        "shells", "solids", a value of a cell array such as "tags=7", or "all", which leaves out any material
        that is known to have under 5 % of the largest modulus.
    mesh : str or Path
        The input deck of an Abaqus report, or the .cdb, ds.dat or listing with the mesh of an ANSYS listing or
        export. By default it is the file of the same name.
    stress, front, back, forces, moments : str
        The array with the stress of a solid, those of a shell's faces, or those of its resultants.
    thickness : quantity or str
        For forces and moments: a length, or the name of an array.
    components : str or sequence of str
        The order of the components in the arrays, such as "xx,yy,zz,xy,xz,yz".
    plane_stress : bool
        A single stress on surface cells acts on both faces.
    step : int
        The step to assess, counted from 1. By default it is the one with the highest risk, and `post` passes
        the pane only if the other steps do not fail it, alone or together.
    levels : sequence of float or "time"
        The load of each step, in any one unit, or "time" if the loads are in proportion to the times. The stress
        is interpolated by a cubic spline, and extrapolated by 5 % at most.
    linear, history : bool
        The stress is proportional to the load; or the steps are a history, with times in seconds.
    ignore : str or sequence of str
        Keywords, blocks, arrays or columns of the file that do not matter, by the names that a notice gives.

    Returns
    -------
    StressField, Response or History
        A response with `linear` or `levels` or from a saved one, a history with `history`, and else one step.

    Notes
    -----
    **Faces.** The faces of a solid are the largest smooth patch of its surface and the one opposite, for each
    separate piece. The front looks towards +z, or in an upright pane towards +x or else +y. A solid that is cut
    through its mid-plane has one real face, which stands for both. Membrane forces N and moments M give
    N/t ± 6M/t². Lines and points are passed over.

    **Arrays** may be at points or at cells. Displacements are the array `U`, `disp`, `displacement` or `DEPL`, or
    a family such as `disp_x`. Unless the file or `components` names them, components are in this order:

    - three are xx, yy, xy, in the axes of the surface;
    - four are xx, xy, yx, yy;
    - six are xx, yy, zz, xy, yz, xz, but as XDMF's `Tensor6` they are xx, xy, xz, yy, yz, zz;
    - nine go row by row.

    **CalculiX** files may be text or binary. Modes of frequency and buckling steps are passed over, and a
    harmonic response is refused. So is `GLOBAL=NO`, except for shells in a level plane. `post` reads the load
    levels from a deck whose static steps all apply multiples of the same loads.

    **Gmsh** files may be of version 2 or 4, with elements up to second order. Physical groups are the parts.

    **MED** values may be at nodes (`NOEU`), cells or each cell's nodes (`ELNO`). Groups are the parts. Gauss
    points (`ELGA`), the layers of shells and several meshes are not read.

    **Exodus** element blocks count as materials. Join the pieces of a parallel run first. netCDF 5 is not read.

    **Abaqus** values may be at Element Nodal, Unique Nodal, Integration Point or Centroid, and further frames may
    be appended. Section forces go in as `forces="SF", moments="SM"` with a `thickness`. The deck may be flat or an
    assembly, but must not generate its mesh with `*NGEN` or `*ELGEN`. `ignore` takes a job ("Job-1.odb"), an
    appended report ("report 1"), a step, an instance or a position ("integration points"). Two runs of one job
    cannot be told apart if they share no frame, and their times rise with their increments.

    **ANSYS** results of a distributed run are read from the combined file, or from `file0.rst` with the others
    beside it. `units` must agree with a label from `/UNITS`, unless `ignore` names "units". A listing may be of
    `PRESOL` or `PRNSOL`. Principal stresses serve for shells and flat solids, and need the `cuts` by name. The
    mesh of a listing is the first of these that exists:

    1. the file of `mesh`;
    2. `NLIST`, `ELIST` and `ETLIST` in the listing itself;
    3. the .cdb of the same name;
    4. `NLIST.lis`, `ELIST.lis` and `ETLIST.lis` beside `PRNSOL.lis` or `PRESOL.lis`;
    5. triangles between the nodes, for a flat pane without holes or notches.

    **Tables** with a column `node` and no areas are read like Workbench exports. They may also have the
    displacements `UX`, `UY` and `UZ`, and the nodes' locations, with which a flat shell needs no mesh. In other
    tables the area is headed `area`, `tributary area`, `element area` or `weight`. The face stands in a column
    `face` or `side`, or in each header, as in `S11_top`. The front may be called `top`, `upper`, `SPOS` or `+z`,
    and the back `bottom`, `lower`, `SNEG` or `-z`. A ply may be part of the label, as in `ply 1 top`. Rows of
    the `mid` surface are left out. Of `s1`, `s2` and `s3`, the one nearest to zero is dropped.
    """
    stresses = _read(path, options, comm)
    return stresses.history or stresses.response or stresses.field


def post(
    path: PathLike,
    *,
    duration: Quantity = None,
    surface: FlawSpec = DEFAULT_SURFACE,
    edges: FlawSpec | None = None,
    holes: FlawSpec | None = None,
    glass: str | None = None,
    rcss: Quantity = None,
    rcss_std: Quantity = None,
    climate: Climate | Mapping[str, Any] | None = None,
    edge_finish: str | Mapping[str, str] | None = None,
    proof: float | None = None,
    proof_duration: Quantity = None,
    probability: float = DESIGN_PROBABILITY,
    comm: Comm = None,
    **options: Unpack[ReadOptions],
) -> PostResult:
    """The probability of breakage and the load resistance, from the result file of another solver. Collective.

    Parameters
    ----------
    path, comm, **options
        The file, the ranks and how to read it, as for `read_stresses`.
    duration : quantity
        How long the load acts. A history has its own times.
    surface, edges, holes, glass, rcss, rcss_std, climate, edge_finish : optional
        The flaws, the glass and its climate, as for `assess`.
    proof : float, optional
        The factor on the assessed load that the pane has survived.
    proof_duration : quantity, optional
        How long the proof load acted.
    probability : float
        The design probability, at which the resistance is found.

    Returns
    -------
    PostResult
        The assessment, with its resistance and stress.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> result = dg.post("demos/window_quarter.frd", units="N-mm", symmetry=4, duration="3 s")
    >>> result.reading.format, 0 < result.probability < 0.1
    ('CalculiX', True)
    """
    strength = glass_strength(surface, edges, holes, glass, rcss, climate, edge_finish, rcss_std)
    risk_of(probability)
    seconds, proof_seconds = _load_seconds(duration, options), _proof_seconds(proof, proof_duration)
    compare = partial(other_step_notices, duration=seconds, strength=strength, probability=probability)
    stresses = _read(path, options, comm, infers_levels=True, compare=compare)
    announce("integrating the risk")
    history = stresses.history or History.held([stresses.field], [seconds])
    notes = list(stresses.reading.notices)
    if proof is not None:
        survived = History.held([_proof_stress(stresses.response, proof)], [proof_seconds])
        history = replace(history, survived=survived)
        text = f"The pane first survived {proof:g} times the load for {show(proof_seconds, 'time')}."
        notes.append(Notice.of("proof-load", text))
    return assess_given(
        stresses.field, history, stresses.response, strength, probability, notes, stresses.reading
    )


def _read(
    path: PathLike,
    options: ReadOptions,
    comm: Comm,
    *,
    infers_levels: bool = False,
    compare: Comparison | None = None,
) -> Stresses:
    if Path(path).suffix.lower() == ".bp":
        # Once the ADIOS2 of PyPI is loaded, the wheel of DOLFINx, which has its own, can no longer be.
        with suppress(MissingDependencyError):
            require_dolfinx()
    return read(
        path, options, world() if comm is None else comm, infers_levels=infers_levels, compare=compare
    )


def _load_seconds(duration: Quantity, options: ReadOptions) -> float:
    if options.get("history"):
        if duration is not None:
            raise InputError(f"{argument('duration')}: a history has its own times. Leave the duration out.")
        return 0.0
    if duration is None:
        raise InputError(
            f"Glass weakens under load. Say how long the load acts, as in {argument('duration', '3 s')}."
        )
    return positive_si(duration, "time", "duration")


def _proof_seconds(proof: float | None, duration: Quantity) -> float:
    if (proof is None) != (duration is None):
        raise InputError(
            f"A proof load needs its factor and its duration, as in {argument('proof', 1.5)} with "
            f"{argument('proof_duration', '1 min')}."
        )
    if proof is not None and not (isinstance(proof, int | float) and 0 < abs(proof) <= 100):
        raise InputError(
            f"{argument('proof')} takes the factor on the load, such as 1.5: not zero, and at most 100."
        )
    return 0.0 if proof is None else positive_si(duration, "time", "proof duration")


def _proof_stress(response: Response | None, factor: float) -> StressField:
    if response is None:
        raise InputError(
            f"{argument('proof')} needs the stress at that load. Declare one step {argument('linear')}, or give "
            f"{argument('levels')}."
        )
    low, high = response.levels[[0, -1]]
    if not response.is_linear and not low <= factor <= high * (1 + 1e-9):
        raise InputError(
            f"{argument('proof', factor)} lies outside the steps, which span {low:.4g} to {high:.4g} times the "
            f"load. Solve up to the proof load, and choose the step to assess with {argument('step')}."
        )
    return response.at(factor)
