"""Maps side by side with one colour bar. They are placed by measure, as a layout engine would draw each twice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dolfinx_glass.arrays import Floats
from dolfinx_glass.report.render.document import HALF_PAGE
from dolfinx_glass.report.render.plots import literal, place_axes

# In inches: the room for the axes' labels, for the colour bar, for a title and between two panels.
_LEFT, _BELOW, _BAR, _TITLE, _GAP = 0.62, 0.42, 0.85, 0.38, 0.2
_WIDTH, _NARROWEST, _MOST_ACROSS = 7.0, 1.05, 4


def first_page_size(extent: Floats) -> tuple[float, float]:
    """The room for a picture of a pane of this width and height. A slender one takes the whole width."""
    return (_WIDTH, 1.7) if extent[0] > 5 * extent[1] else HALF_PAGE


@dataclass(frozen=True)
class Panels:
    """Rows and columns of equal panels. Sizes are in inches."""

    down: int
    across: int
    width: float
    height: float
    size: tuple[float, float]
    """The width and the height of the whole figure."""

    @classmethod
    def of(cls, count: int, extent: Floats) -> "Panels":
        """The arrangement that shows the panels largest, with the two faces of a ply next to each other."""
        tallest = 2.7 if count <= 3 else 4.3 if count <= 6 else 8.0
        grids = [(count, 1), (1, count)]
        if count % 2 == 0:
            grids += [(count // 2, 2), (2, count // 2)]
        fitted = (cls._within(*grid, extent, _WIDTH, tallest) for grid in grids if grid[1] <= _MOST_ACROSS)
        return max(fitted, key=lambda panels: panels.width)

    @classmethod
    def small(cls, extent: Floats) -> "Panels":
        """A single panel that fits a first page."""
        return cls._within(1, 1, extent, *first_page_size(extent))

    @classmethod
    def _within(cls, down: int, across: int, extent: Floats, width: float, height: float) -> "Panels":
        widest = (width - _LEFT - _BAR) / across - _GAP
        tallest = max((height - _BELOW) / down - _TITLE, 0.3)
        scale = min(widest / extent[0], tallest / extent[1])
        size = (width, _BELOW + down * (max(scale * extent[1], 0.6 / down) + _TITLE))
        return cls(down, across, scale * extent[0], scale * extent[1], size)

    def add_to(self, figure: Any, titles: Sequence[str], labels: Sequence[str]) -> list[Any]:
        """The axes of each panel. Only the outer ones have ticks."""
        panels = []
        for index, title in enumerate(titles):
            row, column = divmod(index, self.across) if self.down != 2 else divmod(index, 2)[::-1]
            left = self._left + column * self._pitch
            bottom = _BELOW + (self.down - 1 - row) * (self.height + _TITLE)
            axes = place_axes(figure, left, bottom, self.width, self.height)
            axes.set_title(literal(title), fontsize=8, y=1, pad=5.5)
            axes.tick_params(labelsize=8)
            prune = "upper" if column < self.across - 1 else None  # It would run into the next panel's first.
            axes.locator_params(axis="x", nbins=max(2, int(self.width / 0.5)), prune=prune)
            axes.locator_params(axis="y", nbins=max(1, int(self.height / 0.35)))
            if row == self.down - 1:
                axes.set_xlabel(labels[0], fontsize=8)
                axes.xaxis.set_label_coords(0.5, -0.25 / self.height)
            else:
                axes.set_xticks([])
            if column == 0:
                axes.set_ylabel(labels[1], fontsize=8)
                axes.yaxis.set_label_coords(-0.45 / self.width, 0.5)
            else:
                axes.set_yticks([])
            panels.append(axes)
        return panels

    def add_bar(self, figure: Any, painted: Any, label: str, **options: Any) -> Any:
        left = self._left + (self.across - 1) * self._pitch + self.width + 0.2
        axes = place_axes(figure, left, _BELOW, 0.11, self.size[1] - _BELOW - _TITLE)
        bar = figure.colorbar(painted, cax=axes, **options)
        axes.tick_params(labelsize=8)
        axes.set_ylabel(label, fontsize=8)
        axes.yaxis.set_label_coords(6.1, 0.5)
        return bar

    @property
    def _pitch(self) -> float:
        return max(self.width, _NARROWEST) + _GAP

    @property
    def _left(self) -> float:
        used = (self.across - 1) * self._pitch + self.width + _GAP
        return _LEFT + (self.size[0] - _LEFT - _BAR - used) / 2
