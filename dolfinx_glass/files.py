"""Reading text as people save it, and writing files without losing any. All rank-local."""

import codecs
import csv
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from dolfinx_glass.errors import InputError, setting

type PathLike = str | os.PathLike[str]

MEGABYTE = 2**20

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Runs of each language's common letters, in the order of preference. Western text has no such runs.
_WORDS = {
    encoding: rb"(?<![\x80-\xff])(?:%b)(?![\x80-\xff])" % word
    for encoding, word in {
        "cp1251": rb"(?<![A-Za-z])(?:[\xc0-\xff][\xe0-\xff\xb3\xb8\xba\xbf]{2,}|[\xc0-\xdf]{3,})(?![A-Za-z])",
        "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,}",
        "gbk": rb"(?:[\xa1\xa3\xb0-\xd7][\xa1-\xfe]){2,}|(?<![A-Za-z])[\xb0-\xd7][\xa1-\xfe](?![A-Za-z])",
        "cp932": rb"(?<![A-Za-z])(?:[\x81-\x83\x88-\x98][\x40-\xfc]){2,}",
    }.items()
}
# A short name fits several code pages. Then the letters that are usual in names of panes and tests decide.
_USUAL_LETTERS = {
    "gbk": "东南西北中上下左右前后内外大小高低长宽厚窗门墙幕玻璃板栏杆雨篷棚顶天台阳楼层梯厅室房屋廊"
    "走道庭面立侧角边采光店铺橱隔断地主次客卧厨卫入口号型类区栋座单元片块组批试件样品验编名称度"
    "载荷风压力应时间破坏强备注钢化浮法半夹胶甲乙丙丁一二三",
    "cp949": "유리창문호벽층동서남북상하좌우전후내외측면부판난간천장바닥거실방시험편료번비고파괴강도중"
    "압력응폭높이두께길명칭름화배접합복일반커튼월출입구계단로가나다의기지정대소수",
}
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)
_NOT_ASCII, _STRAY_BYTE = re.compile(r"[^\0-\x7f]"), re.compile("[\udc80-\udcff]")


def protecting_inputs() -> AbstractContextManager[None]:
    """Within the block, no output replaces a file that was read or given to `protect`."""
    return setting(_inputs, set())


def protect(*paths: PathLike) -> None:
    """Keep outputs off files that an input names, even if they are not read."""
    if (inputs := _inputs.get()) is not None:
        inputs.update(Path(path).absolute() for path in paths)


def protected_files() -> list[Path]:
    """The files that this rank has read or protected so far."""
    return list(_inputs.get() or ())


def existing_file(path: PathLike, *, limit: int) -> Path:
    """The path, once it is known to be a readable file of at most `limit` bytes."""
    path = Path(path)
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} cannot be the name of a file.")
    protect(path)
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file.")
        size = path.stat().st_size
        if not os.access(path, os.R_OK):
            raise InputError(f"{path}: no permission to read it.")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if size > limit:
        raise InputError(
            f"{path}: {size / MEGABYTE:.1f} MB is past the limit of {limit / MEGABYTE:g} MB for this "
            "kind of file. Check that it is the right file, or make it smaller."
        )
    return path


