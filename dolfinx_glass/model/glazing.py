"""The layers of a case as lites of plies, with the defaults of [glass] and [flaws] filled in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from dolfinx_glass.codes.astm_e1300 import describe_minimum
from dolfinx_glass.datasets.flaw_sets import glass_strength
from dolfinx_glass.errors import InputError, about
from dolfinx_glass.model.flaws import GlassFlaws
from dolfinx_glass.model.layers import Layer
from dolfinx_glass.model.layup import parse_layup
from dolfinx_glass.model.pane import Glass, Pane
from dolfinx_glass.strength.fatigue import Climate
from dolfinx_glass.strength.flaws import FaceFlaws
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.strength.risk import GlassStrength
from dolfinx_glass.stress.field import face_names
from dolfinx_glass.units import show

MOST_PLIES, MOST_LITES = 6, 4
_INTERLAYER_DENSITY = 1070.0
"""The density of PVB. Ionoplast is a tenth lighter."""


@dataclass(frozen=True)
class Ply:
    """One sheet of glass. Its `number` counts from the front, and is None where it is the only one."""

    number: int | None
    thickness: float
    nominal_thickness: float | None
    glass: Glass
    flaws: GlassFlaws
    broken: bool = False

    def facing_cavity(self, side: str) -> "Ply":
        """The ply, with the flaws of a cavity on its front or its back."""
        if not self.flaws.cavity:
            return self
        sides = {name: self.flaws.surface.on(name) for name in ("front", "back")} | {side: self.flaws.cavity}
        return replace(self, flaws=self.flaws.model_copy(update={"surface": FaceFlaws(named=sides)}))

    def strength(self, climate: Climate | None) -> GlassStrength:
        flaws, glass, surface = self.flaws, self.glass.treatment, self.flaws.surface
        if surface.named:
            sides = (surface.on("front"), surface.on("back"))
            surface = FaceFlaws(named=dict(zip(face_names(self.number), sides, strict=True)))
        finish = self.glass.edge_finish
        return glass_strength(
            surface, flaws.edges, flaws.holes, glass.type, glass.rcss, climate, finish, glass.rcss_std
        )

    def describe(self) -> str:
        text = f"{show(self.thickness, 'length')} of {self.glass.treatment.type} glass"
        if self.nominal_thickness:
            text += f" ({describe_minimum(self.nominal_thickness)})"
        return text


@dataclass(frozen=True)
class Lite:
    """Plies that are bonded together, from front to back, and the interlayers between them."""

    plies: tuple[Ply, ...]
    interlayers: tuple[Layer, ...] = ()

    @property
    def intact(self) -> tuple[Ply, ...]:
        return tuple(ply for ply in self.plies if not ply.broken)

    @property
    def joints(self) -> list[tuple[float, Layer | None]]:
        """The gap between each two intact plies, and its interlayer; None across a broken ply."""
        indices = [index for index, ply in enumerate(self.plies) if not ply.broken]
        return [
            (
                sum(layer.actual_thickness for layer in self.interlayers[front:back])
                + sum(ply.thickness for ply in self.plies[front + 1 : back]),
                self.interlayers[front] if back == front + 1 else None,
            )
            for front, back in pairwise(indices)
        ]

    @property
    def thickness(self) -> float:
        """The thickness from the first intact ply to the last."""
        return sum(ply.thickness for ply in self.intact) + sum(gap for gap, _ in self.joints)

    @property
    def mass_per_area(self) -> float:
        glass_mass = sum(ply.glass.density * ply.thickness for ply in self.plies)
        return glass_mass + _INTERLAYER_DENSITY * sum(layer.actual_thickness for layer in self.interlayers)

    def describe(self) -> str:
        parts = [
            f"ply {ply.number or 1}, {'BROKEN, ' if ply.broken else ''}{ply.describe()}" for ply in self.plies
        ]
        for index, layer in enumerate(self.interlayers):
            thickness = show(layer.actual_thickness, "length")
            parts.insert(2 * index + 1, f"an interlayer of {thickness} ({layer.relaxation.name})")
        return "; ".join(parts)


@dataclass(frozen=True)
class Glazing:
    """The lites from front to back, and the cavities between them."""

    lites: tuple[Lite, ...]
    cavities: tuple[Layer, ...] = ()

    @classmethod
    def of(cls, layers: Sequence[Layer], glass: Glass, flaws: GlassFlaws) -> "Glazing":
        _check_order(layers)
        is_single, number = len(layers) == 1, 0
        lites = [Lite(())]
        for layer in layers:
            if layer.kind == "cavity":
                *others, last = lites[-1].plies
                lites[-1] = replace(lites[-1], plies=(*others, last.facing_cavity("back")))
                lites.append(Lite(()))
            elif layer.kind == "interlayer":
                lites[-1] = replace(lites[-1], interlayers=(*lites[-1].interlayers, layer))
            else:
                number += 1
                ply = _ply(None if is_single else number, layer, glass, flaws)
                if len(lites) > 1 and not lites[-1].plies:
                    ply = ply.facing_cavity("front")
                lites[-1] = replace(lites[-1], plies=(*lites[-1].plies, ply))
        _check_lites(lites)
        return cls(tuple(lites), tuple(layer for layer in layers if layer.kind == "cavity"))

    @property
    def plies(self) -> tuple[Ply, ...]:
        return tuple(ply for lite in self.lites for ply in lite.plies)

    @property
    def interlayers(self) -> tuple[Layer, ...]:
        return tuple(layer for lite in self.lites for layer in lite.interlayers)

    @property
    def thickness(self) -> float:
        """The thickness over all layers."""
        between = sum(layer.actual_thickness for layer in (*self.interlayers, *self.cavities))
        return sum(ply.thickness for ply in self.plies) + between

    @property
    def relaxes(self) -> bool:
        """Whether the glazing's stiffness depends on how long a load lasts."""
        return any(not layer.relaxation.is_constant for layer in self.interlayers)

    @property
    def faces(self) -> list[str]:
        """The names of the faces of the intact plies."""
        return [face for ply in self.intact for face in face_names(ply.number)]

    @property
    def intact(self) -> tuple[Ply, ...]:
        return tuple(ply for lite in self.lites for ply in lite.intact)

    @property
    def joints(self) -> list[tuple[float, Layer | None]]:
        """The `joints` of all lites."""
        return [joint for lite in self.lites for joint in lite.joints]

    @property
    def least_thickness(self) -> float:
        """The thickness of the thinnest lite, which the mesh must resolve."""
        return min(lite.thickness for lite in self.lites)

    @property
    def greatest_thickness(self) -> float:
        """The thickness of the thickest lite."""
        return max(lite.thickness for lite in self.lites)

    @property
    def is_one_sheet(self) -> bool:
        """Whether only one ply carries load, so that panes of different sizes are similar."""
        return len(self.intact) == 1

    @property
    def mass_per_area(self) -> float:
        return sum(lite.mass_per_area for lite in self.lites)

    def strength(self, climate: Climate | None) -> GlassStrength:
        """The strength of the weakest type among the intact plies. Its `plies` holds the strength of each."""
        plies = {ply.number: ply.strength(climate) for ply in self.intact}
        weakest = min(plies.values(), key=lambda strength: strength.glass.rcss)
        return replace(weakest, plies={number: strength for number, strength in plies.items() if number})

    def describe(self) -> str:
        parts = [lite.describe() for lite in self.lites]
        for index, cavity in enumerate(self.cavities):
            parts.insert(2 * index + 1, f"a cavity of {show(cavity.actual_thickness, 'length')}")
        return "; ".join(parts)


