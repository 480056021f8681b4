"""Each key of a case, changed for each command: it does what the table of keys says."""

import dataclasses
import inspect
import re
import runpy
import sys
from collections.abc import Mapping
from contextlib import chdir, contextmanager, nullcontext
from typing import get_args

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.solvers.stages import time_steps
from dolfinx_glass.model import command_keys
from dolfinx_glass.model.command_keys import (
    RULES,
    NoBearing,
    OutOfScope,
    Refused,
    Used,
    review_keys,
    rules_for,
)
from dolfinx_glass.model.table import Table
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.fatigue import Climate
from tests.support import ROOT
from tests.workflows.key_changes import BASES, CHANGES, INVALID_BASES, Change, write_files

pytest.importorskip("mpi4py.MPI")
dolfinx = pytest.importorskip("dolfinx")

COMMANDS = command_keys.ALL.split()
EN = "en-16612"
PRESSURE = {"kind": "pressure", "value": 4e4, "duration": 3.0}
SPECIMENS = {"Failure load": [4e5, 5e5, 5.5e5, 6e5], "Failure time": [40.0, 50.0, 55.0, 60.0]}
SOLVE_ARGUMENTS = {
    "pane.mesh": "mesh",
    "pane.units": "units",
    "pane.thickness": "thickness",
    "pane.layup": "layers",
    "layers": "layers",
    "glass": "glass",
    "supports": "supports",
    "loads": "loads",
    "analysis.theory": "theory",
    "climate.interlayer_temperature": "interlayer_temperature",
}


def keys_of(table, prefix=""):
    """The dotted keys of a class of the case, and of the tables within it."""

    def tables_in(annotation):
        if annotation in (Climate, dg.Population) or (
            inspect.isclass(annotation) and issubclass(annotation, Table)
        ):
            yield annotation
        for inner in get_args(annotation):
            yield from tables_in(inner)

    if dataclasses.is_dataclass(table):
        yield from (prefix + field.name for field in dataclasses.fields(table))
        return
    for name, field in table.model_fields.items():
        inner = dg.Wind if (table, name) == (dg.Case, "wind") else next(tables_in(field.annotation), None)
        yield from keys_of(inner, f"{prefix}{name}.") if inner else [prefix + name]


KEYS = list(keys_of(dg.Case))


def is_within(key, table):
    return f"{key}.".startswith(f"{table}.")


# Each command on a case, and the figures of its result. None of them merely repeats the input.


def run_check(case):
    result = dg.check(case)
    figures = [result.probability, result.predictive_probability, result.max_deflection, result.requirements]
    return result, [*figures, result.resistance.load_factor, result.breakages, len(result.sensitivity or ())]


def run_size(case, code=None):
    thickness = 0.003 if case.pane.thickness == 0.003 else 0.022  # Struts and bolts need thin glass.
    result = dg.size(case, glass=case.strength.glass.type, thicknesses=[thickness], code=code)
    trials = [trial for choice in result.panes[0].choices.values() for trial in choice.trials]
    return result, [(trial.requirements, trial.probability, trial.deflection) for trial in trials]


def run_verify(case):
    result = dg.verify(case, None if case.code and case.code.name else EN)
    return result, [result.verdict.requirements, [outcome.probability for outcome in result.combinations]]


def run_chart(case):
    result = dg.chart(case, widths=[0.4], heights=[0.3])
    return result, [result.resistance, result.deflection, result.edge_stress_load, result.marks]


def run_fragility(case):
    result = dg.fragility(case, speeds=None if case.wind and case.wind.speeds else [150.0])
    return result, [(curve.probabilities, curve.target_speed) for curve in result.curves.values()]


def run_simulate(case):
    result = dg.simulate(case, panes=10)
    return result, [result.probability, result.panes.load_factor, result.panes.time]


def run_weakest_link(case):
    result = dg.weakest_link(case)
    return result, [result.probability, result.probabilities, result.times]


def run_fit(case):
    result = dg.fit(case, SPECIMENS, resamples=99)
    return result, [result.m, result.k, result.design_load]


def run_solve(case):
    import basix.ufl
    import meshio

    read = meshio.read(case.pane.mesh or "plain.vtu")
    element = basix.ufl.element("Lagrange", "quadrilateral", 1, shape=(2,))
    cells = read.cells_dict["quad"][:, [0, 1, 3, 2]].astype(np.int64)
    result = dg.solve(
        dolfinx.mesh.create_mesh(alone(), cells, element, read.points[:, :2].copy()),
        units={"mm": "N-mm", "in": "lbf-in"}.get(case.pane.units, "N-m"),
        thickness=case.pane.thickness and f"{case.pane.thickness} m",
        layers=case.layers or case.pane.layup or (),
        interlayer_temperature=case.climate and case.climate.interlayer_temperature,
        supports=case.supports,
        loads=case.loads,
        glass=case.glass,
        theory=case.analysis.theory,
    )
    at_half_load = result.response().at(0.5).peak().stress
    return result, [result.max_deflection, result.reactions, result.history.times, at_half_load]


