"""How results show themselves at a prompt and in a notebook."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _notebook() -> ModuleType:
    """The one import against the direction of the layers. It is by name, and happens only on display."""
    return import_module("dolfinx_glass.report.notebook")


class Summarised:
    """Shows its verdict as its `repr`, and its summary in a notebook. Both are rank-local."""

    def __init_subclass__(cls) -> None:
        # A dataclass writes a `repr` of all its arrays, unless it has one of its own.
        if "__repr__" not in vars(cls):
            cls.__repr__ = Summarised.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return _notebook().summary_line(self)

    def _repr_html_(self) -> str:
        return _notebook().summary_html(self)


class Plotted(Summarised):
    """Also draws the figures of its report."""

    def plot(self, figure: str | None = None, *, display: Literal["si", "us"] = "si") -> "Figure":
        """Draw one figure of the result. Collective.

        Parameters
        ----------
        figure : str, optional
            Its title in the report, or the start of it, such as "risk". By default the main one. The error
            for an unknown title lists them all.
        display : {"si", "us"}
            The units shown.

        Returns
        -------
        matplotlib.figure.Figure
            The whole figure, on every rank. It is not known to pyplot, and needs no closing.
        """
        return _notebook().plot(self, figure, display)
