"""The stress field and its risk as a VTU file for ParaView."""

import base64
import json
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.datasets.flaw_sets import DEFAULT_SURFACE, FlawSpec
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import PathLike, atomic_output
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import on_root
from dolfinx_glass.readers.formats.exported import KEY
from dolfinx_glass.strength.risk import GlassStrength, risk_densities
from dolfinx_glass.stress.field import Region, StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.sharing import on_first_rank
from dolfinx_glass.stress.stored_notices import stored
from dolfinx_glass.stress.tensors import principal_angle, principal_stresses
from dolfinx_glass.units import Quantity
from dolfinx_glass.workflows.assess import as_history, glass_strength

if TYPE_CHECKING:
    from dolfinx_glass.analysis.outputs.deformation import Deformed

_VERTEX, _QUAD = 1, 9
_BLOCK = 2**20
_TYPES = {"float64": "Float64", "float32": "Float32", "int64": "Int64", "int32": "Int32", "uint8": "UInt8"}


def export_vtu(
    stress: StressField | History,
    path: PathLike,
    *,
    surface: FlawSpec = DEFAULT_SURFACE,
    duration: Quantity = None,
    edges: FlawSpec | None = None,
    holes: FlawSpec | None = None,
    glass: str | None = None,
    rcss: Quantity = None,
    rcss_std: Quantity = None,
    displacement: "Deformed | None" = None,
) -> None:
    """Write stresses, risk density and the likely origin of fracture for ParaView, in SI. Collective.

    Parameters
    ----------
    stress : StressField or History
        Of a history, the moment with the highest stress is written, with the risk of the whole.
    path : str or Path
        The file to write, whose name ends in .vtu.
    surface, duration, edges, holes, glass, rcss, rcss_std : optional
        The flaws, the load duration and the glass, as for `assess`.
    displacement : CheckResult or SolveResult, optional
        The result that the stress is of. With it, the file also holds the displacement.

    Notes
    -----
    The points are the sample points of the risk integral. Those of a face are joined into quadrilaterals, and those
    of edges and holes are vertices. Cells do not share points, so jumps between them show the error of the mesh.
    A part-model is mirrored to the whole pane where its cuts are normal to the axes. Otherwise its weights stand
    for the whole pane. These are the point arrays:

    - `stress_Pa` is the tensor in global axes, as XX, YY, ZZ, XY, YZ, XZ, without the residual stress.
    - `principal_1_Pa` and `principal_2_Pa` are the larger and the smaller principal stress in the surface.
    - `direction_1` and `direction_2` are their directions. A crack starts at right angles to the first.
    - `normal` points towards the front.
    - `risk_density` is the expected number of critical flaws per m² of a face, or per m of an arris.
    - `origin_density` is that over the total risk, and `origin_probability` is the share of each point. Its sum over
      a zone is the chance that a fracture starts there, while the probability of breakage is small.
    - `displacement_m` is the displacement.
    - `weight` is the area or length of each point.
    - `region` numbers the faces, edges and holes from 0, in the order of a result's `regions`.
    - `ply` numbers the plies from 1.

    The field array `dolfinx_glass` holds JSON with the format's version (2), the regions and the notices. With it,
    `post` takes the points and weights as they are.
    """
    strength = glass_strength(surface, edges, holes, glass, rcss, rcss_std=rcss_std)
    write_vtu(as_history(stress, duration), strength, path, displacement)


