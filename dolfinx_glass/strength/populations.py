"""Flaw populations: how many cracks there are, how deep they are, and where they lie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, suggest
from dolfinx_glass.units import Quantity, positive_si, show, shown_unit

GEOMETRY_FACTORS = {"half-penny": 1.14 * 2 / math.pi, "long": 1.12}
"""Y in K = Y σ √(π a), for each shape of crack (Kinsella 2018, eqs. 2.12 and 2.13)."""

_SCIPY_NAMES = {
    "pareto": "pareto",
    "frechet": "invweibull",
    "truncated-exponential": "truncexpon",
    "lognormal": "lognorm",
    "inverse-gamma": "invgamma",
}
_SHALLOWEST, _DEEPEST = 1e-10, 0.02


@dataclass(frozen=True, init=False)
class Population:
    """Cracks scattered at random, each with a depth from one law and a direction uniform in the pane.

    Parameters
    ----------
    density : quantity
        Cracks per area on faces, and per length of arris on edges and holes.
    law : str or SciPy distribution
        "pareto", "frechet", "truncated-exponential", "lognormal", "inverse-gamma" or a name in `scipy.stats`.
        A distribution is that of the depth in metres, and needs no scale or shape.
    scale : quantity
        The depth that scales the law.
    shape : float or sequence of float
        The law's shape parameters, as in SciPy.
    on : str
        "faces", "edges", "holes", or the name of one face.
    crack : {"half-penny", "long"}
        The form of the cracks, which sets Y in K = Y σ √(π a).
    name : str, optional
        For reports. By default that of the law.

    Notes
    -----
    Y is 0.726 for half-penny cracks, and 1.12 for long ones. Populations on the same place mix. With the scale s and
    the shape c, the laws for the depth a are these:

    - "pareto": the fraction (s/a)ᶜ is deeper than a, from a = s on. It gives Weibull strengths with m = 2c, and
      strengths fix only the product of the density and sᶜ.
    - "frechet": the fraction 1 − exp(−(s/a)ᶜ) is deeper than a.
    - "truncated-exponential": the depth is exponential with the scale s, up to the largest depth c s.
    - "lognormal": ln a is normal, with the mean ln s and the standard deviation c.
    - "inverse-gamma": s/a has the gamma law of shape c. Poloniecki's exponent is c + 1.
    """

    density: float
    law: Any
    scale: float | None
    shape: tuple[float, ...]
    on: str
    crack: str
    name: str | None

    def __init__(
        self,
        *,
        density: Quantity,
        law: Any = "pareto",
        scale: Quantity = None,
        shape: float | Sequence[float] = (),
        on: str = "faces",
        crack: str = "half-penny",
        name: str | None = None,
    ) -> None:
        if crack not in GEOMETRY_FACTORS:
            raise InputError(f"{crack!r} is not known. {suggest(str(crack), GEOMETRY_FACTORS)}", key="crack")
        vars(self).update(
            density=positive_si(density, density_kind(on), "density"),
            law=_law_name(law) if isinstance(law, str) else law,
            scale=None if scale is None else positive_si(scale, "length", "scale"),
            shape=_shapes(shape),
            on=on,
            crack=crack,
            name=name,
        )
        self._check_law()

    def _check_law(self) -> None:
        if not isinstance(self.law, str):
            if self.scale is not None or self.shape:
                raise InputError(
                    "a SciPy distribution has its own parameters. Drop scale and shape.", key="law"
                )
        elif self.scale is None:
            raise InputError('is missing. Give the depth that scales the law, such as "8.4 um".', key="scale")
        elif self.law in _SCIPY_NAMES and (len(self.shape) != 1 or not 0.01 <= self.shape[0] <= 100):
            raise InputError(
                f"the {self.law} law needs one number from 0.01 to 100, such as 2.34.", key="shape"
            )
        # The named laws are sound by now, and so a case that has them need not load SciPy.
        typical = self.scale if isinstance(self.law, str) and self.law in _SCIPY_NAMES else self._median()
        if not _SHALLOWEST <= (typical or 0.0) <= _DEEPEST:
            raise InputError(
                f"flaws {typical:.3g} m deep are implausible. Check the unit: "
                'they are typically "10 um", and a bare number is in metres.',
                key="scale",
            )

    def _median(self) -> float:
        try:
            median, lowest = float(self.depth_exceeded_by(np.array(0.5))), self._distribution.support()[0]
        except (AttributeError, TypeError, ValueError):
            median = lowest = math.nan
        if math.isnan(median):
            raise InputError(
                "this is no continuous SciPy distribution with valid parameters. Check shape.", key="law"
            )
        if lowest < 0 and self.share_deeper_than(np.array(0.0)) < 0.99:
            raise InputError("it gives negative depths. Choose a law of positive values.", key="law")
        return median

    @cached_property
    def _distribution(self) -> Any:
        if not isinstance(self.law, str):
            return self.law
        from scipy import stats

        family = getattr(stats, _SCIPY_NAMES.get(self.law, self.law))
        # SciPy would take one number too many as the location.
        if len(self.shape) != family.numargs:
            raise ValueError
        return family(*self.shape, scale=self.scale)

    def share_deeper_than(self, depth: Floats) -> Floats:
        """The fraction of the flaws that are deeper than this (m)."""
        if self.law == "pareto" and self.scale:  # The commonest law, at a fifth of SciPy's cost.
            return np.minimum(self.scale / depth, 1.0) ** self.shape[0]
        law = self._distribution
        with np.errstate(all="ignore"):
            return law.sf(depth) if hasattr(law, "pdf") and hasattr(law, "sf") else law.ccdf(depth)

    def depth_exceeded_by(self, share: Floats) -> Floats:
        """The depth (m) that this fraction of the flaws exceed."""
        if self.law == "pareto" and self.scale:
            return self.scale * share ** (-1 / self.shape[0])
        law = self._distribution
        with np.errstate(all="ignore"):
            return law.isf(share) if hasattr(law, "pdf") and hasattr(law, "isf") else law.iccdf(share)

    @property
    def law_name(self) -> str:
        if isinstance(self.law, str):
            return self.law
        return str(getattr(getattr(self.law, "dist", None), "name", type(self.law).__name__))

    def describe(self) -> str:
        """The population in a line, for reports."""
        unit, factor = shown_unit(density_kind(self.on))
        parameters = [] if self.scale is None else [f"scale {show_depth(self.scale)}"]
        parameters += [f"shape {value:.4g}" for value in self.shape]
        law = f"{self.law_name} law" + (f" ({', '.join(parameters)})" if parameters else "")
        return f"{self.density / factor:.4g} {self.crack} cracks per {unit.removeprefix('1/')}, depths by the {law}"


def density_kind(on: str) -> str:
    return "count per length" if on in ("edges", "holes") else "count per area"


def show_depth(depth: float) -> str:
    """A flaw's depth as people read it."""
    if shown_unit("length")[0] == "mm" and depth < 1e-3:
        return f"{depth * 1e6:.3g} µm"
    return show(depth, "length", 3)


def _law_name(law: str) -> str:
    tidy = law.strip().lower().replace("é", "e")
    if (name := tidy.replace("_", "-").replace(" ", "-")) in _SCIPY_NAMES:
        return name
    from scipy import stats

    if not isinstance(getattr(stats, tidy, None), stats.rv_continuous):
        raise InputError(
            f"{law!r} is not known. {suggest(law, _SCIPY_NAMES)} "
            "The name of a continuous distribution in scipy.stats also serves.",
            key="law",
        )
    return tidy


def _shapes(shape: object) -> tuple[float, ...]:
    values = tuple(shape) if isinstance(shape, list | tuple | np.ndarray) else (shape,)
    if not all(isinstance(v, Real) and not isinstance(v, bool) and math.isfinite(v) for v in values):
        raise InputError("must be a plain number, without quotes, or a list of them.", key="shape")
    return tuple(float(value) for value in values)
