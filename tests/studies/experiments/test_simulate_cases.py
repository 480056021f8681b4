"""Virtual panes of cases, and the command."""

import csv
import runpy

import numpy as np
import pytest
from scipy import stats

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone
from tests.studies.experiments.simulation_support import (
    SMALL,
    assert_binomial,
    assert_follows,
    assert_same_distribution,
)
from tests.support import DEMOS, analysis_of, cli, close, pane_case, uniform_field
from validation.brute_force import LONG, BruteForce, Cracks

WINDOW = DEMOS / "window.toml"


def test_loads_of_several_durations_on_tempered_glass_agree_with_check():
    loads = [
        {"kind": "pressure", "value": "80 kPa", "duration": "50 years", "permanent": True},
        {"kind": "pressure", "value": "340 kPa", "duration": "1 month"},
        {"kind": "pressure", "value": "70 kPa", "duration": "3 s"},
    ]
    case = pane_case(**SMALL, loads=loads, glass={"type": "fully-tempered"}, analysis={"tolerance": 0.2})
    checked, result = dg.check(case), dg.simulate(case, panes=100_000)
    assert 0.02 < checked.probability < 0.9
    assert result.probability == close(checked.probability, 0.02)
    assert_binomial(result.broken_fraction, 100_000, checked.probability)
    assert_binomial(np.mean(result.panes.load_factor <= checked.resistance.load_factor), 100_000, 0.008)


def test_nonlinear_pane_with_holes():
    holes = [{"x": x, "y": y, "diameter": 0.06} for x in (0.1, 0.9) for y in (0.1, 0.7)]
    arris = {"m": 6.65, "k": 4.6e-14, "units": "N-mm", "duration": "3 s"}
    analysis = analysis_of(
        pane_case(
            pressure=1500.0,
            pane={"width": 1.0, "height": 0.8, "thickness": 0.004, "holes": holes},
            supports=[{"kind": "point", "on": "holes"}],
        ),
        refinement=0,
    )
    response = analysis.response(1.6)
    assert analysis.max_deflection(1.0)[0] > 2 * 0.004
    checked = dg.assess(analysis.history(), edges=arris, holes=arris)
    equivalent = dg.simulate(response, duration=3, edges=arris, holes=arris, up_to=1, panes=20_000)
    assert_binomial(equivalent.broken_fraction, 20_000, checked.probability)
    assert {"back", "top", "hole 1", "hole 4"} <= equivalent.region_shares.keys()

    on_faces, at_holes = stats.pareto(3, scale=15e-6), stats.lognorm(0.6, scale=30e-6)
    options = {
        "populations": [
            dg.Population(density=2e3, scale=15e-6, shape=3),
            dg.Population(density=300.0, law=at_holes, on="holes", crack="long", name="drilled"),
        ],
        "criterion": "principal-stress",
    }
    cracks = [
        Cracks(["front", "back"], 2e3, on_faces, "principal-stress"),
        Cracks([f"hole {n}" for n in (1, 2, 3, 4)], 300.0, at_holes, "principal-stress", LONG),
    ]
    levels = np.linspace(0, 1.6, 13)
    brute = BruteForce(levels, [response.at(level) for level in levels], cracks).run(500, seed=0)
    result, twin = (run(response, up_to=1.6, **options) for run in (dg.simulate, dg.weakest_link))
    broken = ~result.panes.survived
    assert_follows(result.panes.load_factor, twin.load_factors, twin.probabilities)
    assert_binomial(len(brute["step"]) / 500, 500, twin.probabilities[-1])
    assert_same_distribution(result.panes.load_factor[broken], brute["step"])
    assert_same_distribution(result.panes.stress[broken], brute["stress"])
    assert 0.1 < twin.population_shares["drilled"] < 0.9
    assert_binomial(result.population_shares["drilled"], broken.sum(), twin.population_shares["drilled"])
    assert_binomial(brute["kind"].mean(), len(brute["kind"]), twin.population_shares["drilled"])
    # Origins are scattered round the sample points, but never off the glass.
    nearest = np.min(
        [np.hypot(*(result.panes.origin[broken, :2] - [h["x"], h["y"]]).T) for h in holes], axis=0
    )
    assert nearest.min() > 0.0299


