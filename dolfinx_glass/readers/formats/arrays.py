"""Finding the stress among the named arrays of a file, and the order of its components."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, argument, suggest
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.stresses.model import BODY, FACES

VTK_ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")
_PLANE = ("xx", "yy", "xy")
_ORDERS = {
    3: _PLANE,
    4: ("xx", "xy", "yx", "yy"),
    6: VTK_ORDER,
    9: tuple(a + b for a in "xyz" for b in "xyz"),
}
_COMPONENT = re.compile(
    r"(.*?)[_ .:-]?([xyz]{2}|[123]{2}|(?<![a-fh-rt-z])[xyz])(?![a-z0-9])(.*)", re.IGNORECASE
)
_SIDES = {"front": "front|top|upper|s?pos|plus", "back": "back|bot(?:tom)?|lower|s?neg|minus"}
_STRESS = re.compile(r"stress|sig|sief|σ|cauchy|^s(?![a-z])|^s(?:top|bot|pos|neg)", re.IGNORECASE)
_UNNAMED = re.compile(r"unknown|(?:comp[a-z]*[_ ]?)?\d?", re.IGNORECASE)
_OTHER = re.compile(
    r"princ|mises|direction|strain|error|dev|residual|initial|increm|imag|phase", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Array:
    values: Floats
    """(rows, components)."""
    at: Literal["points", "cells", "cell nodes"]
    """At "cell nodes", each cell has a row for each of its nodes, block by block."""
    components: Sequence[str] = ()
    """The names of the components, where the file or its format has them."""


@dataclass(frozen=True)
class ArrayChoice:
    """The names that the user gave."""

    stress: str | None = None
    front: str | None = None
    back: str | None = None
    forces: str | None = None
    moments: str | None = None
    thickness: float | str | None = None
    """A thickness in the model's unit, or the name of an array."""
    components: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        given = (self.stress, self.front, self.back, self.forces, self.moments, self.thickness)
        return [name for name in given if isinstance(name, str)]

    def __post_init__(self) -> None:
        resultants = bool(self.forces or self.moments)
        if bool(self.stress) + bool(self.front or self.back) + resultants > 1:
            raise InputError(
                f"Give one of {argument('stress')}, {argument('front')} with {argument('back')}, or "
                f"{argument('forces')} with {argument('moments')}."
            )
        if resultants != (self.thickness is not None):
            raise InputError(
                f"{argument('thickness')} goes together with {argument('forces')} and {argument('moments')}, and "
                "they with it."
            )


def component_of(name: str) -> tuple[str, str] | None:
    """The rest of a name such as "S12_top", and its component, "xy"."""
    match = _COMPONENT.fullmatch(name.strip())
    if not match:
        return None
    axes = match[2].lower().translate(str.maketrans("123", "xyz"))
    return (match[1] + match[3]).strip("_ "), axes if len(axes) == 2 else 2 * axes


def could_be_stress(name: str) -> bool:
    """Whether a name may be that of a stress tensor, or of one of its components."""
    rest = (component_of(name) or (name,))[0]
    return any(_STRESS.search(text) for text in (name, rest)) and not _OTHER.search(name)


def face_of(name: str) -> str | None:
    """The face that a name such as "stress_top" or "S SNEG" speaks of."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return next(
        (f for f, pattern in _SIDES.items() if re.search(rf"(?<![a-z])s?(?:{pattern})(?![a-z])", words)), None
    )


def with_tensors(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """The arrays, and a tensor for each family of single components such as S11, S22 and S12."""
    families: dict[tuple[str, str], dict[str, Array]] = {}
    for name, array in arrays.items():
        if array.values.shape[1] == 1 and (split := component_of(name)):
            families.setdefault((split[0] or "stress", array.at), {})[split[1]] = array
    tensors = {
        name: Array(np.hstack([array.values for array in family.values()]), family["xx"].at, tuple(family))
        for (name, _), family in families.items()
        if {"xx", "yy"} <= family.keys() and {"xy", "yx"} & family.keys()
    }
    return tensors | dict(arrays)


def _listed(arrays: Mapping[str, Array]) -> str:
    return (
        ", ".join(f"{name} ({array.values.shape[1]})" for name, array in list(arrays.items())[:30]) or "none"
    )


def resolved(choice: ArrayChoice, arrays: Mapping[str, Array]) -> ArrayChoice:
    """The user's choice, or else the arrays whose names leave no doubt that they are the stress."""
    if choice.stress or choice.front or choice.back or choice.forces or choice.moments:
        return choice
    tensors = {name: array for name, array in arrays.items() if array.values.shape[1] >= 3}
    names = [name for name in tensors if _STRESS.search(name) and not _OTHER.search(name)]
    sided = {face_of(name): name for name in names}
    if len(names) == len(sided) and (len(names) == 1 or set(FACES) <= sided.keys()):
        single = None if sided.keys() & set(FACES) else names[0]
        return ArrayChoice(single, sided.get("front"), sided.get("back"), components=choice.components)
    problem = (
        "several arrays could be the stress" if names else "it has no stress in it that its name gives away"
    )
    raise InputError(
        f"{problem}. Name it with {argument('stress')}, or with {argument('front')} and {argument('back')}, or give "
        f"{argument('forces')}, {argument('moments')} and {argument('thickness')}. Arrays, with their numbers of "
        f"components: {_listed(arrays)}."
    )