def glazing_of(pane: Pane, layers: Sequence[Layer], glass: Glass, flaws: GlassFlaws) -> Glazing:
    """The glazing from whichever the case gives: a thickness, a layup or layers."""
    keys = pane.given("thickness", "nominal_thickness", "layup")
    if layers and keys:
        raise InputError("conflicts with [[layers]]. Give only one of them.", key=f"pane.{keys[0]}")
    if not (layers or keys):
        raise InputError(
            'is missing. Give either it or nominal_thickness, such as "6 mm"; or for a laminate, layup or [[layers]].',
            key="pane.thickness",
        )
    if not layers and pane.layup is None:
        return Glazing((Lite((Ply(None, pane.actual_thickness, pane.nominal_thickness, glass, flaws),)),))
    with about("layers" if layers else "pane.layup"):
        glazing = Glazing.of(layers or parse_layup(pane.layup or ""), glass, flaws)
    if flaws.surface.named and len(glazing.plies) > 1:
        raise InputError(
            "front and back do not say which ply is meant. Give them in the `flaws` of each ply in [[layers]].",
            key="flaws.surface",
        )
    return glazing


def _check_order(layers: Sequence[Layer]) -> None:
    for side, layer in (("first", layers[0]), ("last", layers[-1])):
        if layer.kind != "glass":
            raise InputError(
                f"the {side} layer is of the kind {layer.kind!r}, but the outside must be glass."
            )
    for number, (front, back) in enumerate(pairwise(layers), start=1):
        if front.kind == back.kind == "glass":
            raise InputError(
                f"layers {number} and {number + 1} are both glass. Put the interlayer or the cavity between them."
            )
        if "glass" not in (front.kind, back.kind):
            raise InputError(
                f"there is no glass between layers {number} and {number + 1}. Give several foils as one interlayer."
            )


def _check_lites(lites: Sequence[Lite]) -> None:
    if len(lites) > MOST_LITES:
        raise InputError(f"a unit of {len(lites)} lites is past the limit of {MOST_LITES}.")
    for lite in lites:
        if len(lite.plies) > MOST_PLIES:
            raise InputError(f"a laminate of {len(lite.plies)} plies is past the limit of {MOST_PLIES}.")
        if not lite.intact:
            problem = "is broken, and what the fragments carry is not modelled. Leave one intact."
            if len(lites) == 1:
                raise InputError(f"every ply {problem}")
            raise InputError(
                f"every ply of a lite {problem} Or give the other lites alone, with its weight as a pressure."
            )


def _ply(number: int | None, layer: Layer, glass: Glass, flaws: GlassFlaws) -> Ply:
    changes = {key: getattr(layer, key) for key in layer.given(*Glass.model_fields)}
    # An RCSS belongs to its type, so neither passes to a ply of another.
    states_treatment = changes.keys() & {"type", "rcss"}
    if states_treatment and HeatTreatment.of(layer.type, layer.rcss).type != glass.treatment.type:
        changes = {"type": None, "rcss": None} | changes
    # Its scatter does pass, unless the ply is annealed.
    if not HeatTreatment.of(changes.get("type", glass.type), changes.get("rcss", glass.rcss)).rcss:
        changes = {"rcss_std": None} | changes
    if layer.flaws:
        # A ply's own `surface` holds on both its faces.
        flaw_changes = {"cavity": None} if layer.flaws.given("surface") else {}
        flaw_changes |= {key: getattr(layer.flaws, key) for key in layer.flaws.model_fields_set}
        flaws = flaws.replace(**flaw_changes)
    thicknesses = (layer.actual_thickness, layer.nominal_thickness)
    return Ply(number, *thicknesses, glass.replace(**changes), flaws, layer.broken)