def test_the_command_writes_tests_from_which_fit_finds_the_flaws(tmp_path):
    specimens, table, report = (tmp_path / name for name in ("tests.csv", "panes.csv", "report.html"))
    outputs = ["--specimens", specimens, "--table", table, "--report", report]
    case = tmp_path / "thick.toml"
    case.write_text(
        WINDOW.read_text("utf-8").replace('"6 mm"', '"19 mm"').replace("2.5 kPa", "25 kPa"), "utf-8"
    )
    found = cli("simulate", case, "--panes", 100, "--ramp", "30 s", "--up-to", 1.4, *outputs, "--json").json
    assert 5 < found["survivors"] < 50
    assert found["quantiles"]["load_Pa"][-1] is None
    assert found["broken_interval"][0] <= found["broken_fraction"] < found["broken_interval"][1]
    assert report.read_text("utf-8").count("<img") >= 4

    with table.open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["survived"] == "0"]
    assert len(rows) == 100 - found["survivors"]
    assert float(rows[0]["failure_load_kPa"]) == close(25 * float(rows[0]["failure_time_s"]) / 30, 1e-6)

    fit = dg.fit(case, specimens, method="history", resamples=99)
    assert sum(one.status == "survived" for one in fit.specimens) == found["survivors"]
    assert fit.m_interval[0] < 7 < fit.m_interval[1]
    assert fit.design_load_interval[0] < dg.check(case).resistance.load < fit.design_load_interval[1]


def test_a_saved_response_is_simulated_and_drawn(tmp_path):
    field = dg.DoubleRing(load_diameter=0.05, support_diameter=0.12, side=0.18, thickness=0.006).field(6e3)
    dg.save_response(dg.Response.linear(field), tmp_path / "ring.npz")
    run = cli(
        "simulate",
        tmp_path / "ring.npz",
        "--duration",
        "3 s",
        "--display",
        "us",
        "--origin-map",
        tmp_path / "a.png",
    )
    assert run.status == 0, run.err
    assert f"{dg.assess(field, duration=3).probability:.3g}" in run.out
    assert "psi" in run.out
    assert (tmp_path / "a.png").stat().st_size > 10_000


RESULT = [DEMOS / "window_quarter.frd", "--units", "N-mm", "--symmetry", 4, "--json"]


@pytest.mark.parametrize(
    ("flags", "warning"),
    [(["--duration", "1 h"], "response ends"), (["--history", "--humidity", "90 %"], None)],
)
def test_another_solvers_result_agrees_with_post(flags, warning):
    expected = cli("post", *RESULT, *flags).json["probability"]
    found = cli("simulate", *RESULT, *flags, "--panes", 200_000).json
    assert_binomial(found["broken_fraction"], 200_000, expected)
    assert [warning in line for line in found["warnings"]] == [True] * bool(warning)


def test_populations_on_the_command_line():
    table = '{ density = "2 /cm^2", scale = "8 um", shape = 2.3, on = "Back", name = "pits" }'
    flags = ["--population", table, "--criterion", "mixed-mode", "--growth", "--duration", "3 s"]
    found = cli("simulate", *RESULT, *flags, "--linear", "--panes", 500).json
    field = dg.read_stresses(RESULT[0], units="N-mm", symmetry=4)
    population = dg.Population(density=2e4, scale=8e-6, shape=2.3, on="back", name="pits")
    result = dg.simulate(
        field, populations=population, criterion="mixed-mode", growth=True, duration=3, panes=500
    )
    assert found["probability"] == close(result.probability, 1e-9)
    assert found["population_shares"] == result.population_shares
    assert not any("EXTRAPOLATED" in line for line in found["warnings"])
    assert any("EXTRAPOLATED" in line for line in result.warnings)


@pytest.mark.parametrize(("source", "message"), [(RESULT[0], "pass read_stresses"), (None, "give a case")])
def test_other_sources_are_named(source, message):
    with pytest.raises(dg.InputError, match=message):
        dg.simulate(source)