def check_vtu_name(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".vtu":
        raise InputError(f"{path}: the name of an export for ParaView must end in .vtu.")


def write_vtu(
    history: History, strength: GlassStrength, path: PathLike, result: "Deformed | None" = None
) -> None:
    """Write the stress at the moment of its highest peak, with the risk of the whole history. Collective."""
    check_vtu_name(path)
    field = max(reversed(history.distinct_fields), key=lambda state: state.peak().stress)
    densities, displaced = risk_densities(history, strength), result.displaced(field) if result else None
    write_moment(field, displaced, densities, path, is_one_of_many=len(history.distinct_fields) > 1)


def write_moment(
    field: StressField,
    displaced: StressField | None,
    densities: Mapping[str, Floats],
    path: PathLike,
    *,
    is_one_of_many: bool,
) -> None:
    """Write one field, with the places that its points move to and the risk density of each region. Collective."""
    regions = on_first_rank(field)
    moved = on_first_rank(displaced) if displaced else None
    columns = [field.comm.gather(densities.get(r.name, np.zeros(len(r.weights)))) for r in field]
    notices = list(field.notices)
    if is_one_of_many:
        text = "The export holds one moment of a load that varies; the other moments are NOT COUNTED."
        notices.append(Notice.of("one-moment", text))

    def write() -> None:
        whole = [region.unfolded() for region in regions]
        images = (2 ** len(region.mirrors) for region in regions)
        mirrored = [
            np.tile(np.concatenate(shares), count) for shares, count in zip(columns, images, strict=True)
        ]
        arrays = _point_arrays(whole, np.concatenate(mirrored))
        if moved:
            shifts = (to.unfolded().points - region.points for to, region in zip(moved, whole, strict=True))
            arrays["displacement_m"] = np.concatenate(list(shifts))
        with atomic_output(path) as scratch, scratch.open("w", encoding="ascii") as stream:
            _write(stream, whole, arrays, notices)

    on_root(field.comm, write)


def _frames(region: Region) -> Floats:
    """The two axes in the surface at each point."""
    return np.broadcast_to(
        np.eye(3)[:2] if region.frames is None else region.frames, (len(region.weights), 2, 3)
    )


def _point_arrays(regions: Sequence[Region], density: Floats) -> dict[str, Any]:
    stress = np.concatenate([region.stress for region in regions])
    weights = np.concatenate([region.weights for region in regions])
    frames = np.concatenate([_frames(region) for region in regions])
    counts = [len(region.weights) for region in regions]
    tensors = frames.swapaxes(1, 2) @ stress[:, [[0, 2], [2, 1]]] @ frames
    major, minor = principal_stresses(stress)
    cos, sin = (turn(principal_angle(stress))[:, None] for turn in (np.cos, np.sin))
    risk = float(np.sum(weights * density))
    origin = density / risk if risk > 0 else density
    return {
        "stress_Pa": tensors[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]],
        "principal_1_Pa": major,
        "principal_2_Pa": minor,
        "direction_1": (cos * frames[:, 0] + sin * frames[:, 1]).astype(np.float32),
        "direction_2": (cos * frames[:, 1] - sin * frames[:, 0]).astype(np.float32),
        "normal": np.cross(frames[:, 0], frames[:, 1]),
        "risk_density": density,
        "origin_density": origin,
        "origin_probability": weights * origin,
        "weight": weights,
        "ply": np.repeat([region.ply or 1 for region in regions], counts).astype(np.int32),
        "region": np.repeat(np.arange(len(regions), dtype=np.int32), counts),
    }


def _write(
    stream: IO[str], regions: Sequence[Region], arrays: Mapping[str, Any], notices: Sequence[Notice]
) -> None:
    """Write the file. meshio would write neither field data nor the names of components."""
    starts = np.cumsum([0] + [len(region.weights) for region in regions])
    blocks = [
        start + (np.arange(len(region.weights))[:, None] if region.cells is None else region.cells)
        for region, start in zip(regions, starts, strict=False)
    ]
    sizes = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
    about = {
        "regions": [
            {
                "name": r.name,
                "kind": r.kind,
                "supported": bool(r.supported),
                "ply": r.ply,
                "points": len(r.weights),
            }
            for r in regions
        ],
        **stored(notices),
    }
    stream.write(
        '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>\n<FieldData>\n'
    )
    _write_array(stream, KEY, np.frombuffer(json.dumps(about).encode(), np.uint8))
    stream.write(
        f'</FieldData>\n<Piece NumberOfPoints="{starts[-1]}" NumberOfCells="{len(sizes)}">\n<Points>\n'
    )
    _write_array(stream, "Points", np.concatenate([region.points for region in regions]))
    stream.write("</Points>\n<Cells>\n")
    _write_array(stream, "connectivity", np.concatenate([block.ravel() for block in blocks]).astype(np.int64))
    _write_array(stream, "offsets", np.cumsum(sizes, dtype=np.int64))
    _write_array(stream, "types", np.where(sizes == 4, _QUAD, _VERTEX).astype(np.uint8))
    stream.write('</Cells>\n<PointData Scalars="principal_1_Pa" Vectors="direction_1" Tensors="stress_Pa">\n')
    for name, values in arrays.items():
        _write_array(stream, name, values)
    stream.write("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _write_array(stream: IO[str], name: str, values: Any) -> None:
    raw = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    blocks = [zlib.compress(raw[start : start + _BLOCK], 1) for start in range(0, len(raw), _BLOCK)]
    header = np.array(
        [len(blocks), _BLOCK, len(raw) - _BLOCK * (len(blocks) - 1), *map(len, blocks)], dtype="<u8"
    )
    shape = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    if name == "stress_Pa":
        shape += "".join(
            f' ComponentName{i}="{axes}"' for i, axes in enumerate(["XX", "YY", "ZZ", "XY", "YZ", "XZ"])
        )
    if name == KEY:
        shape = f' NumberOfTuples="{len(values)}"'
    data = (base64.b64encode(header.tobytes()) + base64.b64encode(b"".join(blocks))).decode()
    stream.write(
        f'<DataArray type="{_TYPES[values.dtype.name]}" Name="{name}"{shape} format="binary">{data}</DataArray>\n'
    )
