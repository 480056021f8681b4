"""A response as a file: NumPy's .npz with a JSON description. It holds no pickles, and any ranks can read it."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import MEGABYTE, PathLike, atomic_output, existing_file
from dolfinx_glass.parallel import Comm, alone, collective_errors, on_root, world
from dolfinx_glass.stress.field import Mirror, Region, RegionKind, StressField
from dolfinx_glass.stress.response import Response
from dolfinx_glass.stress.sharing import on_first_rank, scattered
from dolfinx_glass.stress.stored_notices import restored, stored

_FORMAT = "dolfinx_glass response"
_LIMIT = 8192 * MEGABYTE


def is_saved_response(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".npz"


def check_response_name(path: PathLike) -> None:
    if not is_saved_response(path):
        raise InputError(f"{path}: the name of a saved response must end in .npz.")


def save_response(response: Response, path: PathLike) -> None:
    """Write a response, with its regions and notices. Collective.

    Parameters
    ----------
    response : Response
        As from the method `response` of a result, or from `read_stresses`.
    path : str or Path
        The file to write, whose name ends in .npz.

    Notes
    -----
    The file is a NumPy archive without pickles, in SI, of at most 8 GB. This is version 2 of its format. With L
    levels, and n points in region i, it has these arrays:

    - `about` holds JSON as bytes, with `format` ("dolfinx_glass response"), `version`, `is_linear`, `regions`,
      `notices` and `warnings`.
    - `levels` (L) holds the rising load levels.
    - `points_i` (n, 3) and `weights_i` (n) hold the positions, and the areas or lengths with their mirror images.
    - `stress_i` and `rate_i` (L, n, 3) hold xx, yy, xy, and their derivatives by the level.
    - `frames_i` (n, 2, 3) holds the local x and y in space. It is absent for the global ones.
    - `cells_i` (k, 4) holds quadrilaterals for drawing. It is optional.

    Each of the `regions` has a `name`, a `kind` ("surface", "edge" or "hole"), `supported`, `ply`, and `mirrors` as
    pairs of an axis and a position. Each of the `notices` has a `code`, `severity`, `text` and `place`. `warnings`
    repeats the texts of those that are not notes. Version 1 has only `warnings`, which get their codes on loading.
    """
    if not isinstance(response, Response):
        raise InputError("response: give a Response. That of a linear field is Response.linear(field).")
    check_response_name(path)
    comm = response.comm
    regions = on_first_rank(response.fields[0])
    arrays: dict[str, Any] = {"levels": response.levels}
    for index in range(len(response.fields[0].regions)):
        for key, fields in (("stress", response.fields), ("rate", response.rates)):
            parts = comm.gather(np.array([field.regions[index].stress for field in fields]))
            arrays[f"{key}_{index}"] = np.concatenate(parts, axis=1) if comm.rank == 0 else None
    for index, region in enumerate(regions):
        for key in ("points", "weights", "frames", "cells"):
            if getattr(region, key) is not None:
                arrays[f"{key}_{index}"] = getattr(region, key)
    about = {
        "format": _FORMAT,
        "is_linear": response.is_linear,
        **stored(notice for field in response.fields for notice in field.notices),
        "regions": list(map(_description, regions)),
    }

    def write() -> None:
        with atomic_output(path) as scratch, scratch.open("wb") as stream:
            np.savez(stream, about=np.frombuffer(json.dumps(about).encode(), np.uint8), **arrays)

    on_root(comm, write)


def _description(region: Region) -> dict[str, Any]:
    return {
        "name": region.name,
        "kind": region.kind,
        "supported": bool(region.supported),
        "ply": region.ply,
        "mirrors": [[int(mirror.axis), float(mirror.position)] for mirror in region.mirrors],
    }


def load_response(path: PathLike, *, comm: Comm = None) -> Response:
    """Read a response that this or any earlier release saved. Collective.

    Parameters
    ----------
    path : str or Path
        The .npz file.
    comm : MPI.Comm, optional
        The ranks that take part, by default all.

    Returns
    -------
    Response
        Each rank holds a share of its points.
    """
    comm = world() if comm is None else comm
    with collective_errors(comm):
        whole = _read(existing_file(path, limit=_LIMIT)) if comm.rank == 0 else None
    levels, is_linear = comm.bcast(whole and (whole.levels, whole.is_linear))
    fields = scattered([*whole.fields, *whole.rates] if whole else [], comm)
    return Response(levels, tuple(fields[: len(levels)]), tuple(fields[len(levels) :]), is_linear)


def _read(path: Path) -> Response:
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            if sum(entry.file_size for entry in arrays.zip.infolist()) > _LIMIT:
                raise InputError(f"unpacked, it is past the limit of {_LIMIT // MEGABYTE} MB.")
            about = json.loads(arrays["about"].tobytes()) if "about" in arrays else {}
            if about.get("format") != _FORMAT:
                raise InputError("this is not a saved response. Save one from `check` or `post`.")
            return _response(about, arrays)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # A damaged archive can raise anything.
        raise InputError(
            f"{path}: cannot be read as a saved response ({type(error).__name__}). It is cut short or damaged; "
            "save it again."
        ) from None


def _response(about: dict[str, Any], arrays: Any) -> Response:
    notices, regions = restored(about), []
    for index, entry in enumerate(about["regions"]):
        points, weights = arrays[f"points_{index}"], arrays[f"weights_{index}"]
        frames, cells = (arrays.get(key) for key in (f"frames_{index}", f"cells_{index}"))
        mirrors = tuple(Mirror(*mirror) for mirror in entry["mirrors"])
        if entry["kind"] not in get_args(RegionKind.__value__):
            raise ValueError(entry["kind"])
        # The points stand in for the stress, which has their shape, until each level gives its own.
        region = Region(entry["name"], entry["kind"], points, weights, points, frames, cells, mirrors)
        regions.append(replace(region, supported=entry["supported"], ply=entry.get("ply")))
    bare = StressField(tuple(regions), alone(), notices=notices)

    def fields(key: str) -> tuple[StressField, ...]:
        stacks: Sequence[Floats] = [arrays[f"{key}_{index}"] for index in range(len(regions))]
        return tuple(bare.with_stress(stresses).validated() for stresses in zip(*stacks, strict=True))

    return Response(arrays["levels"], fields("stress"), fields("rate"), bool(about["is_linear"]))
