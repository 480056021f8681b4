"""The checks of a design code as sections of a document, so that each can be followed by hand."""

from collections.abc import Iterator, Sequence
from itertools import batched

from dolfinx_glass.analysis.results.verify import VerifyResult
from dolfinx_glass.codes.rules import CodeCheck, Formula, Term
from dolfinx_glass.report.render.document import DocumentTable, Facts, Math, Notes, Section
from dolfinx_glass.report.render.mathematics import amount, as_latex
from dolfinx_glass.report.sections.assessment import show_probability, show_utilisation
from dolfinx_glass.report.sections.combinations import show_positions
from dolfinx_glass.report.wording import bare_number, listed, with_unit
from dolfinx_glass.units import show, show_point

_QUANTITIES = {"deflection": ("w", "length"), "load resistance": ("q", "pressure")}
_MOST_COLUMNS = 6


def symbol_and_kind(check: CodeCheck) -> tuple[str, str]:
    return _QUANTITIES.get(check.criterion, ("σ", "stress"))


def limit_state_of(check: CodeCheck) -> str:
    return "service" if check.criterion == "deflection" else "ultimate"


def formula_of(check: CodeCheck) -> str:
    return f"{check.effect.text if check.effect else symbol_and_kind(check)[0]} ≤ {check.limit.text}"


def inputs_of(check: CodeCheck) -> tuple[Term, ...]:
    return (*(check.effect.inputs if check.effect else ()), *check.limit.inputs)


def _title(check: CodeCheck) -> str:
    return check.criterion.capitalize() + (f" at {check.place}" if check.place else "")


def _mark_of_failure(check: CodeCheck) -> str:
    return " NOT MET" if check.utilisation > 1 else ""


def _subject(check: CodeCheck) -> tuple[str, int | None, str | None]:
    """What a check is about. A combination has one check of each subject."""
    return check.criterion, check.ply, check.kind


def governing_checks(checks: Sequence[CodeCheck]) -> list[CodeCheck]:
    """The worst check of each kind on each ply, from the highest utilisation down."""
    worst: dict[object, CodeCheck] = {}
    for check in sorted(checks, key=lambda check: -round(check.utilisation, 6)):
        worst.setdefault(_subject(check), check)
    return list(worst.values())


def checks_table(title: str, checks: Sequence[CodeCheck]) -> DocumentTable:
    def row(check: CodeCheck) -> list[str]:
        kind = symbol_and_kind(check)[1]
        return [
            _title(check),
            check.combination,
            show(check.value, kind, 3),
            show(check.limit.value, kind, 3),
            show_utilisation(check.utilisation) + _mark_of_failure(check),
            f"{check.probability:.3g}",
        ]

    return DocumentTable(
        title, ["Of", "In", "Value", "Limit", "Utilisation", "Probability"], list(map(row, checks))
    )


def _with_numbers(formula: Formula, kind: str) -> str:
    """The formula in LaTeX, with its inputs in place and its result."""
    values = {term.symbol: term.show() for term in formula.inputs} if len(formula.inputs) > 1 else {}
    return f"{as_latex(formula.text, values)} = {amount(show(abs(formula.value), kind))}"


