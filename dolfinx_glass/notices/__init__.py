"""What a result has to say beside its numbers. Logic reads a notice's code, and people read its text."""

from collections.abc import Iterable
from dataclasses import InitVar, dataclass, replace
from typing import Any, Self

from dolfinx_glass.display import Plotted
from dolfinx_glass.errors import first_few
from dolfinx_glass.notices.declarations import Severity, declaration_of

_ORDER = {"blocking": 0, "warning": 1, "note": 2}


@dataclass(frozen=True)
class Notice:
    """One thing that was assumed, not counted, not converged or extrapolated.

    Parameters
    ----------
    code : str
        A name that stays the same in every release. The manual lists each with its remedy.
    severity : {"blocking", "warning", "note"}
        A blocking notice keeps the result from passing, a warning must be looked at, and a note
        states an assumption.
    text : str
        The notice in words, which may change between releases.
    place : str, optional
        The face, edge, hole, support, row or file that it is about.
    """

    code: str
    severity: Severity
    text: str
    place: str | None = None

    @classmethod
    def of(cls, code: str, text: str, place: str | None = None) -> Self:
        """A notice with the one severity that is declared for its code. It is not part of the interface."""
        (severity,) = declaration_of(code).severities
        return cls(code, severity, text, place)

    @classmethod
    def blocking(cls, code: str, text: str, place: str | None = None) -> Self:
        return cls(code, "blocking", text, place)

    @classmethod
    def warning(cls, code: str, text: str, place: str | None = None) -> Self:
        return cls(code, "warning", text, place)

    @classmethod
    def note(cls, code: str, text: str, place: str | None = None) -> Self:
        return cls(code, "note", text, place)

    def about(self, subject: str) -> Self:
        """The same notice, led by the name of the pane, series or condition that it concerns."""
        return replace(self, text=f"{subject}: {self.text}", place=self.place or subject)


def without(notices: Iterable[Notice], *codes: str) -> tuple[Notice, ...]:
    """The notices that have none of these codes."""
    return tuple(notice for notice in notices if notice.code not in codes)


def merge_notices(
    main: Iterable[Notice], others: Iterable[tuple[str, Iterable[Notice]]]
) -> tuple[Notice, ...]:
    """The `main` notices, and what further scenarios add to them. `others` has the name and the notices of each.

    No blocking notice is lost, and no warning about the input. A warning about a solution is given once for each
    place, so put the worst scenario first. What is added is led by the names of the scenarios that it is about.
    """
    merged, names = dict.fromkeys(main), dict[Notice, list[str]]()
    warned = {(notice.code, notice.place) for notice in merged if notice.severity != "note"}
    for name, notices in others:
        for notice in (notice for notice in notices if notice.severity != "note" and notice not in merged):
            is_repeated = (notice.code, notice.place) in warned
            only_figures_differ = notice.place or declaration_of(notice.code).scope == "solution"
            if notice in names or notice.severity == "blocking" or not (is_repeated and only_figures_differ):
                names.setdefault(notice, []).append(name)
                warned.add((notice.code, notice.place))
    added = (
        notice if declaration_of(notice.code).scope == "job" else notice.about(first_few(about, 2, "; "))
        for notice, about in names.items()
    )
    return (*merged, *added)


class Texts(tuple[str, ...]):
    """Texts that were taken from notices, as opposed to ones that a user's program wrote."""


NOT_GIVEN: Any = Texts()


def warning_texts(notices: Iterable[Notice]) -> Texts:
    return Texts(notice.text for notice in notices if notice.severity != "note")


def with_user_texts(
    notices: Iterable[Notice], warnings: Iterable[str], assumptions: Iterable[str] = NOT_GIVEN
) -> tuple[Notice, ...]:
    """Each notice once, the gravest first. Texts that a program passed in replace those of their kind."""
    has_notices, notices = notices is not NOT_GIVEN, list(notices)
    for texts, is_note in ((warnings, False), (assumptions, True)):
        if not (has_notices and isinstance(texts, Texts)):
            known = {notice.text: notice for notice in notices}
            notices = [notice for notice in notices if (notice.severity == "note") != is_note]
            notices += [
                known.get(text) or (Notice.note("user", text) if is_note else Notice.warning("user", text))
                for text in texts
            ]
    return tuple(sorted(dict.fromkeys(notices), key=lambda notice: _ORDER[notice.severity]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Plotted):
    """What every result has. Give `notices`; `warnings` and `assumptions` follow as their texts.

    Attributes
    ----------
    comm : MPI communicator or None
        The ranks that computed it, which also write its report. A pickled result leaves it behind.
    """

    notices: tuple[Notice, ...] = NOT_GIVEN
    warnings: tuple[str, ...] = NOT_GIVEN
    assumptions: tuple[str, ...] = NOT_GIVEN
    # No field, because a communicator can be neither copied nor sent.
    comm: InitVar[Any] = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"comm": None}

    def __post_init__(self, comm: Any) -> None:
        vars(self)["comm"] = comm
        notices = with_user_texts(self.notices, self.warnings, self.assumptions)
        object.__setattr__(self, "notices", notices)
        object.__setattr__(self, "warnings", warning_texts(notices))
        object.__setattr__(self, "assumptions", Texts(n.text for n in notices if n.severity == "note"))
