"""What ANSYS prints: the results of PRNSOL and PRESOL, and the mesh of NLIST, ELIST and ETLIST."""

import re
from array import array
from dataclasses import dataclass, field, replace

from dolfinx_glass.errors import InputError
from dolfinx_glass.readers.formats.ansys.deck import MeshParts, finite, whole

TENSOR = ("SX", "SY", "SZ", "SXY", "SYZ", "SXZ")
PRINCIPAL = ("S1", "S2", "S3")
DISPLACEMENT = ("UX", "UY", "UZ")

# A minus sign may touch the number before it. An exponent of three digits may lose its E.
_SHORT_EXPONENT = re.compile(r"(?<=\d)([-+]\d{3})(?![\d.])")
_TOUCHING = re.compile(r"(?<=[\d.])-")
_ROW = re.compile(r"\d+(?: +[-+*]?[\d.*]|-\d*\.)")
_SUMMARY = re.compile(r"(?:MINIMUM|MAXIMUM|TOTAL)(?: ABSOLUTE)? VALUES")
_HARMLESS = re.compile(
    r"[01]?$|[-*]+$|PRINT .*SOLUTION PER|POWERGRAPHICS IS|SORT TABLE ON|LIST (?:ALL SELECTED|ELEMENT TYPES|NODES)"
    r"|(?:NODE|ELEM|VALUE) +[-\d]|\*+ ESTIMATED BOUNDS|CURRENT NODAL DOF|\w+-DIMENSIONAL MODEL|\*+ *(?:ANSYS|MAPDL)"
    r"|ANSYS |DISTRIBUTED |USE (?:SHELL|LAST|LOAD STEP|THE GLOBAL)|SET COMMAND GOT|TIME/FREQUENCY=|TITLE=|RSYS KEY"
    r"|/OUTPUT"
)
_ELEMENT_ATTRIBUTES = 6
_CONTINUATION = 20
"""Further nodes of an element are indented by more than this."""


@dataclass(frozen=True)
class Heading:
    """What the lines above a table say of it."""

    step: tuple[int, int, int] = (1, 1, 0)
    """The load step, substep and load case."""
    time: float | None = None
    side: str = ""
    """The side of a shell, such as "TOP/BOTTOM" or "MIDDLE"."""
    material: int | None = None
    axes: str = ""
    """The words for the axes, if they are not the global ones."""
    by_element: bool = False
    columns: tuple[str, ...] = ()


@dataclass
class ListingRows:
    """The rows of all pages under one heading."""

    line: int
    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    elements: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


