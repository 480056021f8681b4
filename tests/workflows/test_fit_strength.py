import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.flaws import LineFlaws, SurfaceFlaws
from dolfinx_glass.studies.fit.ring_test import ring_case
from tests.rig_specimens import RING, ideal_risks, strengths_at, write_table
from tests.support import DEMOS, cli, close

SURFACE = SurfaceFlaws(m=6.0, scale=30e6, duration=3.0)
EDGES = LineFlaws(m=9.0, scale=60e6, duration=3.0)
RISKS = ideal_risks(16)
BEAM = dg.FourPointBending(span=0.5, load_span=0.2, width=0.1, thickness=0.01)


def assert_same(fitted, flaws, rel):
    assert (fitted.model.m, fitted.model.scale) == close((flaws.m, flaws.scale), rel)


def test_ring_tests_give_back_their_flaws(tmp_path):
    """Each specimen has its own thickness and rate, and the table is in US units."""
    rates, thicknesses = np.resize([0.5e6, 20e6], 16), np.resize([5e-3, 5.5e-3, 6e-3], 16)
    stresses = np.array([strengths_at(r, RING, rate, SURFACE) for r, rate in zip(RISKS, rates, strict=True)])
    forces = [RING.resized(thickness=t).force(s) for t, s in zip(thicknesses, stresses, strict=True)]
    columns = {
        "Failure load (lbf)": np.array(forces) / 4.4482216152605,
        "Thickness (in)": thicknesses / 0.0254,
        "Time to failure (s)": stresses / rates,
    }
    result = dg.fit_strength(
        write_table(tmp_path / "t.csv", columns), rig=RING, to_area=1.0, to_duration="3 s"
    )
    assert_same(result.sample.flaws["surface"], SURFACE, 1e-4)
    assert result.sample.converted[0].scale == close(30, 1e-4)
    assert [specimen.strength for specimen in result.specimens] == close(stresses / 1e6, 1e-9)
    assert any(notice.code == "stress-rates-differ" for notice in result.notices)


def test_an_effective_area_stands_for_the_rig():
    stresses = strengths_at(RISKS, RING, 2e6, SURFACE)
    result = dg.fit_strength(stresses, unit="Pa", area=RING.effective_area(6), stress_rate="2 MPa/s")
    assert_same(result.sample.flaws["surface"], SURFACE, 1e-4)


def test_crack_growth_parameters_of_gavanskis_new_glass():
    """Gavanski, Konno and Uematsu, Table 1: 43.5 MPa and 5.88 on 1 m², which their equations turn into these."""
    test = {"unit": "MPa", "area": "1 m^2", "stress_rate": "2 MPa/s", "convention": "gavanski"}
    growth = dg.fit_strength(43.5 * RISKS ** (1 / 5.88), v0="0.01 m/s", **test).sample.crack_growth
    assert (growth.theta0, growth.m0) == close((66.46e6, 4.842), 2e-4)
    hasty = dg.fit_strength(43.5 * RISKS ** (1 / 5.88), v0="0.001 mm/s", **test)
    assert any(notice.code == "tests-too-fast" for notice in hasty.notices)


def test_heat_treated_specimens():
    stresses = strengths_at(RISKS, RING, 2e6, SURFACE, rcss=69e6)
    result = dg.fit_strength(stresses, unit="Pa", rig=RING, stress_rate=2e6, rcss="69 MPa")
    # The risk is not quite a power of the net stress, so the ideal risks keep a little sampling error.
    assert_same(result.sample.flaws["surface"], SURFACE, 0.01)
    assert any(
        "RCSS twice" in text
        for text in dg.fit_strength(stresses + 2e7, unit="Pa", rig=RING, stress_rate=2e6).warnings
    )


def test_upright_beams_give_edge_flaws():
    beam = BEAM.resized(upright=True)
    stresses = strengths_at(RISKS, beam, 2e6, EDGES, kind="edge")
    result = dg.fit_strength(stresses, unit="Pa", rig=beam, stress_rate=2e6, to_length="1 m", to_duration=3)
    assert list(result.flaws) == ["edges"]
    assert_same(result.sample.flaws["edges"], EDGES, 1e-4)
    assert result.sample.converted[0].scale == close(60e6, 1e-4)


def test_origins_compete(tmp_path):
    """Fitting only the specimens of one origin would be biased low, since the other took the strong ones."""
    # A Fibonacci lattice stands for independent draws, without their scatter.
    risks = -np.log1p(-(np.outer([1, 89], np.arange(144)) % 144 + 0.5) / 144)
    on_face, on_edge = (
        strengths_at(risks[0], BEAM, 2e6, SURFACE),
        strengths_at(risks[1], BEAM, 2e6, EDGES, kind="edge"),
    )
    columns = {
        "Strength (Pa)": np.minimum(on_face, on_edge),
        "Origin": np.where(on_face < on_edge, "Surface", "edge"),
    }
    sample = dg.fit_strength(write_table(tmp_path / "t.csv", columns), rig=BEAM, stress_rate=2e6).sample
    for origin, part, flaws, kind in (
        ("surface", "surface", SURFACE, "surface"),
        ("edge", "edges", EDGES, "edge"),
    ):
        scale = strengths_at(1.0, BEAM, 2e6, flaws, kind=kind)
        assert sample.origins[origin].weibull.scale == close(scale, 0.02)
        assert sample.flaws[part].model.m == close(flaws.m, 0.05)


