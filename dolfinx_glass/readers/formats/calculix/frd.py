"""CalculiX results, in text or binary, after the chapter "Result Format" of the cgx manual."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from dolfinx_glass.arrays import Floats, Ints
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.files import read_text
from dolfinx_glass.notices import Notice
from dolfinx_glass.readers.graphs import groups
from dolfinx_glass.readers.stresses.model import (
    BODY,
    LIMIT,
    CellBlock,
    Results,
    ResultStep,
    State,
    positions_of,
)
from dolfinx_glass.readers.stresses.unread import is_ignored, not_used, unless_ignored

# The file lists the middle nodes across a brick or wedge before those of its top; VTK does the reverse.
_CELLS = {
    1: ("hexahedron", [*range(8)]),
    2: ("wedge", [*range(6)]),
    3: ("tetra", [*range(4)]),
    4: ("hexahedron20", [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]),
    5: ("wedge15", [*range(9), 12, 13, 14, 9, 10, 11]),
    6: ("tetra10", [*range(10)]),
    7: ("triangle", [*range(3)]),
    8: ("triangle6", [*range(6)]),
    9: ("quad", [*range(4)]),
    10: ("quad8", [*range(8)]),
    11: ("line", [0, 1]),
    12: ("line3", [0, 1, 2]),
}
_STRESS = ["SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX"]
# The imaginary part, or the magnitude and phase, of a harmonic response.
_COMPLEX = ("STRESSI", "PSTRESS", "DISPI", "PDISP")
# Other forms of the stress: smoothed, or on the faces of the user element US3.
_OTHER_STRESSES = ("ZZSTR", "ZZSTRI", "STRMID", "STRPOS", "STRNEG", *_COMPLEX)
_STATIC, _TRANSIENT, _FREQUENCY, _BUCKLING = 0, 1, 2, 4
_FEW_MOMENTS = 20
_CUT_SHORT = "it is cut short{}. See in its .sta file whether CalculiX finished, or copy the file again."
_LAYERS = Notice.of(
    "composite-shells",
    "The shells are composite, and the file does not tell the material of each layer. Every layer counts as glass "
    "with two faces. A soft interlayer adds no risk, but a ply that is split into layers counts too often.",
)

type _BlockReader = Callable[[], tuple[Ints, Floats]]


@dataclass
class _Increment:
    time: float
    analysis: int
    stage: str
    stress: _BlockReader | None = None
    displacement: _BlockReader | None = None
    is_complex: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Frd(Results):
    step_numbers: Sequence[int]
    """The number of the *STEP in the deck that each step belongs to."""
    extra_nodes: int
    """How many more nodes some step has than the mesh."""


class _Parser:
    def __init__(self, data: bytes) -> None:
        self._data, self._start, self._at = data, 0, 0
        self.nodes: tuple[Ints, Floats] | None = None
        self.elements: tuple[Ints, Ints] | None = None
        """A stream of number, type, group, material and nodes, and where each element starts in it."""
        self.has_layers = False
        """Composite shells have an element for each layer, but the header counts them once."""
        self.materials: dict[int, str] = {}
        self.increments: dict[tuple[str, bytes], _Increment] = {}
        self.unused: list[str] = []
        self.unknown_stresses: list[str] = []
        self.most_rows = 0

    def _damaged(self, problem: str, at: int | None = None) -> InputError:
        line = self._data.count(b"\n", 0, self._start if at is None else at) + 1
        return InputError(f"near line {line}, {problem}. The file is damaged; write or copy it again.")

    def _line(self) -> bytes:
        self._start, end = self._at, self._data.find(b"\n", self._at)
        line = self._data[self._at : None if end < 0 else end].rstrip()
        if end < 0 and line.strip() != b"9999":
            raise InputError(_CUT_SHORT.format(": the closing line 9999 is missing"))
        self._at = len(self._data) if end < 0 else end + 1
        return line

    def parse(self) -> None:
        stage = ""
        while (line := self._line()).strip() != b"9999":
            key = line[:6].strip()
            try:
                if key in (b"2C", b"3C") and (self.elements if key == b"3C" else self.nodes):
                    raise InputError("it holds more than one mesh. Write the results of one mesh.")
                if key == b"2C":
                    self.nodes = self._table(int(line[24:36]), 3, int(line[73:75]))()
                elif key == b"3C":
                    self.elements = self._elements(int(line[24:36]), int(line[73:75]))
                elif key == b"100C":
                    self._dataset(line, stage)
                elif line.startswith(b"    1PSTEP"):
                    stage = str(int(line[48:60]))
                elif line.startswith(b"    1UMAT"):
                    self.materials[int(line[9:14])] = line[14:].decode("utf-8", "replace").strip()
                elif line and key[:2] not in (b"1C", b"1U", b"1P"):
                    raise ValueError
            except InputError:
                raise
            except ValueError:
                raise self._damaged(f"{line[:40].decode('ascii', 'replace')!r} cannot be read") from None

    def _dataset(self, header: bytes, stage: str) -> None:
        title = self._line()
        entities = [self._line() for _ in range(min(int(title[13:18]), 1000))]
        if not title.startswith(b" -4") or not all(entity.startswith(b" -5") for entity in entities):
            raise ValueError
        # A component that is marked as computed has no column.
        names = [entity[5:13].decode().strip() for entity in entities if entity[33:38].strip() != b"1"]
        table = self._table(int(header[24:36]), len(names), int(header[73:75]))
        increment = _Increment(float(header[12:24]), int(header[56:58]), stage)
        increment = self.increments.setdefault((stage, header[7:24]), increment)
        name = title[5:13].decode("ascii", "replace").strip()
        increment.is_complex |= name in _COMPLEX
        if name == "STRESS":
            if names != _STRESS or increment.stress:
                raise ValueError
            increment.stress, self.most_rows = table, max(self.most_rows, int(header[24:36]))
        elif name == "DISP" and len(names) == 3:
            increment.displacement = table
        elif names == _STRESS and name not in _OTHER_STRESSES:
            self.unknown_stresses.append(name)
        elif name != "ERROR":  # CalculiX adds its estimate unasked.
            self.unused.append(name)

    def _text(self) -> slice:
        end = self._data.find(b"\n -3", self._at - 1)
        if end < 0:
            raise InputError(_CUT_SHORT.format(" within a block"))
        span, self._at = slice(self._at, end + 1), end + 1
        self._line()
        return span

    def _table(self, count: int, width: int, coding: int) -> _BlockReader:
        """Pass over a block of labels with values, which is read only when called for."""
        if not 0 <= count < 2**31:
            raise ValueError
        if coding in (0, 1):
            return partial(self._text_table, self._text(), count, width, 10 if coding else 5)
        if coding not in (2, 3):
            raise ValueError
        record = np.dtype([("label", "<i4"), ("values", "<f4" if coding == 2 else "<f8", (width,))])
        if self._at + count * record.itemsize > len(self._data):
            raise InputError(_CUT_SHORT.format(" within a block"))
        rows = np.frombuffer(self._data, record, count, self._at)
        self._at += rows.nbytes

        def read() -> tuple[Ints, Floats]:
            with np.errstate(invalid="ignore"):
                return rows["label"].astype(np.int64), rows["values"].astype(float)

        return read

    def _text_table(self, span: slice, count: int, width: int, digits: int) -> tuple[Ints, Floats]:
        text = self._data[span].replace(b"\r", b"")
        if re.match(rb"[^\n]*E[-+]\d{3} *\n", text):
            # Older Windows builds write three digits in the exponent, and so overrun the columns.
            text = re.sub(rb"(-)?(\d\.\d{5}E[-+])0(\d\d)", lambda n: (n[1] or b" ") + n[2] + n[3], text)
        length, end = text.find(b"\n") + 1, 3 + digits + 12 * width
        with suppress(ValueError):
            rows = np.frombuffer(text, np.uint8).reshape(count, length)
            if length > end and (rows[:, [0, 1, 2, -1]] == list(b" -1\n")).all() and b"\0" not in text:
                labels = np.ascontiguousarray(rows[:, 3 : 3 + digits]).view(f"S{digits}").astype(np.int64)
                values = np.ascontiguousarray(rows[:, 3 + digits : end]).view("S12").astype(float)
                return labels.ravel(), values
        sound = rb"(?: -1[ \d]{%d}(?:[ -]\d\.\d{5}E[-+]\d\d){%d} *\r?\n)*+" % (digits, width)
        sound_rows = re.compile(sound).match(self._data, span.start)
        raise self._damaged(
            f"a block does not hold its {count} rows of numbers", sound_rows.end() if sound_rows else None
        )

    def _elements(self, count: int, coding: int) -> tuple[Ints, Ints]:
        if coding > 1:
            stream = np.frombuffer(self._data, "<i4", (len(self._data) - self._at) // 4, self._at)
            starts = self._starts(stream, count)
            self._at += 4 * int(starts[-1])
            return stream[: starts[-1]].astype(np.int64), starts[:-1]
        text = self._data[self._text()]
        if coding == 0:  # Columns of five, which may touch.
            text = b" ".join(line[:3] + re.sub(rb"(.{5})", rb" \1", line[3:]) for line in text.splitlines())
        if text.translate(None, b"0123456789 -\r\n"):
            raise ValueError
        numbers = np.fromstring(text, np.int64, sep=" ")
        stream = numbers[numbers >= 0]
        starts = self._starts(stream, count)
        if starts[-1] != len(stream) or np.count_nonzero(numbers == -1) != len(starts) - 1:
            raise ValueError
        return stream, starts[:-1]

    def _starts(self, stream: np.ndarray, count: int) -> Ints:
        starts = [0]
        while starts[-1] + 4 <= len(stream):
            if (kind := stream.item(starts[-1] + 1)) not in _CELLS:
                if len(starts) > count:  # In a binary file, the next header.
                    break
                raise InputError(f"elements of type {kind} are not supported, or the file is damaged.")
            starts.append(starts[-1] + 4 + len(_CELLS[kind][1]))
        if len(starts) <= count or starts[-1] > len(stream):
            raise InputError(_CUT_SHORT.format(" or damaged within the elements"))
        self.has_layers = len(starts) > count + 1
        return np.array(starts)


def _parsed(path: Path) -> _Parser:
    data = path.read_bytes()
    # A text file may have passed through an editor.
    if data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")) or b"\n" not in data[:1000]:
        data = read_text(path, limit=LIMIT).encode()
    if not re.match(rb"\s*[12][CU]", data):
        raise InputError("this is not a CalculiX result: it is empty, or does not start with the line 1C.")
    parser = _Parser(data)
    parser.parse()
    return parser


def _cell_blocks(node_labels: Ints, stream: Ints, starts: Ints) -> Iterator[CellBlock]:
    for cells in groups(stream[starts + 1]):
        kind, order = _CELLS[stream[starts[cells[0]] + 1]]
        nodes = positions_of(node_labels, stream[starts[cells, None] + 4 + order], "node")
        yield CellBlock(kind, nodes, nodes, cells)


def read_frd(path: Path, ignore: Sequence[str] = ()) -> Frd:
    parser = _parsed(path)
    if parser.nodes is None or parser.elements is None:
        raise InputError("it has no mesh. Ask for *EL FILE with S in the deck, and check that CalculiX ran.")
    (labels, points), (stream, starts) = parser.nodes, parser.elements
    blocks = list(_cell_blocks(labels, stream, starts))
    numbers = stream[starts + 3]
    parts = {parser.materials.get(numbers[c[0]]) or f"material {numbers[c[0]]}": c for c in groups(numbers)}

    extra_nodes = max(parser.most_rows - len(labels), 0)

    def at_nodes(table: _BlockReader) -> Floats:
        node_labels, values = table()
        if extra_nodes:
            is_meshed = np.isin(node_labels, labels)
            node_labels, values = node_labels[is_meshed], values[is_meshed]
        nodal = np.full((len(labels), values.shape[1]), np.nan)
        nodal[positions_of(labels, node_labels, "node")] = values
        return nodal

    def state(stress: _BlockReader, displacement: _BlockReader | None) -> State:
        return State({BODY: at_nodes(stress)}, at_nodes(displacement) if displacement else None)

    increments, notices = _loaded(list(parser.increments.values()), ignore)
    steps = [
        ResultStep(
            solved.time,
            partial(state, solved.stress, solved.displacement),
            solved.stage if solved.analysis == _STATIC else None,
        )
        for solved in increments
        if solved.stress
    ]
    is_flat = any(block.kind.startswith(("triangle", "quad")) for block in blocks)
    is_plane = is_flat and _is_plane_stress(points, steps[-1].read())
    if parser.has_layers:
        notices.append(_LAYERS)
    notices += not_used("Results", parser.unused, ignore)
    for name in list(dict.fromkeys(parser.unknown_stresses))[:20]:
        text = f"The block {name} holds a stress of a kind that is not known, and is NOT COUNTED."
        notices.append(unless_ignored(Notice.blocking("section-not-read", text, name), ignore))
    return Frd(
        "CalculiX",
        points,
        blocks,
        steps,
        parts,
        list(parts),
        is_plane_stress=is_plane,
        notices=notices,
        averages_equally=True,
        step_numbers=[int(solved.stage or 1) for solved in increments],
        extra_nodes=extra_nodes,
    )


def _loaded(increments: Sequence[_Increment], ignore: Sequence[str]) -> tuple[list[_Increment], list[Notice]]:
    """The increments whose stress is that of a load, and notes on the others."""
    stressed = [solved for solved in increments if solved.stress]
    if not stressed:
        raise InputError("it has no stress in it. Add *EL FILE with S to the step, and run CalculiX again.")
    loaded = [solved for solved in stressed if solved.analysis not in (_FREQUENCY, _BUCKLING)]
    if not loaded:
        raise InputError("its stresses are those of mode shapes, which have no scale. Run a static step.")
    notices = _mode_notices(increments, ignore)
    real = [solved for solved in loaded if not solved.is_complex]
    if len(real) < len(loaded):
        if not (real and is_ignored("STRESSI", ignore)):
            others = f", or assess the other steps alone with {argument('ignore', 'STRESSI')}" if real else ""
            raise InputError(
                "it holds a harmonic response, whose stress has a real and an imaginary part (STRESSI). Neither is "
                f"the stress that the glass meets. Solve it in time, with *MODAL DYNAMIC or *DYNAMIC{others}."
            )
        notices.append(Notice.of("ignored", "Ignored, as asked: the harmonic response.", "STRESSI"))
    if bare := [
        s for s in increments if not (s.stress or s.is_complex) and s.analysis not in (_FREQUENCY, _BUCKLING)
    ]:
        text = f"{len(bare)} increments have other results but no stress, the last at the time {bare[-1].time:g}."
        notices.append(Notice.of("steps", text))
    if moments := sum(solved.analysis == _TRANSIENT for solved in real):
        text = (
            f"The file holds {moments} moments of an analysis in time, and a peak between them is NOT COUNTED. Write "
            f"every increment, and give {argument('history')} to count how long each stress acts."
        )
        notices.append(Notice("transient-sampled", "warning" if moments < _FEW_MOMENTS else "note", text))
    return real, notices


def _mode_notices(increments: Sequence[_Increment], ignore: Sequence[str]) -> list[Notice]:
    modes = [solved for solved in increments if solved.analysis in (_FREQUENCY, _BUCKLING) and solved.time]
    notices = [Notice.of("steps", f"{len(modes)} mode shapes are passed over.")] if modes else []
    if factors := [mode.time for mode in modes if mode.analysis == _BUCKLING and mode.time > 0]:
        text = f"The model buckles at {min(factors):.3g} times the loads of its *BUCKLE step."
        remedy = "Its stresses do not hold. Stiffen the pane."
        blocking = unless_ignored(Notice.of("model-buckles", f"{text} {remedy}", "*BUCKLE"), ignore)
        notices.append(blocking if min(factors) <= 1 else Notice.of("steps", text))
    return notices


def _is_plane_stress(points: Floats, state: State) -> bool:
    """Whether flat cells are in plane stress. Shells that were not expanded show their bending across the plane."""
    stress = np.nan_to_num(abs(state.stress[BODY]))
    motion = np.zeros((1, 3)) if state.displacement is None else np.nan_to_num(abs(state.displacement))
    return bool(
        np.ptp(points[:, 2]) <= 1e-6 * np.ptp(points[:, 0])
        and stress[:, 4:].max() <= 1e-4 * stress.max()
        and motion[:, 2].max() <= 1e-4 * motion.max()
    )
