"""The lightest build-up of each type, for a case or for each row of a schedule."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dolfinx_glass.codes.astm_e1300 import RCSS
from dolfinx_glass.codes.catalogue import code_name
from dolfinx_glass.errors import AnalysisError, InputError, about, argument, in_file
from dolfinx_glass.glass_types import glass_type
from dolfinx_glass.model.build_ups import Candidates
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.model.deflection import DeflectionLimit
from dolfinx_glass.model.layering import at_interlayer_temperature, keeping_rcss, layers_of
from dolfinx_glass.model.reading import CaseLike, load_case
from dolfinx_glass.model.rectangles import deflection_limit_of
from dolfinx_glass.model.schedule import (
    column_loads,
    of_glass,
    require_fit,
    row_case,
    tied_to_other_glass,
    usual_window,
    with_categories,
)
from dolfinx_glass.notices import Notice, Result
from dolfinx_glass.parallel import Comm, on_root, world
from dolfinx_glass.readers.inputs.schedule import Schedule, ScheduleLike, ScheduleRow, read_schedule
from dolfinx_glass.readers.tables import ColumnChoices
from dolfinx_glass.studies.sizing.schedule import size_panes
from dolfinx_glass.studies.sizing.sized_panes import Choice, SizedPane, sizing_notes, sizing_warnings
from dolfinx_glass.units import Quantity


@dataclass(frozen=True, kw_only=True)
class SizeResult(Result):
    """The result of `size`, in SI. The same on every rank.

    Attributes
    ----------
    panes : tuple of SizedPane
        The case's pane, or each row's. Each has a `name`, its `row` in the file, its `case`, its
        `deflection_limit` with the `span` L, and either an `error` or `choices` by type of glass. A choice
        has a `nominal_thickness`, the `chosen` build-up and the `rejected` one below it. Each of those has its
        `layup`, `verdict`, `probability` and `deflection`, and the criteria that it `fails`. The pane's
        `lightest` is the lightest choice among all types.
    sources : tuple of str
        Who measured the flaws.
    files : tuple of Path
        The files that were read.
    code : str or None
        The design code by which the glass was judged, if not by its probability.
    notices : tuple of Notice
        What was assumed, not counted or not sized. `warnings` and `assumptions` are their texts.
    """

    panes: tuple[SizedPane, ...]
    sources: tuple[str, ...]
    files: tuple[Path, ...] = ()
    code: str | None = None

    @property
    def is_schedule(self) -> bool:
        return self.panes[0].row is not None


def size(
    case: CaseLike | None = None,
    schedule: ScheduleLike | None = None,
    *,
    deflection_limit: Quantity | Sequence[Quantity] = None,
    span: Quantity = None,
    glass: str | Sequence[str] | None = None,
    thicknesses: Sequence[Quantity] | None = None,
    code: str | None = None,
    stock: str | None = None,
    interlayers: str | Sequence[str] | None = None,
    layups: str | Sequence[str] | None = None,
    interlayer_temperature: Quantity = None,
    aim: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | None = None,
    comm: Comm = None,
) -> SizeResult:
    """The lightest build-up that passes, for each type of glass. Collective.

    Parameters
    ----------
    case : path or mapping, optional
        The case's plies are sized, and its other layers stay. By default one sheet on four sides, loaded for 3 s.
    schedule : path or mapping, optional
        A table, or its columns by name. Each row changes the case.
    deflection_limit : quantity or sequence, optional
        A length, a ratio such as "L/175", or several, of which the least holds. It replaces the case's.
    span : quantity, optional
        The L of a ratio, by default the shortest span between supported edges.
    glass, thicknesses : sequence, optional
        The types of glass and the nominal thicknesses to try, by default all.
    code : {"en-16612", "astm-e1300", "din-18008"}, optional
        A design code by which a build-up must pass `verify`, in place of `check`.
    stock : {"us", "european"}, optional
        In place of `thicknesses`: those of E1300, as by default, or 3 to 25 mm.
    interlayers : sequence of str, optional
        The interlayers to try, such as "1.52 PVB", in place of the case's. A single sheet becomes two plies.
    layups : sequence of str, optional
        Or the only build-ups to try, such as "10 FT" and "6 HS / 1.52 PVB / 6 HS".
    interlayer_temperature : quantity, optional
        The temperature of the interlayers under all loads, in place of the case's.
    aim : {"estimate", "predictive", "upper-bound"}, optional
        The probability to size for, in place of the case's `uncertainty.aim`.
    sheet : str, optional
        The sheet of a workbook that holds the schedule.
    columns : mapping, optional
        The header of the column for a role, where its name does not tell, such as `{"load": "F max"}`.
    ignore : sequence of str, optional
        The headers of columns to leave out. "*" stands for all that are not read.
    comm : mpi4py.MPI.Comm, optional
        The ranks that share the work, by default all.

    Returns
    -------
    SizeResult

    Notes
    -----
    The search ends when a build-up passes and every lighter one is known to fail. Mass is counted at the
    nominal thicknesses, with the interlayers. The European stock has 3, 4, 5, 6, 8, 10, 12, 15, 19 and 25 mm.
    The case's own thickness may be left out, and a proof load or an impact is refused. If only stability or
    convergence fails the thickest glass of a single case, AnalysisError is raised, and the exit status is 3.

    The case's `rcss` holds for the case's type of glass, and other types get their standard value. A type is
    skipped if the flaws belong to another, unless `glass`, the case or the schedule names it. Plies of one
    type are tried in every type. Plies of different types keep them, as do those of `layups`, and such a
    build-up is listed under its weakest type.

    A schedule has at most 5000 rows, and InputError is raised only if none can be used. Its columns are also
    known by these headers:

    - Name: Mark, Pane, ID or Position. Width and Height: W and H. Layup: Lay-up.
    - Load: Pressure or Wind load. Suction or Snow load is the load if it stands alone. Snow then needs a duration.
    - Suction beside a load: Wind suction or Negative pressure. Its sign is ignored. A pressure and a suction
      may also share a cell, as "+40/-55" or "±40".
    - Snow beside a load: Snow load. It acts with and without the other load.
    - Duration: Load duration or Time. Supports: Edge support or Sides. Glass: Glass type or Treatment.
    - Deflection limit: Allowable deflection. A cell may hold "L/175", "19 mm" or "L/175 and 19 mm".
    - A load of the case: its name, with or without "load" after it.

    Other empty cells than those of a size or a load count as no column. A column that could change the choice,
    such as holes or a slope, is refused until `columns` or `ignore` names it. A case with anything at a fixed
    position takes only rows that leave its size and supports alone. Equal rows are solved once.

    In the command's JSON, each choice and trial has its `layup`, and each pane its `lightest` and any `error`.
    For a laminate, `nominal_thickness_m` and `thickness_m` are those of all its glass together.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> result = dg.size("demos/window.toml", glass="annealed", thicknesses=["5 mm", "8 mm"])
    >>> choice = result.panes[0].choices["annealed"]
    >>> choice.nominal_thickness, choice.rejected.fails
    (0.008, ('probability',))
    """
    comm = world() if comm is None else comm
    if case is None and schedule is None:
        raise InputError("Give a case, a schedule of panes, or both.")
    with about(argument("code")):
        code = None if code is None else code_name(code)
    candidates = Candidates.of(stock, thicknesses, interlayers, layups)
    types = tuple(dict.fromkeys(map(glass_type, [glass] if isinstance(glass, str) else glass or ())))
    base = (
        usual_window() if case is None else load_case(case, comm, pane_defaults={"nominal_thickness": "6 mm"})
    )
    base = at_interlayer_temperature(_with_limit(base, deflection_limit, span), interlayer_temperature)
    base = base if aim is None else base.with_uncertainty(aim=aim)
    unused = review_keys(base, "size-by-code" if code else "size", code=code)
    layups_with_rcss = tuple(keeping_rcss(layup, base.glass) for layup in candidates.layups)
    candidates = replace(candidates, layups=layups_with_rcss)
    files, table = base.files, None
    choices = ColumnChoices.of(columns, ignore)
    if schedule is None:
        if sheet or columns or ignore:
            raise InputError(
                f"{argument('sheet')}, {argument('columns')} and {argument('ignore')} need a schedule."
            )
        panes = [_planned_case(base, types, candidates, has_span=span is not None)]
    else:
        read = partial(read_schedule, has_case=case is not None, choices=choices, sheet=sheet)
        may_be_one_sided = bool(layups or base.glazing.cavities)
        table = on_root(
            comm, lambda: read(schedule, load_kinds=column_loads(base), may_be_one_sided=may_be_one_sided)
        )
        require_fit(base, table)
        files += [] if isinstance(schedule, Mapping) else [table.path]
        needs_categories = bool(code) and case is None
        panes = [_planned_row(row, base, types, candidates, needs_categories) for row in table.rows]
        if any(pane.span for pane in panes):  # The limit of a row may use the case's span.
            unused = tuple(notice for notice in unused if notice.place != "design.span")
    panes = size_panes(panes, candidates, code, comm)
    _require_an_answer(panes, table)
    trials = [trial for pane in panes for choice in pane.choices.values() for trial in choice.trials]
    notes = sizing_notes(panes, base, candidates, code, is_usual_window=case is None)
    return SizeResult(
        comm=comm,
        panes=tuple(panes),
        notices=(*(_table_notices(table) if table else ()), *sizing_warnings(panes, base), *unused, *notes),
        sources=tuple(dict.fromkeys(source for trial in trials for source in trial.sources)),
        files=tuple(files),
        code=code,
    )


def _with_limit(case: Case, limit: object, span: Quantity) -> Case:
    """The case with this deflection limit and this span, each where it is not None."""
    given = {
        key: value for key, value in {"deflection_limit": limit, "span": span}.items() if value is not None
    }
    return case.replace(design=case.design.replace(**given))


def _planned_case(case: Case, types: Sequence[str], candidates: Candidates, *, has_span: bool) -> SizedPane:
    if has_span and not (case.design.deflection_limit or DeflectionLimit()).ratios:
        raise InputError("span: it is the L of a deflection limit such as L/175, and none is given.")
    name = case.title or (case.path.name if case.path else "the case")
    with in_file(case.path):
        return _planned(SizedPane(name=name), case, types, candidates)


def _planned(pane: SizedPane, case: Case, types: Sequence[str], candidates: Candidates) -> SizedPane:
    """The pane with its case and limit, and an empty choice for each of the types, or else for all."""
    choices, stated = {}, {case.glass.type, *(layer.type for layer in layers_of(case))}
    for glass in (glass for glass in RCSS if not types or glass in types):
        if any(candidates.of_glass(of_glass(case, glass), glass)):
            is_named = glass in (*types, *stated)
            choices[glass] = Choice(glass, not_sized=None if is_named else tied_to_other_glass(case, glass))
    if not choices:
        raise InputError(
            f"no candidate has its weakest ply of {' or '.join(types)} glass. Leave the types out of the layups, "
            f"or leave out {argument('glass')}."
        )
    if all(choice.not_sized for choice in choices.values()):
        raise InputError(
            f"flaws: they come from different types of glass. Name the one to size, with {argument('glass')}."
        )
    length, span = deflection_limit_of(case)
    return replace(pane, choices=choices, deflection_limit=length, span=span, case=case)


def _planned_row(
    row: ScheduleRow, case: Case, types: Sequence[str], candidates: Candidates, needs_categories: bool
) -> SizedPane:
    pane = SizedPane(name=row.name, row=row.row, error=row.fault, has_layup=bool(row.layup))
    if row.fault:
        return pane
    try:
        types = [glass_type(row.glass)] if row.glass else types
        limits = row.deflection_limit and re.split(r"\s*(?:;|,\s|&|\band\b|\bor\b)\s*", row.deflection_limit)
        rows = [row, replace(row, load=row.second_load)] if row.second_load else [row]
        cases = [_with_limit(row_case(case, loaded), limits or None, row.span or None) for loaded in rows]
        case, *others = map(with_categories, cases) if needs_categories else cases
        pane = replace(pane, second_case=next(iter(others), None))
        if row.layup and (named := {layer.type for layer in case.layers} - {None}):
            if row.glass and named != set(types):
                raise InputError(f"the layup names other glass than {row.glass!r}. Give the type once.")
            types = types if row.glass else [case.strength.glass.type]
        return _planned(pane, case, types, candidates)
    except InputError as error:
        return replace(pane, error=str(error))


def _require_an_answer(panes: Sequence[SizedPane], table: Schedule | None) -> None:
    if table and all(pane.error for pane in panes):
        raise InputError(f"{table.path}: no row can be sized. Row {panes[0].row}: {panes[0].error}")
    tried = [choice for choice in panes[0].choices.values() if choice.trials]
    if table or any(choice.chosen for choice in tried):
        return
    last = [choice.trials[-1] for choice in tried]
    if all(trial.fails in (("convergence",), ("stability",)) for trial in last):
        reason = last[0].message or " ".join(last[0].warnings[:1])
        raise AnalysisError(
            f"No thickness can be shown to pass. At {last[0].name}: {reason}",
            criterion=last[0].fails[0],
        )


def _table_notices(table: Schedule) -> Iterator[Notice]:
    yield from table.notices
    if any(re.search(r"(?i)\b([123]|one|two|three|cantilever)", row.supports or "") for row in table.rows):
        yield Notice.of(
            "supports-by-number",
            "Supports given by their number are taken as: three, top free; two, left and right; one, bottom "
            'clamped. For other edges, name them, as in "bottom top".',
        )
