"""`check` of laminates, against CalculiX bricks and a separate layered plate."""

import json

import pytest

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone
from dolfinx_glass.report.check.summary import check_json
from tests.laminate_support import codes, laminate_case, layers, pressure
from tests.support import DEMOS, ROOT, cli, close, pane_case, reference_rows

CASES = ROOT / "tests" / "data" / "laminates"


@pytest.fixture(scope="module")
def laminate():
    return dg.check(CASES / "laminate.toml", comm=alone())


@pytest.fixture(scope="module")
def staged():
    return dg.check(CASES / "laminate_staged.toml", comm=alone())


def risks(result):
    return {region.name: region.risk for region in result.regions}


def test_two_plies_against_bricks(laminate):
    assert (laminate.max_deflection, laminate.max_stress) == close((13.66e-3, 17.85e6), 0.01)
    assert (laminate.risk.total, risks(laminate)["surface 4"]) == close((0.001269, 0.001263), 0.03)
    assert risks(laminate)["surface 2"] == close(5.2e-6, 0.05)
    front, back = laminate.plies
    assert (1 - front.probability) * (1 - back.probability) == close(1 - laminate.probability, 1e-12)


def test_point_fixings_against_bricks():
    result = dg.check(CASES / "laminate_point_supported.toml")
    assert result.max_deflection == close(10.76e-3, 0.01)
    assert (result.risk.surface, risks(result)["surface 4"]) == close((0.0002416, 0.0002265), 0.03)
    assert {"hole 4 of ply 1", "hole 4 of ply 2"} <= risks(result).keys()


def test_a_gust_on_top_of_a_long_load(staged):
    assert (staged.max_deflection, staged.stress.peak().stress) == close((17.24e-3, 20.13e6), 0.01)
    assert [stage.shear_moduli[0] for stage in staged.laminate.stages] == close([0.05e6, 2e6], 1e-3)


def test_creep_gathers_less_risk_than_the_secant_modulus():
    case = dg.read_case(CASES / "laminate_creep.toml")
    stepped, secant = dg.check(case), dg.check(case.replace(analysis=None))
    assert (stepped.max_deflection, stepped.max_stress, secant.max_deflection) == close(
        (9.895e-3, 11.19e6, 10.08e-3), 0.01
    )
    assert (stepped.risk.total, secant.risk.total) == close((0.00329, 0.00406), 0.03)


@pytest.mark.mpi
def test_any_number_of_ranks_gives_the_same(comm):
    if comm.size == 1:
        pytest.skip("it compares several ranks with one")
    # Stocky, so that it takes few steps.
    case = laminate_case("1212.4", 0.8, 0.6, loads=[pressure(3e3, 1e6, permanent=True), pressure(1e4, 3.0)])

    def figures(result):
        laminate = result.laminate
        enhanced = laminate.stages[0].effective_thicknesses[-1].deflection
        of_plies = [ply.risk for ply in result.plies]
        return [
            *of_plies,
            result.max_deflection,
            result.resistance.load_factor,
            laminate.layered.probability,
            enhanced,
        ]

    assert figures(dg.check(case, comm=comm)) == close(figures(dg.check(case, comm=alone())), 1e-6)


def test_the_bounds_and_the_enhanced_thickness_of_a_square():
    glass = {"youngs_modulus": 70e9, "poissons_ratio": 0.23}
    stack = layers(6, 0.76, 6, interlayer={"shear_modulus": 0.44e6})
    found = dg.check(laminate_case(stack, 1, 1, 100.0, glass=glass)).laminate
    # Timoshenko's 0.00406 q a⁴ / D, and Galuppi's Ψ = 19.88 / a².
    unit = 0.00406 * 100 * 12 * (1 - 0.23**2) / 70e9
    layered, monolithic = 2 * 6e-3**3, 2 * 6e-3**3 + 24 * 6e-3 * 3.38e-3**2
    assert found.layered.max_deflection == close(unit / layered, 0.01)
    assert found.monolithic.max_deflection == close(unit / monolithic, 0.01)
    eta = 1 / (1 + 70e9 / (1 - 0.23**2) * 3e-3 * 0.76e-3 / 0.44e6 * layered / monolithic * 19.88)
    enhanced = found.stages[0].effective_thicknesses[-1]
    assert (enhanced.method, enhanced.coupling) == ("enhanced", close(eta, 0.005))
    navier = reference_rows("laminates/linear_plate.csv")[1]["w_centre_mm"]
    assert 1e4 * unit / enhanced.deflection**3 == close(navier, 0.01)


