"""Results in the MED format of Salome and code_aster, versions 3 and 4.

meshio's reader drops the names of components and groups, and misplaces values that have a profile.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Ints
from dolfinx_glass.errors import InputError, first_few
from dolfinx_glass.readers.formats.arrays import Array, ArrayChoice
from dolfinx_glass.readers.formats.grids import Grid, Series, in_space, kind_of, reading, unknown_sections
from dolfinx_glass.readers.formats.hdf5 import stored_array
from dolfinx_glass.readers.formats.views import MOST_COMPONENTS, cell_rows, series_of, vtk_order
from dolfinx_glass.readers.stresses.unread import not_used

_TYPES = {
    "vertex": "PO1",
    "line": "SE2 SE3 SE4",
    "triangle": "TR3 TR6 TR7",
    "quad": "QU4 QU8 QU9",
    "tetra": "TE4 T10",
    "pyramid": "PY5 P13",
    "wedge": "PE6 P15 P18",
    "hexahedron": "HE8 H20 H27",
}
_FAMILY_OF = {name: family for family, names in _TYPES.items() for name in names.split()}
_KNOWN = {"INFOS_GENERALES", "ENS_MAA", "FAS", "CHA", "CHA_INFO", "PROFILS", "GAUSS", "INTERP", "LIENS"}
_KNOWN |= {"NUM_DATA", "JNT", "EQS", "STRUCT", "ENS_SUP_MAA"}
_NAME_LENGTH = 16


def _text(value: Any) -> str:
    return value if isinstance(value, str) else bytes(value).decode("latin-1").rstrip("\0")


class _MedMesh:
    def __init__(self, file: Any) -> None:
        if len(file["ENS_MAA"]) != 1:
            raise InputError(
                f"it holds the meshes {first_few(file['ENS_MAA'], 8)}. Write the results of one mesh."
            )
        ((name, mesh),) = file["ENS_MAA"].items()
        if mesh.attrs.get("REP", 0) or mesh.attrs.get("TYP", 0):
            raise InputError("its mesh is a structured grid, or not in Cartesian coordinates. Convert it.")
        if "NOE" not in mesh and len(mesh) != 1:
            raise InputError("its steps have different meshes. Give the file of one step.")
        step = mesh if "NOE" in mesh else next(iter(mesh.values()))
        # All arrays are stored component by component.
        self.points = in_space(stored_array(step["NOE/COO"]).reshape(mesh.attrs["ESP"], -1).T)
        if unknown := [name for name in step["MAI"] if name not in _FAMILY_OF]:
            raise InputError(
                f"cells of the MED type {unknown[0]} are not supported. Use linear or quadratic ones."
            )
        links = {
            name: stored_array(group["NOD"]).astype(np.int64).reshape(-1, group["NOD"].attrs["NBR"]).T - 1
            for name, group in step["MAI"].items()
        }
        self.rows = dict(zip(links, cell_rows([len(nodes) for nodes in links.values()]), strict=True))
        kinds = {name: kind_of(_FAMILY_OF[name], nodes.shape[1]) for name, nodes in links.items()}
        self.orders = {name: vtk_order(kinds[name], nodes, self.points) for name, nodes in links.items()}
        self.cells = [
            (kinds[name], nodes[:, self.orders[name]], self.rows[name]) for name, nodes in links.items()
        ]
        self.families = np.concatenate(
            [
                stored_array(group["FAM"]) if "FAM" in group else np.zeros(len(links[name]), int)
                for name, group in step["MAI"].items()
            ]
        )
        self.sets = self._groups(file.get(f"FAS/{name}/ELEME", {}))

    def _groups(self, families: Any) -> dict[str, Ints]:
        numbers: dict[str, list[int]] = {}
        for family in families.values():
            for name in stored_array(family["GRO/NOM"]) if "GRO" in family else ():
                numbers.setdefault(_text(name.tobytes()).strip(), []).append(family.attrs["NUM"])
        return {name: np.flatnonzero(np.isin(self.families, members)) for name, members in numbers.items()}

    def place(self, step: Any) -> Any:
        """Where a field has its values; None at Gauss points and in the layers of shells."""
        places = set()
        for support, group in step.items():
            entity, _, kind = support.partition(".")
            is_at_nodes = entity == "NOE" and kind in self.orders
            for values in group.values():
                count = len(self.orders[kind]) if is_at_nodes else 1
                place = "points" if support == "NOE" else "cell nodes" if is_at_nodes else "cells"
                is_read = values.attrs.get("NGA", 1) == count and (support == "NOE" or kind in self.orders)
                places.add(place if is_read else None)
        return places.pop() if len(places) == 1 else None

    def array(self, path: Path, key: str) -> Array:
        import h5py

        with h5py.File(path, "r") as file:
            step = file[key]
            at, width = self.place(step), int(step.parent.attrs["NCO"])
            names = _text(step.parent.attrs.get("NOM", ""))
            given = [(support, name, v) for support, group in step.items() for name, v in group.items()]
            shapes = {"": (len(self.points), 1)}
            if at != "points":
                shapes = {
                    k: (len(r), len(self.orders[k]) if at != "cells" else 1) for k, r in self.rows.items()
                }
            tables = {kind: np.full((*shape, width), np.nan) for kind, shape in shapes.items()}
            for support, profile, values in given:
                kind = support.partition(".")[2]
                table = stored_array(values["CO"]).reshape(width, -1, shapes[kind][1]).transpose(1, 2, 0)
                is_whole = profile == "MED_NO_PROFILE_INTERNAL"
                rows = (
                    np.arange(shapes[kind][0])
                    if is_whole
                    else stored_array(file[f"PROFILS/{profile}/PFL"]) - 1
                )
                if len(rows) != len(table) or rows.min() < 0:
                    raise ValueError(f"{key} does not fit the mesh")
                tables[kind][rows] = table[:, self.orders[kind]] if at == "cell nodes" else table
        components = [
            names[i : i + _NAME_LENGTH].strip() for i in range(0, width * _NAME_LENGTH, _NAME_LENGTH)
        ]
        return Array(np.concatenate([table.reshape(-1, width) for table in tables.values()]), at, components)


def med_series(path: Path, choice: ArrayChoice, ignore: Sequence[str]) -> Series:
    import h5py

    with reading("MED"), h5py.File(path, "r") as file:
        mesh, views, unread = _MedMesh(file), {}, []
        for name, field in file.get("CHA", {}).items():
            if field.attrs["NCO"] > MOST_COMPONENTS or not all(mesh.place(step) for step in field.values()):
                unread.append(name)
                continue
            views[name] = {
                (int(step.attrs["NDT"]), float(step.attrs["PDT"])): partial(mesh.array, path, step.name)
                for step in field.values()
            }
            if len(views[name]) < len(field):
                raise InputError(f"{name} has several iterations of one step. Write only the last of each.")
        unknown = [name for name in file if name not in _KNOWN]
    notices = not_used("Fields at Gauss points, in layers or with very many components", unread, ignore)
    notices += unknown_sections("The group {} is not known, and is passed over.", unknown)
    tags = {"cell_tags": Array(mesh.families[:, None].astype(float), "cells")} if mesh.families.any() else {}
    return series_of("MED", Grid(mesh.points, mesh.cells, tags, mesh.sets, notices=notices), views, choice)
