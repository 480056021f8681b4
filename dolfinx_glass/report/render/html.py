"""A document as one self-contained page."""

import base64
import io
from datetime import date

from dolfinx_glass._version import __version__
from dolfinx_glass.files import PathLike, atomic_output
from dolfinx_glass.report.render.document import HALF_PAGE, Document, DocumentTable, Figure, Math, Section
from dolfinx_glass.report.render.mathematics import mathml, raised, typeset, with_keys
from dolfinx_glass.report.render.plots import render


def _embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    render(figure, picture, "png", pil_kwargs={"compress_level": 3})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def _cell(text: str) -> str:
    return mathml(text, "inline") if isinstance(text, Math) else raised(text)


def _is_empty(section: Section) -> bool:
    return not getattr(section, "rows", getattr(section, "lines", True))


def _css_string(text: str) -> str:
    """Every character by its number, so that none can end the string or the style sheet."""
    return "".join(f"\\{ord(char):06x}" for char in text)


def _byline(document: Document) -> dict[str, str]:
    """The fields under the title. Those that are not known stay blank, to be filled in by hand."""
    given = {key: getattr(document.case, key, None) or "" for key in ("project", "author", "date")}
    return given | {"date": given["date"] or date.today().isoformat(), "signed": ""}


def as_html(document: Document, template: str = "report.html") -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("dolfinx_glass.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.tests["empty"] = _is_empty
    environment.filters |= {
        "embedded": _embedded,
        "cell": _cell,
        "typeset": typeset,
        "keys": with_keys,
        "css": _css_string,
    }
    return environment.get_template(template).render(
        document=document,
        byline=_byline(document),
        # The kind is also the CSS class of a section.
        kind_of=lambda section: "Table" if isinstance(section, DocumentTable) else type(section).__name__,
        half_width=HALF_PAGE[0],
        version=__version__,
        today=date.today().isoformat(),
    )


def write_html(document: Document, path: PathLike) -> None:
    """Write the page atomically. Rank-local."""
    with atomic_output(path) as scratch:
        scratch.write_text(as_html(document), encoding="utf-8", errors="replace")