def test_each_ply_has_its_own_glass_flaws_and_finish():
    stack = layers(6, 0.76, 6)
    stack[0] |= {"edge_finish": {"top": "polished"}}
    stack[2] |= {"type": "fully-tempered", "flaws": {"edges": "goswami-holes"}}
    supports = [{"kind": "simple", "on": ["left", "right"]}]
    result = dg.check(laminate_case(stack, 1.0, 0.6, 1500.0, supports=supports))
    regions = {region.name: region for region in result.regions}
    assert result.plies[0].risk > 0 == result.plies[1].risk
    assert [regions[f"{edge} of ply 1"].allowable_stress for edge in ("top", "bottom")] == [20e6, 16.6e6]
    assert (regions["top of ply 1"].risk, regions["top of ply 2"].risk) == (None, 0.0)
    assert "Ply 2: Glass: fully-tempered, RCSS 69 MPa." in result.assumptions


def test_the_type_factor_is_that_of_the_weakest_ply():
    def by_type(layup):
        case = laminate_case(layup, 1.0, 0.8, 10e3, glass={"type": "fully-tempered"})
        return dg.check(case).resistance.type_factor_load_factor

    assert by_type("10 / 1.52 PVB / 10 HS") == close(by_type("10 / 1.52 PVB / 10") / 2, 0.01)


def test_turning_a_laminate_over_swaps_its_plies():
    one, other = (
        dg.check(laminate_case(layup, pressure=load))
        for layup, load in (("8 AN / 1.52 PVB / 4 AN", 2000.0), ("4 AN / 1.52 PVB / 8 AN", -2000.0))
    )
    assert [ply.risk for ply in one.plies] == close([ply.risk for ply in reversed(other.plies)], 1e-5)


def test_a_broken_ply_only_weighs():
    stack = layers(10, 1.5, 6)
    stack[0]["broken"] = True
    weight = {"kind": "self-weight", "slope": 0.0, "duration": 3.0}
    broken = dg.check(laminate_case(stack, loads=[weight]))
    single = dg.check(pane_case(thickness=6e-3, pressure=9.80665 * (0.016 * 2500 + 0.0015 * 1070)))
    assert risks(broken)["surface 4"] == close(risks(single)["back"], 1e-5)
    assert "broken-ply" in codes(broken)
    assert [(ply["broken"], ply["risk"] > 0) for ply in check_json(broken)["plies"]] == [
        (True, False),
        (False, True),
    ]


def test_plies_slide_freely_across_a_broken_one():
    stack = layers(6, 0.76, 8, 0.76, 6, interlayer={"shear_modulus": 100e6})
    stack[2]["broken"] = True
    broken, single = dg.check(laminate_case(stack)), dg.check(pane_case(thickness=6e-3, pressure=1000.0))
    assert [risks(broken)[face] for face in ("surface 2", "surface 6")] == close(
        [risks(single)["back"]] * 2, 0.005
    )
    assert "broken-ply-weightless" in codes(broken)


def test_a_proof_load_meets_the_modulus_of_its_own_duration():
    proved = dg.check(laminate_case("66.2", proof={"value": 3000.0, "duration": 86400.0}))
    alike = dg.check(laminate_case("66.2", loads=[pressure(3000.0, 86400.0)]))
    assert proved.proof_probability == close(alike.probability, 0.01)


def test_saved_stresses_and_exports_keep_the_plies(laminate, tmp_path):
    dg.save_response(laminate.response(), tmp_path / "pane.npz")
    dg.export_vtu(laminate.history, tmp_path / "pane.vtu")
    for name in ("pane.npz", "pane.vtu"):
        again = dg.post(tmp_path / name, duration="3 s")
        assert [ply.risk for ply in again.plies] == close([ply.risk for ply in laminate.plies], 1e-5)
    assert "plies-alike" in codes(dg.post(tmp_path / "pane.npz", duration="3 s", glass="fully-tempered"))


def test_the_command_gives_plies_in_json_and_in_the_report(tmp_path):
    found = cli("check", CASES / "laminate.toml", "--json", "--report", tmp_path / "report.html").json
    assert found["plies"][1]["risk"] == close(0.001263, 0.03)
    deflections = [found["laminate"][bound]["max_deflection_m"] for bound in ("monolithic", "layered")]
    assert deflections[0] < found["plies"][0]["max_deflection_m"] < deflections[1]
    assert len(found["laminate"]["stages"][0]["effective_thicknesses"]) == 3
    assert "Layered and monolithic bounds" in (tmp_path / "report.html").read_text()
    json.dumps(found, allow_nan=False)


def test_a_record_takes_the_secant_modulus():
    case = laminate_case("66.2", loads=[{"kind": "pressure", "record": DEMOS / "record.csv"}])
    with pytest.raises(dg.InputError, match="secant modulus alone"):
        dg.check(case | {"analysis": {"interlayer": "viscoelastic"}})
    followed = dg.check(case)
    record = followed.case.record
    held = dg.check(laminate_case("66.2", loads=[pressure(record.peak, record.duration)]))
    assert followed.max_deflection == close(held.max_deflection, 1e-4)
    assert followed.probability < held.probability