def test_specimens_of_a_field_need_a_ramp_and_a_load(tmp_path):
    field, path = uniform_field([3e7, 0, 0]), tmp_path / "tests.csv"
    with pytest.raises(dg.InputError, match="rising load"):
        dg.simulate(field, duration=3, panes=5).write_specimens(path, load="1 kN")
    result = dg.simulate(field, ramp=10, panes=5)
    with pytest.raises(dg.InputError, match="with its unit"):
        result.write_specimens(path, load=1000.0)
    result.write_specimens(path, load="2 kN")
    assert np.genfromtxt(path, delimiter=",", names=True)["failure_load_kN"] == close(
        2 * result.panes.load_factor, 1e-6
    )


POPULATION = '[[simulation.populations]]\ndensity = "2 /cm^2"\nscale = "4 um"\nshape = 3\n'


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (POPULATION.replace('"4 um"', "4"), [], "simulation.populations[1].scale: 4 has no unit"),
        (POPULATION.replace("shape", "shap"), [], "Did you mean 'shape'"),
        (POPULATION + 'on = "Edges"', [], "density: '/cm^2' is not a unit of count per length"),
        (POPULATION + 'on = "inside"', [], "on = 'inside' is no place"),
        ('[simulation]\ncriterion = "mode-3"\n' + POPULATION, [], "'mixed-mode'"),
        ("[simulation]\ngrowth = true", [], "growth: applies only to populations"),
        ("", ["--specimens", "tests.csv"], "--ramp"),
        ("", ["--ramp", "60"], "has no unit"),
        ("", ["--duration", "3 s"], "a case states this itself"),
        ("", ["--humidity", "80 %"], "a case states this itself"),
        ("", ["--units", "N-mm"], "describes a result file"),
        ("", ["--population", "density = 2"], "not a TOML table"),
        ("", ["--population", "{ density = 2, scale = 8, shape = 2 }"], "density: 2 has no unit"),
        ("", ["--origin-map", "map.jpg"], "must end in .png"),
        ("", ["--table", "case.toml"], "will not be overwritten"),
        ("", ["--panes", "100000000"], "from 1 to"),
    ],
)
def test_bad_input_is_named(tmp_path, monkeypatch, table, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.toml").write_text(WINDOW.read_text("utf-8") + table, "utf-8")
    run = cli("simulate", "case.toml", *flags)
    assert run.status == 2
    assert message in run.err


@pytest.mark.mpi
def test_a_case_gives_the_same_panes_on_any_number_of_ranks(comm):
    case = pane_case(**SMALL, pressure=2.4e5)
    shared, serial = (dg.simulate(case, panes=1000, up_to=1.2, comm=own).panes for own in (comm, alone()))
    assert 100 < serial.survived.sum() < 900
    assert np.array_equal(shared.region, serial.region)
    for name in ("load_factor", "origin", "depth", "angle"):
        np.testing.assert_allclose(getattr(shared, name), getattr(serial, name), rtol=1e-5, atol=1e-9)


@pytest.fixture
def run_demo(tmp_path, monkeypatch):
    def run(name):
        monkeypatch.chdir(tmp_path)
        names = runpy.run_path(str(DEMOS / f"{name}.py"))
        assert (tmp_path / "output" / f"{name}.png").exists()
        return names

    return run


def test_demo_of_gaskets(run_demo):
    soft, stiff = run_demo("gasket_origins")["results"].values()
    corners = [np.mean(abs(own.panes.origin[:, :2] - 0.6).min(axis=1) > 0.3) for own in (soft, stiff)]
    assert corners[0] > 1.5 * corners[1]
    assert soft.region_shares.get("front", 0) < 0.01 < 0.2 < stiff.region_shares["front"]


def test_demo_of_impact(run_demo):
    names = run_demo("impact_origins")
    result = names["result"]
    assert_binomial(result.broken_fraction, len(result.panes), result.probability)
    assert np.nanquantile(result.panes.time, 0.95) <= names["times"][np.argmax(names["peaks"])]


def test_demo_of_recorded_origins(run_demo):
    names = run_demo("recorded_origins")
    assert len(names["recorded"]) == 110
    assert names["tests"]["radius"].p_value > 0.05
