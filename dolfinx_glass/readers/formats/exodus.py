"""Results in the Exodus II format, which is stored as classic netCDF or as HDF5.

meshio's reader keeps only the first step, and needs a further library.
"""

import glob
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.formats.arrays import Array, ArrayChoice
from dolfinx_glass.readers.formats.grids import Grid, Series, in_space, kind_of, reading
from dolfinx_glass.readers.formats.hdf5 import stored_array
from dolfinx_glass.readers.formats.views import cell_rows, series_of, vtk_order
from dolfinx_glass.readers.stresses.unread import not_used

SUFFIXES = (".e", ".exo", ".ex2", ".exii")
_FAMILIES = {
    "TRI": "triangle",
    "QUA": "quad",
    "SHE": "quad",
    "TET": "tetra",
    "PYR": "pyramid",
    "WED": "wedge",
}
_FAMILIES |= {"HEX": "hexahedron", "BEA": "line", "BAR": "line", "TRU": "line", "EDG": "line", "ROD": "line"}
_FAMILIES |= {"SPH": "vertex", "CIR": "vertex"}
# The mesh and its fields, the dimensions, and what only labels them: sets, maps, properties and records.
_KNOWN = re.compile(
    r"coor|connect\d|time_|(vals|name)_(nod|elem)_var|elem_var_tab|(eb|ns|ss|em|nm)_|(node|elem|side|dist_fact)_[ns]s\d"
    r"|(node|elem)_(num_)?map|(qa|info)_records|attrib|num_|len_|dim_|four$|[en]map_names"
)


class _Variables:
    """The variables of either kind of file, read one at a time."""

    def __init__(self, variables: Mapping[str, Any]) -> None:
        self.all = variables

    def values(self, name: str, index: Any = ()) -> Any:
        variable = self.all[name]
        return stored_array(variable, index) if hasattr(variable, "attrs") else np.array(variable.data[index])

    def names(self, name: str) -> list[str]:
        rows = self.values(name) if name in self.all else ()
        return [row.tobytes().partition(b"\0")[0].decode("utf-8", "replace").strip() for row in rows]

    def element_type(self, name: str) -> str:
        variable = self.all[name]
        text = variable.attrs["elem_type"] if hasattr(variable, "attrs") else variable.elem_type
        return str(text.decode() if isinstance(text, bytes) else text).upper()


@contextmanager
def _opened(path: Path) -> Iterator[_Variables]:
    import h5py
    from scipy.io import netcdf_file

    with path.open("rb") as stream:
        mark = stream.read(4)
    if mark == b"CDF\5":
        raise InputError("netCDF of version 5 is not read. Convert it with: nccopy -k netCDF-4")
    with reading("Exodus"), warnings.catch_warnings():
        # SciPy warns when it closes a mapped file while an exception still refers to it.
        warnings.simplefilter("ignore", RuntimeWarning)
        with netcdf_file(path, mmap=True) if mark.startswith(b"CDF") else h5py.File(path, "r") as file:
            yield _Variables(getattr(file, "variables", file))


def _mesh(file: _Variables) -> tuple[Grid, dict[int, int]]:
    """The mesh with its blocks as parts, and the number of cells in each block."""
    axes = [file.values(f"coord{axis}") for axis in "xyz" if f"coord{axis}" in file.all]
    points = in_space(np.transpose(axes or file.values("coord")))
    numbers = sorted(int(name[7:]) for name in file.all if re.fullmatch(r"connect\d+", name))
    links = {number: file.values(f"connect{number}").astype(np.int64) - 1 for number in numbers}
    names = dict(enumerate(file.names("eb_names"), start=1))
    labels = dict(enumerate(file.values("eb_prop1") if "eb_prop1" in file.all else (), start=1))
    cells, sets = [], dict[str, Any]()
    for (number, nodes), rows in zip(links.items(), cell_rows([len(n) for n in links.values()]), strict=True):
        name = file.element_type(f"connect{number}")
        if name[:3] not in _FAMILIES:
            raise InputError(
                f"elements of the Exodus type {name} are not supported. Use linear or quadratic ones."
            )
        is_triangle = name.startswith("SHE") and nodes.shape[1] in (3, 6)
        kind = kind_of("triangle" if is_triangle else _FAMILIES[name[:3]], nodes.shape[1])
        cells.append((kind, nodes[:, vtk_order(kind, nodes, points)], rows))
        part = names.get(number) or f"block {labels.get(number, number)}"
        sets[part] = np.concatenate([sets.get(part, rows[:0]), rows])
    return Grid(points, cells, {}, sets, materials=list(sets)), {n: len(nodes) for n, nodes in links.items()}


def _at_nodes(path: Path, number: int, step: int) -> Array:
    with _opened(path) as file:
        if "vals_nod_var" in file.all:
            return Array(file.values("vals_nod_var", step)[number - 1].astype(float)[:, None], "points")
        return Array(file.values(f"vals_nod_var{number}", step).astype(float)[:, None], "points")


def _at_cells(path: Path, counts: Mapping[int, int], number: int, step: int) -> Array:
    with _opened(path) as file:
        names = {f"vals_elem_var{number}eb{block}": count for block, count in counts.items()}
        parts = [
            file.values(n, step) if n in file.all else np.full(count, np.nan) for n, count in names.items()
        ]
    return Array(np.concatenate(parts).astype(float)[:, None], "cells")


def exodus_series(path: Path, choice: ArrayChoice, ignore: Sequence[str]) -> Series:
    with _opened(path) as file:
        mesh, counts = _mesh(file)
        times = file.values("time_whole").tolist() if "time_whole" in file.all else []
        at_nodes, at_cells = file.names("name_nod_var"), file.names("name_elem_var")
        others = [name for kind in ("glo", "nset", "sset") for name in file.names(f"name_{kind}_var")]
        others += [n for n in file.all if not _KNOWN.match(n) and not re.search("(glo|nset|sset)_var", n)]
    if len(times) * (len(at_nodes) + len(at_cells)) > 1_000_000:
        raise InputError(f"its {len(times)} steps are too many to hold. Write fewer steps.")
    views = {}
    # Of two fields of one name, that at the nodes is the better.
    for names, read in ((at_cells, partial(_at_cells, path, counts)), (at_nodes, partial(_at_nodes, path))):
        for number, name in enumerate(names, start=1):
            views[name] = {(step, time): partial(read, number, step) for step, time in enumerate(times)}
    notices = not_used("Variables", others, ignore)
    if later := sorted(file.name for file in path.parent.glob(f"{glob.escape(path.name)}-s[0-9]*")):
        text = (
            f"The analysis goes on with another mesh in {first_few(later, 3)}, whose steps are NOT COUNTED. Give "
            "each such file the suffix .e, and assess it too."
        )
        notices.append(Notice.blocking("step-not-written", text, later[0]))
    return series_of("Exodus", replace(mesh, notices=notices), views, choice)
