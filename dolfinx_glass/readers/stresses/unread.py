"""What a result holds beside its stress: it is named, and blocks if it could change the answer."""

from collections.abc import Iterable, Sequence

from dolfinx_glass.errors import argument, first_few
from dolfinx_glass.notices import Notice


def is_ignored(name: str, ignore: Sequence[str]) -> bool:
    """Whether the user ignores a name. Letter case, blanks and the mark that leads a keyword do not count."""

    def plain(text: str) -> str:
        return "".join(text.lower().split()).lstrip("*$")

    return plain(name) in map(plain, ignore)


def unless_ignored(notice: Notice, ignore: Sequence[str]) -> Notice:
    """The notice with the way to ignore it, which is by its place; or a note, if the user has done so."""
    name = (notice.place or notice.code).lstrip("*$")
    if is_ignored(name, ignore):
        return Notice.of("ignored", f"Ignored, as asked: {notice.text}", notice.place)
    text = f"{notice.text} If that does not matter, give {argument('ignore', name)}."
    return Notice(notice.code, notice.severity, text, notice.place)


def not_used(noun: str, names: Iterable[str], ignore: Sequence[str] = ()) -> list[Notice]:
    """A note that names what cannot change the stress that was read."""
    left = [name[:60] for name in dict.fromkeys(names) if not is_ignored(name, ignore)]
    return [Notice.of("data-not-used", f"{noun} that are not used: {first_few(left, 30)}.")] if left else []
