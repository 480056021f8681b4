"""Results at a prompt and in a notebook."""

import pickle
from dataclasses import fields, replace
from functools import cache
from html import unescape

import pytest
from matplotlib.figure import Figure

import dolfinx_glass as dg
from dolfinx_glass.notices import Result
from dolfinx_glass.parallel import world
from tests.support import DEMOS, pane_case, python, uniform_field

HOSTILE = "<script>$a_$ & \x1b[2J"
CRACKS = {
    "populations": dg.Population(density="2 /cm^2", scale="8.4 um", shape=2.34, name=HOSTILE),
    "criterion": "principal-stress",
}


def window(**tables):
    return dg.Case(**pane_case(analysis=dg.AnalysisOptions(tolerance=0.5), **tables))


def ring():
    rig = dg.DoubleRing(load_diameter="50 mm", support_diameter="120 mm", side="180 mm", thickness="5.4 mm")
    return dg.Response.linear(rig.field("3 kN"))


def plain_assessment():
    result = dg.assess(uniform_field([2e7, 0, 0], name=HOSTILE), duration=3)
    return dg.Assessment(**{entry.name: getattr(result, entry.name) for entry in fields(dg.Assessment)})


def fitted():
    case = dg.read_case(DEMOS / "window_tests.toml").replace(analysis=dg.AnalysisOptions(tolerance=0.5))
    return dg.fit(case, DEMOS / "window_tests.csv")


def verified():
    wind = dg.Load(kind="pressure", value="1 kPa", duration="3 s", name="wind", category="wind")
    return dg.verify(window().replace(loads=[wind]), "en-16612")


def solved():
    from dolfinx import mesh

    pane = mesh.create_rectangle(world(), [[0, 0], [1, 1]], [4, 4], mesh.CellType.quadrilateral)
    supports = [dg.Support(kind="simple", on="edges")]
    return dg.solve(pane, units="N-m", thickness=0.01, supports=supports, pressure="1 kPa")


# Each command is given a `Case`, if it takes a case at all. The label is that of its main figure.
MAKERS = {
    "CheckResult": (lambda: dg.check(window()), "σ₁ (MPa)"),
    "VerifyResult": (verified, "σ₁ (MPa)"),
    "SolveResult": (solved, "σ₁ (MPa)"),
    "Assessment": (plain_assessment, "stress (MPa)"),
    "PostResult": (lambda: dg.post(DEMOS / "window_quarter.frd", units="N-mm", duration=3), "σ₁ (MPa)"),
    "SizeResult": (lambda: dg.size(window(), glass="annealed", thicknesses=["8 mm"]), "deflection (mm)"),
    "ChartResult": (lambda: dg.chart(window(), widths=["1 m"], heights=["1 m"]), ""),
    "FitResult": (fitted, "Load for 3 s"),
    "StrengthResult": (lambda: dg.fit_strength(DEMOS / "strength_samples.csv"), "Strength"),
    "FragilityResult": (lambda: dg.fragility(window(wind=dg.Wind(speeds=[20, 25]))), "speed"),
    "SimulationResult": (lambda: dg.simulate(window(), panes=200), "fraction broken"),
    "WeakestLink": (lambda: dg.weakest_link(ring(), **CRACKS), "load factor"),
    "Calibration": (
        lambda: dg.calibrate(ring(), [55, 61, 68, 74, 81, 90, 108], unit="MPa", **CRACKS),
        "depth",
    ),
}


@cache
def result_of(name):
    return MAKERS[name][0]()


def labels(figure):
    return " ".join(axes.get_xlabel() + " " + axes.get_ylabel() + axes.get_title() for axes in figure.axes)


def test_every_public_result_is_tried():
    public = {name: getattr(dg, name) for name in dg.__all__}
    assert {n for n, kind in public.items() if isinstance(kind, type) and issubclass(kind, Result)} == set(
        MAKERS
    )


@pytest.mark.parametrize("name", MAKERS)
def test_a_result_has_a_line_a_summary_and_a_figure(name):
    result = result_of(name)
    assert repr(result).startswith(f"<{name}: ")
    assert len(repr(result)) < 500
    html = result._repr_html_()
    assert "<script" not in html and "<body" not in html and "<img" not in html
    shown = unescape(html.replace("<code>", "`").replace("</code>", "`"))
    assert [text for text in (*result.warnings[:3], *result.assumptions) if text not in shown] == []
    figure = result.plot()
    assert isinstance(figure, Figure)
    assert MAKERS[name][1] in labels(figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_fields_responses_and_histories_are_short():
    result = result_of("CheckResult")
    for thing in (result.stress, result.stress["back"], result.response(), result.history):
        assert "'back'" in repr(thing)
        assert len(repr(thing)) < 200


def test_the_line_has_the_verdict_and_counts_the_warnings():
    result = replace(result_of("CheckResult"), notices=(dg.Notice.blocking("user", HOSTILE),))
    assert "FAILS" in repr(result)
    assert repr(result).endswith(f"{result.probability:.3g}. 1 warning.>")
    assert "&lt;script&gt;" in result._repr_html_()
    quoted = replace(result, notices=(dg.Notice.warning("user", "Give `<b>`."),))
    assert "<code>&lt;b&gt;</code>" in quoted._repr_html_()


def test_a_figure_is_chosen_by_its_title():
    result = result_of("CheckResult")
    assert "risk per m²" in labels(result.plot("risk"))
    assert "(psi)" in labels(result.plot(display="us"))
    with pytest.raises(dg.InputError, match=r"Did you mean 'Stress'\? Known: .*Probability against load"):
        result.plot("stres s")


def test_a_result_shows_itself_after_unpickling_in_a_fresh_process(tmp_path):
    result = result_of("StrengthResult")
    (tmp_path / "result").write_bytes(pickle.dumps(result))
    script = (
        f"import pickle; result = pickle.load(open({str(tmp_path / 'result')!r}, 'rb'));"
        "result._repr_html_(); result.plot(); print(repr(result))"
    )
    run = python("-c", script)
    assert (run.status, run.out.strip()) == (0, repr(result)), run.err


def test_the_report_is_chosen_by_type_and_not_by_name(tmp_path):
    result = result_of("PostResult")
    derived = object.__new__(type("Mine", (dg.PostResult,), {}))
    vars(derived).update(vars(result))
    assert derived._repr_html_() == result._repr_html_()
    with pytest.raises(dg.InputError, match="CheckResult has no report"):
        dg.write_report(type("CheckResult", (), {})(), tmp_path / "report.html")


def test_the_catalogue_is_shown():
    catalogue = dg.list_datasets()
    assert len(repr(catalogue)) < 500
    assert "astm-e1300" in catalogue._repr_html_()


def test_a_check_loads_nothing_for_display_or_writing():
    script = (
        "import sys, dolfinx_glass as dg; dg.check; dg.Case;"
        "print(*[m for m in ('matplotlib', 'jinja2', 'tomlkit', 'dolfinx_glass.report') if m in sys.modules])"
    )
    run = python("-c", script)
    assert (run.status, run.out.strip()) == (0, "")


@pytest.mark.mpi
@pytest.mark.parametrize("name", ["CheckResult", "PostResult", "SimulationResult"])
def test_one_rank_alone_can_show_a_result(name):
    result, comm = result_of(name), world()
    if comm.rank == comm.size - 1:
        assert result._repr_html_() and repr(result)
    assert comm.allgather("in step") == ["in step"] * comm.size
    assert len(set(comm.allgather(labels(result.plot())))) == 1
