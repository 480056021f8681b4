"""The style that all figures share, and figures as files."""

from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError
from dolfinx_glass.files import PathLike, atomic_output
from dolfinx_glass.report.render.document import Figure
from dolfinx_glass.report.render.text import inert

BLUE, GREY = "#0b5cad", "#57606a"
LIMIT_LINE = {"color": "#c62828", "linestyle": "--", "linewidth": 0.9}
_FORMATS = ("png", "svg", "pdf")
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.alpha": 0.3,
    "legend.frameon": False,
    "savefig.dpi": 150,
}


def literal(text: str) -> str:
    """Users' text for a label: no control characters, and no mathematics between dollar signs."""
    return inert(text, keep="\n").replace("$", r"\$")


def place_axes(figure: Any, left: float, bottom: float, width: float, height: float) -> Any:
    """Axes at a place in inches. That ends the figure's automatic layout, which costs more than its drawing."""
    figure.set_layout_engine(None)
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def draw_curve(x: Floats, y: Floats, figure: Any, *, line: str = "-", **settings: str) -> None:
    """Fill a figure with a single curve. The settings are those of its axes, such as `xlabel`."""
    axes = figure.subplots()
    axes.set(**settings)
    axes.plot(x, y, line, color=BLUE)
    axes.grid()


def drawn[T](figure: Figure, canvas_type: Callable[..., T]) -> T:
    """The figure on a new Matplotlib figure of this type."""
    import matplotlib

    with matplotlib.rc_context(_STYLE):
        canvas = canvas_type(figsize=figure.size, layout="constrained")
        figure.draw(canvas)
    return canvas


def render(figure: Figure, target: Path | IO[bytes], file_format: str, **options: Any) -> None:
    import matplotlib.figure

    with matplotlib.rc_context(_STYLE):
        drawn(figure, matplotlib.figure.Figure).savefig(target, format=file_format, **options)


def picture_format(path: PathLike) -> str:
    file_format = Path(path).suffix.lower().lstrip(".")
    if file_format not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf.")
    return file_format


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a picture atomically. Rank-local."""
    with atomic_output(path) as scratch:
        render(figure, scratch, picture_format(path))
