"""The searches for the panes of a schedule: what they share, and how they are dealt out to the ranks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from dolfinx_glass.analysis.commands import check_case, verify_case
from dolfinx_glass.errors import AnalysisError, InputError
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.build_ups import BuildUp, Candidates
from dolfinx_glass.model.case import Case
from dolfinx_glass.model.layering import with_layers
from dolfinx_glass.model.schedule import of_glass, without_climate
from dolfinx_glass.parallel import Comm, alone, on_root, parallel_map
from dolfinx_glass.studies.sizing.net_pressure import SimilarSheets, is_estimable
from dolfinx_glass.studies.sizing.search import Search, ThicknessCheck, has_climate_load
from dolfinx_glass.studies.sizing.sized_panes import Choice, SizedPane
from dolfinx_glass.verdict import is_close

type Job = tuple[SizedPane, Choice]


def size_panes(
    panes: Sequence[SizedPane], candidates: Candidates, code: str | None, comm: Comm
) -> list[SizedPane]:
    """The panes with their choices filled in. Collective.

    Equal rows share their solves. Rows that differ only in the size of their one pressure share a search.
    """
    require_dolfinx()
    jobs = {
        _job_key(pane, choice): (pane, choice)
        for pane in panes
        for choice in pane.choices.values()
        if not choice.not_sized
    }
    alike: dict[object, list[Job]] = {}
    for job in sorted(jobs.values(), key=lambda job: abs(_case_of(job[0]).loads[0].value)):
        alike.setdefault(_job_key(*job, any_size=True), []).append(job)
    # Panes of about one area take about as long, and so go to different ranks.
    groups = sorted(alike.values(), key=lambda group: _area(_case_of(group[0][0])))
    if len(groups) == 1:
        results = [_search(groups[0], candidates, code, comm)]
    else:
        results = parallel_map(comm, groups, lambda group: _search(group, candidates, code, alone()))
    by_job = {
        _job_key(*job): result
        for group, group_results in zip(groups, results, strict=True)
        for job, result in zip(group, group_results, strict=True)
    }

    def filled(pane: SizedPane) -> SizedPane:
        choices = {}
        for glass, planned in pane.choices.items():
            if isinstance(choice := by_job.get(_job_key(pane, planned), planned), str):
                return replace(pane, choices={}, error=choice)
            choices[glass] = choice
        return replace(pane, choices=choices)

    return [filled(pane) for pane in panes]


def _case_of(pane: SizedPane) -> Case:
    assert pane.case is not None
    return pane.case


def _area(case: Case) -> float:
    return (case.pane.width or 0.0) * (case.pane.height or 0.0)


def _job_key(pane: SizedPane, choice: Choice, *, any_size: bool = False) -> object:
    """What a row can change. With `any_size`, only the sign of a pressure that acts alone."""
    case = _case_of(pane)
    layup, first = pane.has_layup and BuildUp.of(case).layup, case.loads[0]
    loads = tuple(load for row_case in pane.cases for load in row_case.loads)
    if any_size and len(loads) == 1 and first.kind == "pressure" and not first.record:
        loads = (first.replace(value=1.0 if first.value > 0 else -1.0),)
    return case.pane, layup, loads, case.supports, case.climate, case.design, choice


@releasing()
def _search(group: Sequence[Job], candidates: Candidates, code: str | None, comm: Comm) -> list[Choice | str]:
    """The choice for each job, or what is wrong with its row. The jobs come in the order of rising load."""
    search: Search | None = None
    first = of_glass(_case_of(group[0][0]), group[0][1].glass)
    sheets = SimilarSheets(first) if is_estimable(first) and not code else None
    results: list[Choice | str] = []
    for pane, choice in group:
        cases = [of_glass(case, choice.glass) for case in pane.cases]
        judge = _Judge(cases, sheets, code, comm)
        try:
            given = judge.check(BuildUp.of(cases[0])) if pane.has_layup else None
            search = search or Search(cases[0], candidates.for_case(cases[0], choice.glass), comm)
            results.append(replace(choice, trials=_trials(search, judge), given=given))
        except InputError as error:
            if pane.row is None:
                raise
            results.append(str(error))
    return results


@dataclass
class _Judge:
    """Judges build-ups under some cases, all of which they must pass. Nothing is solved twice. Collective."""

    cases: Sequence[Case]
    sheets: SimilarSheets | None
    code: str | None
    comm: Comm
    _checked: list[ThicknessCheck] = field(default_factory=list)
    _estimates: dict[BuildUp, ThicknessCheck | None] = field(default_factory=dict)

    def check(self, build_up: BuildUp) -> ThicknessCheck:
        for known in self._checked:
            if known.build_up.includes(build_up) and build_up.includes(known.build_up):
                return known
        signs = {case.loads[0].value > 0 for case in self.cases}
        trials = [
            check_thickness(case, build_up, self.comm, self.code, is_reverse_checked=len(signs) > 1)
            for case in self.cases
        ]
        self._checked.append(ThicknessCheck.of_all(trials))
        return self._checked[-1]

    def estimate(self, build_up: BuildUp) -> ThicknessCheck:
        """Judge by an estimate if there is one, which passes unless the build-up is sure to fail."""
        if (sheets := self.sheets) and build_up not in self._estimates:
            self._estimates[build_up] = on_root(self.comm, lambda: sheets.estimate(self.cases, build_up))
        return self._estimates.get(build_up) or self.check(build_up)

    def estimate_then_check(self, build_up: BuildUp) -> ThicknessCheck:
        return self.check(build_up) if (estimate := self.estimate(build_up)).passes else estimate


def _trials(search: Search, judge: _Judge) -> tuple[ThicknessCheck, ...]:
    """Where there are estimates, a first search rules out what it can by them."""
    calm_cases = [*filter(None, map(without_climate, filter(has_climate_load, judge.cases)))]
    calm = _Judge(calm_cases, judge.sheets, judge.code, judge.comm)

    def fails_without_climate(build_up: BuildUp) -> bool:
        return bool(calm_cases) and not calm.estimate(build_up).passes

    rough = search.run(judge.estimate, fails_without_climate) if judge.sheets else ()
    trials = search.run(judge.estimate_then_check, fails_without_climate)
    if not any(trial.passes for trial in trials):
        # The heaviest then stands for the pane, with all that must be said of it.
        return (*trials[:-1], judge.check(trials[-1].build_up))
    heaviest = trials[-1].build_up.mass_per_area
    return (
        *trials,
        *(trial for trial in rough if not trial.passes and trial.build_up.mass_per_area > heaviest),
    )


def check_thickness(
    case: Case, build_up: BuildUp, comm: Comm, code: str | None = None, *, is_reverse_checked: bool = False
) -> ThicknessCheck:
    """Judge a case with a build-up in full. Collective.

    `check` also looks for the load resistance, which for thin tempered glass takes twenty times as long as
    the case's load. So it is asked only where the outcome is close.
    """
    case = with_layers(case, build_up.layers)
    try:
        if code:
            return ThicknessCheck.by_code(
                build_up, verify_case(case, code, comm, is_reverse_checked=is_reverse_checked)
            )
        case = case.with_uncertainty(sensitivity=False)
        trial = ThicknessCheck.of(build_up, check_case(case, comm, finds_resistance=False))
        return (
            ThicknessCheck.of(build_up, check_case(case, comm))
            if is_close(trial.requirements, case.analysis.tolerance)
            else trial
        )
    except AnalysisError as error:
        return ThicknessCheck.without_answer(build_up, error)
