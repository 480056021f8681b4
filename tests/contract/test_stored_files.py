"""What users stored with a release opens with the same numbers. They pin that release's own output."""

import tomllib

import pytest

import dolfinx_glass as dg
from tests.contract.records import FORMATS
from tests.support import close, pane_case

SIDES = {"left", "right", "bottom", "top"}


def test_a_case_file():
    result = dg.check(FORMATS / "case_1.toml")
    # Another default mesh may move these, within the error that the release allowed its own.
    assert result.probability == close(2.190571e-05, 0.02)
    assert result.proof_probability == close(6.592105e-07, 0.02)
    assert result.max_stress == close(12.55697e6, 0.01)
    assert result.max_deflection == close(9.265231e-3, 0.003)
    assert result.resistance.load == close(1860.296, 0.003)


def test_fitted_flaws():
    block = tomllib.loads((FORMATS / "flaws_1.toml").read_text())
    assert dg.check(pane_case(**block)).probability == close(0.1584450, 0.02)
    stored_stress = dg.post(FORMATS / "response_1.npz", duration="3 s", **block["flaws"])
    assert stored_stress.probability == close(0.02678107775, 1e-6)
    assert stored_stress.probability_interval is None


def test_fitted_flaws_with_their_likelihood():
    """A later release wrote this block. It pins that release's own interval."""
    block = tomllib.loads((FORMATS / "flaws_1_uncertainty.toml").read_text())
    result = dg.post(FORMATS / "response_1.npz", duration="3 s", **block["flaws"])
    assert result.probability_interval == close((0.006728, 0.1167), 0.02)


@pytest.mark.parametrize(
    ("name", "probability", "peak", "places", "warning"),
    [
        ("response_1.npz", 1.079494315e-3, 20099019.51, {"bottom", "Bohrung ⌀"}, "has not converged"),
        ("export_1.vtu", 1.079494315e-3, 20099019.51, {"bottom", "Bohrung ⌀"}, "has not converged"),
        ("response_1_unconverged.npz", 1.053747104e-5, 11523483.75, SIDES, "has NOT CONVERGED"),
        ("export_1_unconverged.vtu", 1.053747104e-5, 11523483.75, SIDES, "has NOT CONVERGED"),
    ],
)
def test_stresses(name, probability, peak, places, warning):
    result = dg.post(FORMATS / name, duration="3 s")
    assert (result.probability, result.max_stress) == close((probability, peak), 1e-6)
    assert {region.name for region in result.regions} == {"front", "back", *places}
    assert any(warning in text for text in result.warnings)


def test_a_response_keeps_its_levels():
    assert dg.load_response(FORMATS / "response_1.npz").levels.tolist() == [0, 0.5, 2]
    result = dg.post(FORMATS / "response_1.npz", duration="3 s")
    assert result.resistance.load_factor == close(1.154094293, 1e-4)


def notices_of(field):
    return [(notice.code, notice.severity, notice.place) for notice in field.notices]


@pytest.mark.parametrize("name", ["response_2.npz", "export_2.vtu"])
def test_a_blocking_notice_of_version_2(name):
    result = dg.post(FORMATS / name, duration="3 s")
    assert (result.probability, result.max_stress) == close((1.080077389e-10, 2009901.951), 1e-6)
    stored = [("stress-not-converged", "blocking", "Bohrung ⌀"), ("user", "warning", None)]
    assert notices_of(result.stress) == stored
    assert result.verdict.reasons == ("stress-not-converged",)
    assert "Worded in another way." in result.warnings


@pytest.mark.parametrize(
    ("name", "notes"),
    [
        (
            "response_2_laminate.npz",
            "layup laminate interlayer secant-modulus theory supports no-self-weight",
        ),
        ("export_2_laminate.vtu", ""),
    ],
)
def test_a_laminate_of_version_2(name, notes):
    result = dg.post(FORMATS / name, duration="3 s")
    assert (result.probability, result.max_stress) == close((2.045635437e-7, 7714259.550), 1e-6)
    assert [ply.probability for ply in result.plies] == close([4.820032084e-9, 1.997435126e-7], 1e-6)
    faces = {f"surface {number}" for number in (1, 2, 3, 4)}
    edges = {f"{side} of ply {number}" for side in SIDES for number in (1, 2)}
    assert {region.name for region in result.regions} == faces | edges
    assert notices_of(result.stress) == [
        ("mesh-error-not-checked", "warning", None),
        ("stability-margin-not-checked", "warning", None),
        *((code, "note", None) for code in notes.split()),
    ]
    assert result.passes


def test_a_response_of_version_2_keeps_its_levels_and_rates():
    response = dg.load_response(FORMATS / "response_2_laminate.npz")
    assert response.levels.tolist() == [0, 1, 1.5]
    assert dg.assess(response.at(0.4), duration="3 s").max_stress == close(3090439.483, 1e-6)
    linear = dg.post(FORMATS / "response_2.npz", duration="3 s")
    assert linear.resistance.load_factor == close(13.31933638, 1e-4)
