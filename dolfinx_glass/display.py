"""How results show themselves at a prompt and in a notebook."""

from __future__ import annotations

TYPE_CHECKING = False  # The package loads this module at once, and `typing` would add a third to its import.
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import ModuleType
    from typing import ClassVar, Literal

    from matplotlib.figure import Figure


class Summarised:
    """A result whose `repr` is its verdict, and which a notebook shows as its summary. Both are rank-local."""

    _load_presenter: ClassVar[Callable[[], ModuleType]]
    """Gives the module with `summary_line`, `summary_html` and `plot`. The package sets it as it is imported."""

    def __init_subclass__(cls) -> None:
        # A dataclass writes a `repr` of all its arrays, unless the class defines one.
        if "__repr__" not in vars(cls):
            cls.__repr__ = Summarised.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return Summarised._load_presenter().summary_line(self)

    def _repr_html_(self) -> str:
        return Summarised._load_presenter().summary_html(self)


class Plotted(Summarised):
    """A result that also draws the figures of its report."""

    def plot(self, figure: str | None = None, *, display: Literal["si", "us"] = "si") -> Figure:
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
        return Summarised._load_presenter().plot(self, figure, display)