def read_bytes(path: PathLike, *, limit: int) -> bytes:
    """The file's content, if it has at most `limit` bytes."""
    path = existing_file(path, limit=limit)
    try:
        with path.open("rb") as stream:
            content = stream.read(-1 if path.is_file() else limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if len(content) > limit:  # A pipe has no size to check beforehand.
        raise InputError(f"{path}: it is past the limit of {limit / MEGABYTE:g} MB for this kind of file.")
    return content


def read_text(path: PathLike, *, limit: int) -> str:
    """The file's text with plain line ends, whatever its encoding.

    It reads UTF-8, UTF-16 and, with a byte-order mark, UTF-32. A file does not state its code page, so Cyrillic,
    Japanese, Chinese and Korean are told by their words, and all else is read as Western where that is possible.
    """
    text = _decode(read_bytes(path, limit=limit))
    if text is None or "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain text in UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes) -> str | None:
    marked = [encoding for mark, encoding in _MARKS if raw.startswith(mark)][:1]
    if not marked and raw[:4096].count(0) > len(raw[:4096]) // 4:
        marked = ["utf-16-le" if raw[1:4096:2].count(0) > raw[:4096:2].count(0) else "utf-16-be"]
    if not marked and _is_short_chinese(raw):
        marked = ["gbk"]
    with suppress(UnicodeDecodeError):
        return raw.decode(marked[0] if marked else "utf-8")
    return None if marked not in ([], ["utf-8"]) else _decode_legacy(raw, is_utf8=bool(marked))


def _is_short_chinese(raw: bytes) -> bool:
    """Whether all beyond ASCII is usual Chinese in GBK. A few such words happen to be valid UTF-8 too."""
    if raw.isascii() or len(raw) > MEGABYTE:
        return False
    return bool(re.search(rb"[\x80-\xff]{4}", raw)) and _share_of_usual_letters(raw, "gbk") == 1


def _decode_legacy(raw: bytes, *, is_utf8: bool) -> str | None:
    """The text in its likeliest code page. All share their digits and signs, so a wrong guess only garbles words."""
    lines = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:100_000]
    as_utf8 = lines.decode("utf-8", "surrogateescape")
    if is_utf8 or 4 * len(_STRAY_BYTE.findall(as_utf8)) <= len(_NOT_ASCII.findall(as_utf8)):
        text = raw.decode("utf-8", "surrogateescape")
        return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)
    shares = {encoding: _share_in_words(lines, encoding) for encoding in _WORDS}
    likely = sorted(
        (encoding for encoding in shares if shares[encoding] > 0.5),
        key=lambda encoding: -shares[encoding] - _share_of_usual_letters(lines, encoding),
    )
    # Statistical detection comes last: it misreads tables, which have few words or just one "°" or "²".
    for encoding in [*likely, "cp1252"]:
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding)
    from charset_normalizer import from_bytes

    best = from_bytes(raw).best()
    return None if best is None else str(best)


def _share_in_words(raw: bytes, encoding: str) -> float:
    """The share of the bytes beyond ASCII that spell ordinary words of this code page's language."""
    words = re.findall(_WORDS[encoding], raw)
    return sum(byte > 127 for word in words for byte in word) / sum(byte > 127 for byte in raw)


def _share_of_usual_letters(raw: bytes, encoding: str) -> float:
    if encoding not in _USUAL_LETTERS:
        return 0.5
    letters = _NOT_ASCII.findall(raw.decode(encoding, "replace"))
    return sum(letter in _USUAL_LETTERS[encoding] for letter in letters) / len(letters)


def _is_same(path: Path, other: PathLike) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):  # The other is no file.
        return False


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """The path, once it is known that writing there can work and destroys no input."""
    path = Path(path)
    try:
        is_folder, has_folder, exists = path.is_dir(), path.parent.is_dir(), path.exists()
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None
    if is_folder:
        raise InputError(f"{path}: this is a folder. Name a file to write.")
    if not has_folder:
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if exists and not path.is_file():
        raise InputError(f"{path}: this is a device or a pipe. Name a file to write.")
    if exists and any(_is_same(path, source) for source in (*inputs, *protected_files())):
        raise InputError(f"{path}: this is an input and will not be overwritten. Choose another name.")
    return path


@contextmanager
def atomic_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """A scratch path with the same suffix, which replaces `path` only if the block succeeds."""
    path = check_output(path, inputs)
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error}).") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_csv(
    path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]], inputs: Iterable[PathLike] = ()
) -> None:
    """Write a table atomically. Text that a spreadsheet would run as a formula is quoted with `'`."""

    def inert(cell: object) -> object:
        runs = isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if runs else cell

    with atomic_output(path, inputs) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(inert, header))
        writer.writerows(map(inert, row) for row in rows)