def worked_check(check: CodeCheck, result: VerifyResult, known: set[Term] | None = None) -> Facts:
    """A check step by step. A report gives the terms that are `known`, and has it typeset without those."""
    symbol, kind = symbol_and_kind(check)
    combination = next(outcome for outcome in result.combinations if outcome.name == check.combination)
    value, limit = show(check.value, kind), show(check.limit.value, kind)
    new_terms = (term for term in inputs_of(check) if term not in (known or ()))
    terms = [(term.symbol, f"{term.show()}  ({term.source})") for term in new_terms]
    if not check.effect:
        mesh = (
            "on the coarse mesh" if check.error is None else f"changed by {check.error:.1%} on the last mesh"
        )
        terms.append((symbol, f"{value}  (finite elements, at {show_point(check.point[:2])}; {mesh})"))
    head = ("Combination", listed(combination.name, show_positions(combination)))
    tail = [
        ("Utilisation", f"{value} / {limit} = {show_utilisation(check.utilisation)}"),
        ("Probability", f"{show_probability(check.probability or 0.0)} of breakage under this combination"),
    ]
    if known is None:
        steps = [("Formula", formula_of(check)), *((f"  {name}", text) for name, text in terms)]
    else:
        steps = [
            ("Formula", Math(as_latex(formula_of(check)))),
            *(("", Math(_with_numbers(side, kind))) for side in (check.effect, check.limit) if side),
            *((Math(as_latex(name)), text) for name, text in terms),
        ]
    return Facts(_title(check), [head, *steps, *tail])


def worked_checks(checks: Sequence[CodeCheck], result: VerifyResult) -> Iterator[Facts]:
    """The worked checks of a report, which gives the source of each term where it first appears."""
    known: set[Term] = set()
    for check in checks:
        yield worked_check(check, result, known)
        known.update(inputs_of(check))


def _heading(checks: Sequence[CodeCheck]) -> str:
    """The heading of the checks of one subject, whose place may differ between the combinations."""
    first, subject = checks[0], _title(checks[0])
    if first.kind:
        where = "faces" if first.kind == "surface" else f"{first.kind}s"
        subject = f"Ply {first.ply}, {where}" if first.ply else where.capitalize()
    return with_unit(subject, symbol_and_kind(first)[1])


def all_checks(result: VerifyResult) -> list[Section]:
    """A row for each combination, by its number, and then each formula with its numbers, once."""
    numbers = {outcome.name: f"C{number}" for number, outcome in enumerate(result.combinations, start=1)}
    formulas: dict[tuple[str, str], str] = {}
    columns: dict[object, list[CodeCheck]] = {}
    for check in result.checks:
        columns.setdefault(_subject(check), []).append(check)

    def cell(check: CodeCheck) -> str:
        kind = symbol_and_kind(check)[1]
        value, limit = bare_number(check.value, kind, 3), bare_number(check.limit.value, kind, 3)
        used = ((side.text, _with_numbers(side, kind)) for side in (check.effect, check.limit) if side)
        names = " ".join(formulas.setdefault(formula, f"F{len(formulas) + 1}") for formula in used)
        return f"{value} / {limit} ({names})" + _mark_of_failure(check)

    sections: list[Section] = []
    for state in ("ultimate", "service"):
        of_state = [column for column in columns.values() if limit_state_of(column[0]) == state]
        for some in batched(of_state, _MOST_COLUMNS):
            cells = [{check.combination: cell(check) for check in column} for column in some]
            rows = [[number, *(column.get(name, "") for column in cells)] for name, number in numbers.items()]
            title = f"All checks of the {state} combinations: value / limit (formula)"
            sections.append(
                DocumentTable(title, ["", *map(_heading, some)], [row for row in rows if any(row[1:])])
            )
    if sections:
        sections.append(Notes("", ["Each is at its worst place, which the JSON names."]))
    rows = []
    for text in dict.fromkeys(text for text, _ in formulas):
        rows.append(["", Math(as_latex(text))])
        rows += [[name, Math(worked)] for (of, worked), name in formulas.items() if of == text]
    return [
        *sections,
        DocumentTable("Their formulas", ["", "In symbols, and with each set of numbers"], rows),
    ]


def show_figures(result: VerifyResult) -> dict[str, str]:
    """The figures of the code that have a value, by their source and under their names in [code.factors]."""
    by_source: dict[str, list[str]] = {}
    for name, figure in result.figures.items():
        if figure.value is not None:
            value = Term(name, figure.value, figure.source, figure.kind).show()
            by_source.setdefault(figure.source, []).append(f"{name} = {value}")
    return {source: ", ".join(figures) for source, figures in by_source.items()}
