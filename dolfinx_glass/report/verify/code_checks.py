"""The checks of a design code as sections of a document, so that each can be followed by hand."""

from collections.abc import Iterator, Sequence
from itertools import batched

from dolfinx_glass.analysis.results.verify import VerifyResult
from dolfinx_glass.codes.rules import CodeCheck, Formula, Term
from dolfinx_glass.report.render.document import Facts, Math, Notes, Section, Table
from dolfinx_glass.report.render.mathematics import amount, as_latex
from dolfinx_glass.report.sections.assessment import show_probability, show_utilisation
from dolfinx_glass.report.sections.combinations import show_positions
from dolfinx_glass.units import show, show_number, show_point, shown_unit

_QUANTITIES = {"deflection": ("w", "length"), "load resistance": ("q", "pressure")}
_MOST_COLUMNS = 6


def symbol_and_kind(check: CodeCheck) -> tuple[str, str]:
    return _QUANTITIES.get(check.criterion, ("σ", "stress"))


def formula_of(check: CodeCheck) -> str:
    return f"{check.effect.text if check.effect else symbol_and_kind(check)[0]} ≤ {check.limit.text}"


def inputs_of(check: CodeCheck) -> tuple[Term, ...]:
    return (*(check.effect.inputs if check.effect else ()), *check.limit.inputs)


def _title(check: CodeCheck) -> str:
    return check.criterion.capitalize() + f" at {check.place}" * bool(check.place)


def _subject(check: CodeCheck) -> tuple[str, int | None, str | None]:
    """A combination has one check of each."""
    return check.criterion, check.ply, check.kind


def governing_checks(checks: Sequence[CodeCheck]) -> list[CodeCheck]:
    """The worst of each kind on each ply, from the highest utilisation down."""
    worst: dict[object, CodeCheck] = {}
    for check in sorted(checks, key=lambda one: -round(one.utilisation, 6)):
        worst.setdefault(_subject(check), check)
    return list(worst.values())


def checks_table(title: str, checks: Sequence[CodeCheck], *, with_probability: bool = True) -> Table:
    def row(check: CodeCheck) -> list[str]:
        kind = symbol_and_kind(check)[1]
        return [
            _title(check),
            check.combination,
            show(check.value, kind, 3),
            show(check.limit.value, kind, 3),
            show_utilisation(check.utilisation) + " NOT MET" * (check.utilisation > 1),
            *[f"{check.probability:.3g}"] * with_probability,
        ]

    header = ["Of", "In", "Value", "Limit", "Utilisation", *["Probability"] * with_probability]
    return Table(title, header, list(map(row, checks)))


def _with_numbers(formula: Formula, kind: str) -> str:
    """In LaTeX: the formula with its inputs in place, and its result."""
    values = {term.symbol: term.show() for term in formula.inputs} if len(formula.inputs) > 1 else {}
    return f"{as_latex(formula.text, values)} = {amount(show(abs(formula.value), kind))}"


def worked_check(check: CodeCheck, result: VerifyResult, known: set[Term] | None = None) -> Facts:
    """In a report it is typeset, and explains only the terms that are not yet `known`."""
    symbol, kind = symbol_and_kind(check)
    combination = next(one for one in result.combinations if one.name == check.combination)
    value, limit = show(check.value, kind), show(check.limit.value, kind)
    terms = [
        (one.symbol, f"{one.show()}  ({one.source})") for one in inputs_of(check) if one not in (known or ())
    ]
    if not check.effect:
        mesh = (
            "on the coarse mesh" if check.error is None else f"changed by {check.error:.1%} on the last mesh"
        )
        terms.append((symbol, f"{value}  (finite elements, at {show_point(check.point[:2])}; {mesh})"))
    head = ("Combination", ", ".join(filter(None, (combination.name, show_positions(combination)))))
    tail = [
        ("Utilisation", f"{value} / {limit} = {show_utilisation(check.utilisation)}"),
        ("Probability", f"{show_probability(check.probability or 0.0)} of breakage under this combination"),
    ]
    if known is None:
        steps = [("Formula", formula_of(check)), *((f"  {name}", text) for name, text in terms)]
    else:
        steps = [
            ("Formula", Math(as_latex(formula_of(check)))),
            *(("", Math(_with_numbers(one, kind))) for one in (check.effect, check.limit) if one),
            *((Math(as_latex(name)), text) for name, text in terms),
        ]
    return Facts(_title(check), [head, *steps, *tail])


def worked_checks(checks: Sequence[CodeCheck], result: VerifyResult) -> Iterator[Facts]:
    """For a report, which gives the source of each term where it first appears."""
    known: set[Term] = set()
    for check in checks:
        yield worked_check(check, result, known)
        known.update(inputs_of(check))


def _heading(checks: Sequence[CodeCheck]) -> str:
    """Of the checks of one subject, whose place may differ between the combinations."""
    first, unit = checks[0], shown_unit(symbol_and_kind(checks[0])[1])[0]
    if first.kind:
        where = "faces" if first.kind == "surface" else f"{first.kind}s"
        return f"{f'Ply {first.ply}, {where}' if first.ply else where.capitalize()} ({unit})"
    return f"{_title(first)} ({unit})"


def all_checks(result: VerifyResult) -> list[Section]:
    """A row for each combination, by its number, and then each formula with its numbers, once."""
    numbers = {one.name: f"C{number}" for number, one in enumerate(result.combinations, start=1)}
    formulas: dict[tuple[str, str], str] = {}
    columns: dict[object, list[CodeCheck]] = {}
    for check in result.checks:
        columns.setdefault(_subject(check), []).append(check)

    def cell(check: CodeCheck) -> str:
        kind = symbol_and_kind(check)[1]
        value, limit = (show_number(one / shown_unit(kind)[1], 3) for one in (check.value, check.limit.value))
        used = ((one.text, _with_numbers(one, kind)) for one in (check.effect, check.limit) if one)
        names = " ".join(formulas.setdefault(one, f"F{len(formulas) + 1}") for one in used)
        return f"{value} / {limit} ({names})" + " NOT MET" * (check.utilisation > 1)

    sections: list[Section] = []
    for state in ("ultimate", "service"):
        of_state = [
            one for one in columns.values() if (one[0].criterion == "deflection") == (state == "service")
        ]
        for some in batched(of_state, _MOST_COLUMNS):
            cells = [{check.combination: cell(check) for check in column} for column in some]
            rows = [[number, *(one.get(name, "") for one in cells)] for name, number in numbers.items()]
            title = f"All checks of the {state} combinations: value / limit (formula)"
            sections.append(Table(title, ["", *map(_heading, some)], [row for row in rows if any(row[1:])]))
    if sections:
        sections.append(Notes("", ["Each is at its worst place, which the JSON names."]))
    rows = []
    for text in dict.fromkeys(text for text, _ in formulas):
        rows.append(["", Math(as_latex(text))])
        rows += [[name, Math(worked)] for (of, worked), name in formulas.items() if of == text]
    return [*sections, Table("Their formulas", ["", "In symbols, and with each set of numbers"], rows)]


def show_figures(result: VerifyResult) -> dict[str, str]:
    """The figures of the code that have a value, by their source and under their names in [code.factors]."""
    listed: dict[str, list[str]] = {}
    for name, figure in result.figures.items():
        if figure.value is not None:
            value = Term(name, figure.value, figure.source, figure.kind).show()
            listed.setdefault(figure.source, []).append(f"{name} = {value}")
    return {source: ", ".join(figures) for source, figures in listed.items()}