def _named(arrays: Mapping[str, Array], name: str) -> Array:
    if name not in arrays:
        raise InputError(f"it has no array {name!r}. {suggest(name, arrays)}")
    return arrays[name]


def _columns(name: str, array: Array, given: Sequence[str]) -> dict[str, int]:
    count = array.values.shape[1]
    if given and len(given) != count:
        raise InputError(f"{name!r} has {count} components, but {argument('components')} names {len(given)}.")
    values = array.values
    # DOLFINx pads a 2×2 tensor to nine components by adding five zeros at the end.
    if (
        count == 9
        and not values[:, 4:].any()
        and np.allclose(values[:, 1], values[:, 2], atol=1e-6 * abs(values).max())
    ):
        count = 4 if values[:, 1:4].any() else 9
    for names in (given, array.components, _ORDERS.get(count, ())):
        pairs = [(split[1], index) for index, label in enumerate(names) if (split := component_of(label))]
        columns = dict(pairs)
        if len(columns) == len(pairs) and {"xx", "yy"} <= columns.keys() and {"xy", "yx"} & columns.keys():
            return columns
        # Components that the file names otherwise, such as RR or S1, are not in the usual order.
        if given or not all(_UNNAMED.fullmatch(label) for label in names):
            break
    labels = f" ({', '.join(array.components)[:100]})" if any(array.components) else ""
    raise InputError(
        f"{name!r} has {count} components{labels}, among which xx, yy and xy were not found once each. "
        f"Name them in order, with - for any other, as in {argument('components', 'xx,yy,zz,xy,yz,xz,-')}."
    )


def _tensor(name: str, array: Array, given: Sequence[str]) -> Floats:
    columns, values = _columns(name, array, given), array.values
    for pair in ("xy", "yz", "xz"):
        if {pair, pair[::-1]} <= columns.keys():
            skew = np.nan_to_num(abs(values[:, columns[pair]] - values[:, columns[pair[::-1]]]))
            if skew.max() > 0.02 * np.nan_to_num(abs(values)).max():
                raise InputError(
                    f"{name!r} is not a symmetric tensor when read as {', '.join(columns)}. Give the Cauchy stress, "
                    f"or the order of its components with {argument('components')}."
                )
    columns = {"".join(sorted(key)): index for key, index in columns.items()}
    return values[:, [columns[key] for key in (VTK_ORDER if len(columns) == 6 else _PLANE)]]


def stresses_of(choice: ArrayChoice, arrays: Mapping[str, Array]) -> tuple[dict[str, Floats], str]:
    """The stress by face, and whether it is at "points", "cells" or "cell nodes"."""
    given = {
        BODY: choice.stress,
        "front": choice.front,
        "back": choice.back,
        "N": choice.forces,
        "M": choice.moments,
    }
    names = {role: name for role, name in given.items() if name}
    tensors = {role: _tensor(name, _named(arrays, name), choice.components) for role, name in names.items()}
    used = [*names.values(), *([choice.thickness] if isinstance(choice.thickness, str) else [])]
    places = {_named(arrays, name).at for name in used}
    if len(places) > 1 or len({tensor.shape for tensor in tensors.values()}) > 1:
        raise InputError(f"{', '.join(used)} must be alike: all at points or all at cells, and of one size.")
    if choice.thickness is not None:
        thickness = arrays[choice.thickness].values if isinstance(choice.thickness, str) else choice.thickness
        if np.shape(thickness)[1:] > (1,):
            raise InputError(f"{choice.thickness!r} has several components, so it is no thickness.")
        thickness = np.where(np.greater(thickness, 0), thickness, np.nan)
        membrane, bending = tensors.get("N", 0.0) / thickness, 6 * tensors.get("M", 0.0) / thickness**2
        tensors = {"front": membrane + bending, "back": membrane - bending}
    return tensors, places.pop()


def described(choice: ArrayChoice, arrays: Mapping[str, Array]) -> list[Notice]:
    """How the arrays were read, and what is missing from them."""
    roles = {"Stress": choice.stress, "Front": choice.front, "Back": choice.back}
    roles |= {"Membrane forces": choice.forces, "Moments, positive for tension on the front": choice.moments}
    notes = [
        Notice.of(
            "stress-source",
            f"{role}: the array {name}, read as {', '.join(_columns(name, arrays[name], choice.components))}.",
        )
        for role, name in roles.items()
        if name
    ]
    if bool(choice.forces) == bool(choice.moments):
        return notes
    absent = "moments" if choice.forces else "forces"
    return [
        *notes,
        Notice.of(
            "resultant-not-counted",
            f"No {argument(absent)} are given, so the stress from them is NOT COUNTED.",
        ),
    ]


def in_face(principal: Floats) -> Floats:
    """(σ₁, σ₂) in a face. Of three principal stresses, the one across a free surface is the nearest to zero."""
    kept = np.take_along_axis(principal, np.argsort(abs(principal), axis=1)[:, -2:], axis=1)
    return np.sort(kept, axis=1)[:, ::-1]