def test_flat_beams_without_origins_count_for_both():
    result = dg.fit_strength(60 * RISKS ** (1 / 7), unit="MPa", rig=BEAM, stress_rate=2e6)
    assert list(result.flaws) == ["surface", "edges"]
    assert any(notice.code == "origins-missing" for notice in result.notices)


def test_stress_at_the_origin(tmp_path):
    columns = {"Strength (MPa)": [50, 60, 70, 80], "Origin distance (mm)": [0, 100, 175, 220]}
    result = dg.fit_strength(write_table(tmp_path / "t.csv", columns), rig=BEAM, at_origin=True)
    assert result.sample.strengths == close([50, 60, 35, 16], 1e-12)


def test_thin_specimens_need_the_nonlinear_plate(tmp_path):
    thin = dg.DoubleRing(load_diameter=0.06, support_diameter=0.12, diameter=0.13, thickness=0.0014)
    forces, thicknesses = thin.force(100e6) * RISKS ** (1 / 7), np.resize([1.4, 1.4, 1.3], 16)
    table = write_table(tmp_path / "t.csv", {"Load (N)": forces, "Thickness (mm)": thicknesses})
    by_formula = dg.fit_strength(table, rig=thin, stress_rate=2e6)
    by_plate = dg.fit_strength(table, rig=thin, stress_rate=2e6, nonlinear=True)
    assert any("NOT VALID" in text and "nonlinear=True" in text for text in by_formula.warnings)
    assert not any(notice.code == "rig-large-deflection" for notice in by_plate.notices)
    # Specimen 15 is thinner than the one that was solved.
    alone_solved = dg.check(ring_case(thin.resized(thickness=1.3e-3), forces[14]), comm=alone())
    assert by_plate.specimens[14].strength == close(alone_solved.max_stress / 1e6, 0.005)
    assert by_plate.weibull.scale < 0.97 * by_formula.weibull.scale


def test_the_plate_gives_the_formulas_flaws_on_stiff_discs():
    disc = dg.DoubleRing(load_diameter=0.06, support_diameter=0.12, diameter=0.13, thickness=0.008)
    stresses = strengths_at(RISKS, disc, 2e6, SURFACE)
    result = dg.fit_strength(stresses, unit="Pa", rig=disc, stress_rate=2e6, nonlinear=True)
    assert_same(result.sample.flaws["surface"], SURFACE, 0.005)


def test_laws_are_compared_over_samples(tmp_path):
    values = 60 * np.random.default_rng(0).weibull(4, 12 * 60)
    columns = {"Series": [*np.repeat(np.arange(12), 60), "tiny"], "Strength": [*values, 50]}
    result = dg.fit_strength(write_table(tmp_path / "t.csv", columns))
    comparison = result.comparisons["all"]
    assert comparison.samples == 12
    assert any(
        pair.significant for pair in comparison.pairs if (pair.better, pair.worse) == ("weibull", "lognormal")
    )
    assert any(text.startswith("tiny: NOT FITTED") for text in result.warnings)
    with pytest.raises(dg.InputError, match="several samples"):
        _ = result.weibull


def test_doubtful_samples_are_flagged():
    assert any(
        "coarsely rounded" in text for text in dg.fit_strength(np.round(5 * RISKS ** (1 / 6))).warnings
    )
    proof_tested = dg.fit_strength([40, 45, 48, *[50] * 100], survived=np.arange(103) > 2)
    assert any(notice.code == "fractile-extrapolated" for notice in proof_tested.notices)


@pytest.mark.mpi
def test_ranks_agree(comm):
    shared, single = (
        dg.fit_strength(DEMOS / "strength_samples.csv", comm=ranks) for ranks in (comm, alone())
    )
    assert [sample.laws for sample in shared.samples] == [sample.laws for sample in single.samples]
    risks = [dg.assess(RING.field("3 kN", comm=ranks), duration=3).risk.surface for ranks in (comm, alone())]
    assert risks[0] == close(risks[1], 1e-12)
    with pytest.raises(dg.InputError, match="how fast"):
        dg.fit_strength([40, 50, 60], unit="MPa", to_duration="3 s", comm=comm)


def test_messages_name_arguments_in_python_and_flags_on_the_command_line():
    table = DEMOS / "ring_tests.csv"
    with pytest.raises(dg.InputError, match=r"`to_area`.*`rig` or `area`"):
        dg.fit_strength(table, to_area="1 m^2")
    assert "--rig or --area" in cli("strength", table, "--to-area", "1 m^2").err