class Listing:
    """A listing's `tables` of results, `unused` columns and `unknown` lines. Its mesh is added to `mesh`."""

    def __init__(self, text: str, mesh: MeshParts) -> None:
        self.tables: dict[Heading, ListingRows] = {}
        self.unused: dict[str, None] = {}
        self.unknown: dict[str, int] = {}
        self._mesh, self._heading, self._rows = mesh, Heading(), ListingRows(0)
        self._reads, self._element, self._type, self._awaits_title = "", 0, 0, False
        for self._number, line in enumerate(text.replace("\xa0", " ").split("\n"), start=1):
            words = line.strip().upper()
            try:
                is_row = _ROW.match(words) or (
                    self._reads == "elements" and words.isdigit() and len(line) > 2
                )
                if is_row and not (self._awaits_title and re.search("[A-DF-Z]", words)):
                    self._awaits_title = False
                    self._row(words, len(line) - len(line.lstrip()))
                elif words:
                    self._text(" ".join(words.split()), line.strip())
            except InputError as error:
                raise InputError(f"line {self._number}: {error}") from None
            except (ValueError, IndexError, OverflowError):
                raise InputError(
                    f"line {self._number}: {line.strip()[:60]!r} does not hold the numbers that its header names. "
                    "If they overflow their columns, widen those with /FORMAT, and list them again."
                ) from None

    def _row(self, words: str, indent: int) -> None:
        if self._reads == "elements":
            numbers = [whole(int(cell)) for cell in words.split() if not cell.isalpha()]
            if indent > _CONTINUATION:
                self._mesh.nodes[-1] += numbers
            else:
                label, material, kind, _, _, section = numbers[:_ELEMENT_ATTRIBUTES]
                self._mesh.attributes.append((label, material, kind, section))
                self._mesh.nodes.append(numbers[_ELEMENT_ATTRIBUTES:])
            return
        if not self._reads:
            raise InputError("these numbers stand under no header. Give the listing as ANSYS wrote it.")
        if self._reads == "others":
            return
        node, *cells = _TOUCHING.sub(" -", _SHORT_EXPONENT.sub(r"E\1", words)).split()
        if self._reads == "nodes":
            # The angles that follow may run together.
            self._mesh.points.append([finite(cells[axis]) for axis in range(3)])
            self._mesh.node_labels.append(whole(int(node)))
        elif len(cells) != len(self._heading.columns):
            raise ValueError
        else:
            self._rows.nodes.append(whole(int(node)))
            self._rows.elements.append(self._element)
            self._rows.values.extend(map(finite, cells))

    def _text(self, words: str, line: str) -> None:
        is_title, self._awaits_title = self._awaits_title, " VERSION=" in words
        if self._awaits_title or self._reads_heading(words) or self._reads_mesh(words):
            return
        if match := re.fullmatch(r"(NODE|ELEM|STAT)((?: [A-Z][\w-]*)+)", words):
            self._header(match[1], tuple(match[2].split()))
        elif _SUMMARY.match(words):
            self._reads = ""
        elif not is_title and not _HARMLESS.match(words):
            self.unknown.setdefault(line, self._number)

    def _header(self, label: str, columns: tuple[str, ...]) -> None:
        needed = {*TENSOR, *PRINCIPAL, *DISPLACEMENT}
        if label == "NODE" and columns[:3] == ("X", "Y", "Z") and needed.isdisjoint(columns):
            self._reads = "nodes"
        elif label == "ELEM" and columns[:5] == ("MAT", "TYP", "REL", "ESY", "SEC"):
            self._reads = "elements"
        else:
            self._reads = "others" if label != "NODE" or needed.isdisjoint(columns) else "results"
            self.unused |= dict.fromkeys(name for name in columns if name not in needed)
        if self._reads == "results":
            self._heading = replace(self._heading, columns=columns)
            self._rows = self.tables.setdefault(self._heading, ListingRows(self._number))

    def _reads_heading(self, words: str) -> bool:
        heading = self._heading
        if re.match(r"\*+ POST1 .*LISTING", words):
            heading = Heading(by_element="ELEMENT" in words)
        elif match := re.fullmatch(r"LOAD STEP= ?(\d+) SUBSTEP= ?(\d+)", words):
            heading = replace(heading, step=(int(match[1]), int(match[2]), 0))
        elif match := re.fullmatch(r"(?:TIME= ?(\S+) ?|CALCULATED )(?:LOAD CASE= ?(\d+))?", words):
            step = (*heading.step[:2], int(match[2] or 0))
            heading = replace(heading, step=step, time=finite(match[1]) if match[1] else None)
        elif words.startswith("FREQ="):
            raise InputError("its stresses are those of mode shapes or harmonics. List a static solution.")
        elif re.search(r"RESULTS .*LAYER", words):
            raise InputError("layered elements are not read. Model each ply with elements of its own.")
        elif re.match(r"(?:SHELL )?(?:NODAL )?RESULTS (?:ARE )?(?:AT|FOR) ", words):
            side = re.search(r"TOP/BOTTOM|TOP|BOT|MID", words)
            material = re.search(r"MATERIAL (\d+)", words)
            heading = replace(heading, side=side[0] if side else heading.side)
            heading = replace(heading, material=int(material[1])) if material else heading
        elif match := re.fullmatch(r"THE FOLLOWING .* ARE IN (.*)", words):
            is_global = re.fullmatch(r"(?:THE )?GLOBAL COORDINATE(?:S| SYSTEM)", match[1])
            heading = replace(heading, axes="" if is_global else match[1].lower())
        elif match := re.match(r"ELEMENT= ?(\d+)", words):
            self._element = whole(int(match[1]))
            return True
        else:
            return False
        self._heading, self._reads = heading, ""
        return True

    def _reads_mesh(self, words: str) -> bool:
        if re.search(r"DSYS= ?[1-9]", words):
            raise InputError("the nodes are not listed in the global axes. Give DSYS,0 before NLIST.")
        if match := re.match(r"ELEMENT TYPE (\d+) IS [A-Z]+(\d+)", words):
            self._type = int(match[1])
            self._mesh.define_type(self._type, int(match[2]))
        elif (match := re.match(r"KEYOPT\( ?(\d+)- ?\d+\)=((?: \d+)+)", words)) and self._type:
            for index, value in enumerate(match[2].split(), start=int(match[1]) - 1):
                self._mesh.options[self._type][index] = int(value)
        return match is not None
