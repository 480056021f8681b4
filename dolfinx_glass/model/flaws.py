"""The table [flaws]."""

from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from dolfinx_glass.datasets.flaw_sets import DEFAULT_SURFACE, FlawSpec, flaws_from, surface_flaws_from
from dolfinx_glass.errors import InputError
from dolfinx_glass.model.fields import needs_units
from dolfinx_glass.model.keys import Key, default
from dolfinx_glass.model.table import Table
from dolfinx_glass.strength.flaws import FaceFlaws, Flaws


def flaws_of_faces(spec: Any, info: ValidationInfo) -> FaceFlaws:
    flaws = surface_flaws_from(spec, needs_units=needs_units(info))
    if flaws.named and flaws.named.keys() != {"front", "back"}:
        raise InputError("flaws by face need exactly the keys front and back.")
    return flaws


class GlassFlaws(Table):
    """The flaws of the glass, as in [flaws].

    Each is the name of a published set, the flaws of a fit, or a mapping with these keys:

    - `m` and `k` are the Weibull parameters of the risk integral.
    - `units` are those of k: "N-m", "N-mm" or "lbf-in". A k that is implausible in them is refused.
    - `duration` is the reference duration of k.
    - `uncertainty` is the likelihood that a fit writes beside m and k.
    - `set` names a published set in place of these. With "weathered" or "new", `without` lists the samples to
      leave out.

    Edges and holes take three more keys:

    - `rcss` is the RCSS at the arrises, if it differs from that of the faces.
    - `base_rcss` is the RCSS of the specimens that were tested.
    - `form` says how the RCSS counts. "three-parameter", the default, subtracts it from the stress.
      "two-parameter" ignores it, and "shifted" subtracts its excess over `base_rcss`.

    Parameters
    ----------
    surface : str, mapping or flaws, optional
        By default "astm-e1300". A mapping with the keys "front" and "back" gives each face its own.
    edges, holes : str, mapping or flaws, optional
        Without them, edges and holes are not counted, and their stress is held against an allowable one.
    cavity : str, mapping or flaws, optional
        The flaws of the faces in a cavity of an insulating unit, which do not weather. By default as `surface`.
        They do not apply to a ply with `surface` flaws of its own, nor to faces on an interlayer.
    """

    surface: Key[FaceFlaws, FlawSpec] = default(
        Field(default_factory=lambda: surface_flaws_from(DEFAULT_SURFACE))
    )
    edges: Key[Flaws | None, FlawSpec] = default(None)
    holes: Key[Flaws | None, FlawSpec] = default(None)
    cavity: Key[Flaws | None, FlawSpec] = default(None)

    @field_validator("surface", "edges", "holes", "cavity", mode="plain")
    @classmethod
    def _read_flaws(cls, spec: Any, info: ValidationInfo) -> FaceFlaws | Flaws:
        if info.field_name == "surface":
            return flaws_of_faces(spec, info)
        if info.field_name == "cavity":
            return flaws_from(spec, "surface", needs_units=needs_units(info))
        place: Literal["edges", "holes"] = "edges" if info.field_name == "edges" else "holes"
        return flaws_from(spec, place, needs_units=needs_units(info))