RUNS = {
    "check": run_check,
    "size": run_size,
    "verify": run_verify,
    "size-by-code": lambda case: run_size(case, EN),
    "chart": run_chart,
    "fragility": run_fragility,
    "simulate": run_simulate,
    "weakest_link": run_weakest_link,
    "fit": run_fit,
    "solve": run_solve,
}


def digest(value):
    """Anything made of numbers, in a form that can be compared. Rounding errors do not count as a change."""
    if isinstance(value, float | np.floating):
        return f"{value:.9g}"
    if isinstance(value, np.ndarray):
        return value.shape, (value.astype(np.float32) + 0.0).tobytes()
    if dataclasses.is_dataclass(value):
        return [digest(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping):
        return digest(list(value.items()))
    if isinstance(value, list | tuple):
        return [digest(part) for part in value]
    if inspect.isfunction(value):  # A load, as a function of the position.
        return digest(value(np.array([[0.1, 0.05, 0.0], [0.3, 0.25, 0.0]])))
    assert " at 0x" not in repr(value), "An address differs between any two runs."
    return repr(value)


class HandedOver(BaseException):
    """Stops a command at its first model. No command catches it."""


@contextmanager
def stopping_at_the_solver():
    """Within it, a command raises `HandedOver` with what it gives the solver and the statistics."""
    winds = []

    def stop(case, layout, refinement, theory, *others):
        model = build_model(case, layout, min(refinement, 0), theory, *others).model
        mesh = model.mesh
        model = dataclasses.replace(model, mesh=[mesh.nodes, mesh.cells, mesh.lines, mesh.areas, mesh.spots])
        scaled = [load.is_scaled for load in case.loads]
        record = case.record and (case.record.times, case.record.levels)
        raise HandedOver(digest([model, refinement, time_steps(case), scaled, record, case.strength, winds]))

    def note_the_wind(name, case, wind, comm):
        winds.append(wind)
        return fragility_curve(name, case, wind, comm)

    from dolfinx_glass.workflows.fragility import fragility_curve

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dolfinx_glass.workflows.fragility.fragility_curve", note_the_wind)
        for module in MODULES_THAT_BUILD:
            patch.setattr(module, "build_model", stop)
        yield


MODULES_THAT_BUILD = []


@pytest.fixture(scope="module", autouse=True)
def _in_a_folder_with_the_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    write_files(folder)
    for name in ("check", "size", "verify", "chart", "fragility", "simulate", "fit", "solve"):
        getattr(dg, name)  # This imports it.
    for path in (ROOT / "dolfinx_glass" / "analysis").rglob("*.py"):
        __import__(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
    ours = [module for name, module in sys.modules.items() if name.startswith("dolfinx_glass.")]
    MODULES_THAT_BUILD[:] = [module for module in ours if vars(module).get("build_model") is build_model]
    with chdir(folder):
        yield


@dataclasses.dataclass
class Outcome:
    figures: object = None
    notices: tuple = ()
    refusal: str | None = None


OUTCOMES = {}


def outcome_of(command, tables, *, solves):
    """Each is computed once. Unless it `solves`, its figures are what the solver is handed."""
    if (name := (command, repr(tables), solves)) not in OUTCOMES:
        try:
            with nullcontext() if solves else stopping_at_the_solver():
                result, figures = RUNS[command](dg.Case.of(tables))
            assert solves, "The command was not stopped."
            OUTCOMES[name] = Outcome(digest(figures), result.notices)
        except HandedOver as stopped:
            OUTCOMES[name] = Outcome(stopped.args)
        except dg.AnalysisError as error:
            OUTCOMES[name] = Outcome(f"It fails on {error.criterion}.")
        except dg.InputError as error:
            OUTCOMES[name] = Outcome(refusal=str(error))
    return OUTCOMES[name]


def expected_notices(command, tables):
    code = {"verify": tables.get("code", {}).get("name", EN), "size-by-code": EN}.get(command)
    return review_keys(
        dg.Case.of(tables), command, code=code, target=0.023 if command == "fragility" else None
    )


def names(notice, key):
    """Whether a notice names a key, or its table."""
    parts = key.split(".")
    table, last = parts[0], parts[-1]
    words = [".".join(parts[:count]) for count in range(2, len(parts) + 1)]
    if table == "uncertainty" or last == "rcss_std":
        words.append(last)
    elif table != "design":
        words.append(f"[{table}]")
    if "flaws" in parts or table == "climate":
        words.append("flaws and conditions of fatigue")
    return any(re.search(rf"{re.escape(word)}(?!\.?\w)", notice.text) for word in words)


def has_effect(command, change, *, solves):
    """A key that makes a refused case acceptable has an effect too. One that gets it refused has none."""
    before, after = (
        outcome_of(command, tables, solves=solves) for tables in (BASES[change.base], change.tables)
    )
    return after.refusal is None and after.figures != before.figures


def fault_of(key, command, *, is_exhaustive):
    """How the command departs from the table for this key; None if it does not."""
    *_, rule = rules_for(key, command)
    changes = [change for change in CHANGES if change.key == key]
    if isinstance(rule, Used):
        for change in changes:
            is_solved = command in change.solved.split()
            if not (is_exhaustive or is_solved) and command in change.slow.split():
                return None
            if has_effect(command, change, solves=is_exhaustive or is_solved):
                return None
        refusals = {outcome_of(command, change.tables, solves=False).refusal for change in changes}
        return f"it changes nothing. {' '.join(filter(None, refusals))}"
    if command == "solve" and not any(is_within(key, table) for table in SOLVE_ARGUMENTS):
        return None if isinstance(rule, OutOfScope) else "there is no such argument"
    if isinstance(rule, NoBearing):
        return None
    if isinstance(rule, Refused | OutOfScope):
        is_refused = all(outcome_of(command, change.tables, solves=False).refusal for change in changes)
        return None if is_refused else "it is not refused"
    for change in changes:
        try:
            notices = expected_notices(command, change.tables)
        except dg.InputError:
            continue
        if is_exhaustive and (outcome := outcome_of(command, change.tables, solves=True)).refusal is None:
            notices = outcome.notices
        if any(names(notice, key) for notice in notices):
            return None
    return "no notice names it"


def assert_follows_the_table(keys, command, *, is_exhaustive):
    faults = {key: fault_of(key, command, is_exhaustive=is_exhaustive) for key in keys}
    assert not any(faults.values()), "\n".join(f"{key}: {fault}" for key, fault in faults.items() if fault)


def test_the_table_has_a_rule_for_every_key_and_command():
    assert [
        (key, command) for key in KEYS for command in COMMANDS if [*rules_for(key, command)][-1] not in RULES
    ] == []


def test_the_table_has_only_keys_and_commands_that_exist():
    for rule in RULES:
        assert set(rule.commands.split()) <= set(COMMANDS) == set(RUNS), rule
        assert all(any(is_within(key, name) for key in KEYS) for name in rule.keys.split()), rule
    without_case = {"pressure", "duration", "facet_tags", "cell_tags"}
    assert set(inspect.signature(dg.solve).parameters) == {*SOLVE_ARGUMENTS.values(), *without_case}


def test_every_key_has_a_valid_change():
    assert {change.key for change in CHANGES} == set(KEYS)
    for change in CHANGES:
        dg.Case.of(change.tables)
    for name in BASES.keys() - INVALID_BASES:
        dg.Case.of(BASES[name])


@pytest.mark.parametrize("command", COMMANDS)
def test_each_key_does_what_the_table_says(command):
    assert_follows_the_table(KEYS, command, is_exhaustive=False)


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("table", dict.fromkeys(key.partition(".")[0] for key in KEYS))
def test_each_key_does_what_the_table_says_when_solved(table, command):
    assert_follows_the_table([key for key in KEYS if is_within(key, table)], command, is_exhaustive=True)


@pytest.mark.parametrize(
    ("key", "command"),
    [("title", "check"), ("layers.gas", "fit"), ("glass.density", "chart"), ("design.span", "simulate")],
)
def test_a_key_that_is_wrongly_called_used_is_caught(key, command, monkeypatch):
    monkeypatch.setattr(command_keys, "RULES", (Used(key, command), *RULES))
    assert fault_of(key, command, is_exhaustive=False).startswith("it changes nothing")


def test_a_key_without_a_rule_is_named(monkeypatch):
    monkeypatch.setattr(command_keys, "RULES", tuple(rule for rule in RULES if "design" not in rule.keys))
    (notice,) = review_keys(dg.Case.of(BASES["limited"] | {"loads": [PRESSURE]}), "check")
    assert (notice.severity, notice.text) == ("warning", "`check` does NOT USE design.deflection_limit.")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_plain_case_draws_no_notice_on_its_keys(command):
    loads = [PRESSURE | {"dynamic": False, "side": "front"}, BASES["patch"]["loads"][1] | {"roams": False}]
    assert not expected_notices(command, BASES["window"] | {"loads": loads, "combinations": [], "design": {}})


@pytest.mark.parametrize("command", COMMANDS)
def test_a_result_has_the_notices_on_its_keys(command):
    tables = BASES["window"] | {"loads": [BASES["window"]["loads"][0] | {"side": "back"}]}
    expected = expected_notices(command, tables)
    assert expected and set(expected) <= set(outcome_of(command, tables, solves=True).notices)


@pytest.mark.slow
def test_calibrate_has_the_notices_on_its_keys():
    stresses = np.random.default_rng(0).weibull(6, 30) * 1e8
    result = dg.calibrate(BASES["cracks"] | {"design": {"deflection_limit": "L/175"}}, stresses)
    assert "deflection-not-limited" in {notice.code for notice in result.notices}


def test_the_stress_of_a_check_does_not_carry_the_notices_on_its_keys():
    result, _ = run_check(dg.Case.of(BASES["by code"]))
    fields = (result.stress, *result.history.fields, *result.response().fields)
    assert "key-not-used" in {notice.code for notice in result.notices}
    assert "key-not-used" not in {notice.code for field in fields for notice in field.notices}


def test_a_span_that_a_row_of_a_schedule_uses_is_not_named():
    def codes(**columns):
        case = BASES["window"] | {"design": {"span": 0.2}}
        result = dg.size(
            case, {"Name": ["A"], "Width": [0.4]} | columns, glass="annealed", thicknesses=[0.019]
        )
        return {notice.code for notice in result.notices}

    assert "design-not-used" in codes()
    assert "design-not-used" not in codes(**{"Deflection limit": ["L/100"]})


US = {"name": "astm-e1300"}
CONDITIONS = [
    ("size", Change("window", "loads", BASES["impact"]["loads"][:1]), "`size` cannot take an impact"),
    ("simulate", Change("laminate", "glass", {"type": "FT", "rcss_std": 5e6}), "only for a single sheet"),
    ("weakest_link", Change("strengthened", "glass.rcss_std", 5e6), "only `simulate` draws"),
    ("chart", Change("window", "supports.0.contact", "back"), "no one-way `contact`"),
    ("chart", Change("window", "analysis.theory", "shell"), "made with the plate"),
    ("chart", Change("laminate", "analysis.interlayer", "viscoelastic"), "takes the secant modulus"),
    ("check", Change("window", "design.span", 0.2), "NOT USE design.span"),
    ("verify", Change("limited", "design", {"span": 0.2}), None),
    ("verify", Change("by US code", "design.span", 0.2), "NOT USE design.span"),
    ("check", Change("impact", "design.stability_margin", 2.0), "NOT USE design.stability_margin"),
    ("fragility", Change("window", "design.probability", 0.001), "stands for 0.023"),
    ("verify", Change("window", "design.probability", 0.001), "= 0.001. `check` does."),
    ("verify", Change("by US code", "code.factors", {"probability": 0.05}), "give it in [code.factors]"),
    ("size", Change("weathered", "uncertainty.thickness_tolerance", 2e-4), "only with aim"),
    ("check", Change("window", "glass.rcss_std", 5e6), "all the glass is annealed"),
    ("check", Change("laminate", "layers.2.rcss_std", 5e6), "on an annealed ply"),
    ("check", Change("window", "loads.0.side", "back"), "NOT USE loads.side"),
    ("simulate", Change("cracks", "flaws.surface", "weathered"), "NOT USE [flaws]"),
    ("fragility", Change("weathered", "wind.conditions", ["new"]), "NOT USE flaws.surface"),
    ("size-by-code", Change("window", "code", US), "NOT USE code.name"),
    ("verify", Change("combined", "code.factors", {"gamma_Q": 1.1}), "gamma_Q in [code.factors] is NOT USED"),
    ("verify", Change("window", "code.factors", {"k_c": 1.1}), "k_c in [code.factors] is no figure"),
    ("check", Change("window", "loads.0.category", "snow"), "NOT USE loads.category"),
    ("verify", Change("laminate", "layers.1.stiffness_family", 1), "NOT USE layers.stiffness_family"),
    ("verify", Change("laminate", "layers.1.stiffness_family", 0), None),
]


@pytest.mark.parametrize(("command", "change", "text"), CONDITIONS)
def test_a_rule_with_a_condition(command, change, text):
    try:
        texts = [notice.text for notice in expected_notices(command, change.tables)]
    except dg.InputError as error:
        texts = [str(error)]
    assert text in " ".join(texts) if text else not texts


def test_the_manual_shows_the_table():
    page = runpy.run_path(str(ROOT / "docs" / "make_keys_by_command.py"))
    assert page["PAGE"].read_text("utf-8") == page["markdown"](), "Run docs/make_keys_by_command.py."
