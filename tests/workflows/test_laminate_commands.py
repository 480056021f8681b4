"""The commands other than `check` and `size` on laminates."""

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.model.layering import of_thickness
from tests.laminate_support import codes, laminate_case, layers, pressure
from tests.support import cli, close


def mixed(**tables):
    """A tempered ply behind an annealed one, so that a common RCSS would be far off."""
    stack = layers(5, 0.76, 5)
    stack[2] |= {"type": "fully-tempered"}
    return laminate_case(stack, 1.0, 0.8, 16000.0, **tables)


def test_virtual_panes_break_in_each_ply_as_often_as_check_says():
    checked, simulated = dg.check(mixed()), dg.simulate(mixed(), panes=4000, up_to=1)
    assert checked.plies[0].probability > 0.02 and checked.plies[1].probability == 0
    assert simulated.probability == close(checked.probability, 0.02)
    assert simulated.broken_interval[0] < checked.probability < simulated.broken_interval[1]
    assert {name for name, share in simulated.region_shares.items() if share} <= {"surface 1", "surface 2"}


def test_a_population_lies_on_the_face_of_one_ply():
    population = {"on": "surface 2", "law": "pareto", "density": 2e4, "scale": 8e-6, "shape": 3.0}
    found = dg.weakest_link(mixed(), populations=[population], up_to=1)
    assert len(found.population_shares) == 2 and min(found.population_shares.values()) > 0


def test_a_fit_finds_the_flaws_of_simulated_laminates(tmp_path):
    case = laminate_case("4 / 0.76 PVB / 4", 0.8, 0.8, loads=[pressure(5000.0, 30.0)])
    simulated = dg.simulate(case, panes=30, ramp=30.0, seed=1)
    assert "ramp-modulus" in codes(simulated) and simulated.survivors == 0
    simulated.write_specimens(tmp_path / "a.csv")
    fitted = dg.fit(case, tmp_path / "a.csv", resamples=99)
    # E1300's m is 7, and 30 specimens give it a standard error of 15 %.
    assert fitted.flaws.m == close(7, 0.3)
    assert "fit-of-laminate" in codes(fitted) and "test-modulus" not in codes(fitted)
    case["loads"] = [pressure(5000.0, 86400.0)]
    (tmp_path / "a.csv").write_text("Failure load (kPa),Failure time (s)\n9,54\n11,66\n12,72\n")
    assert "test-modulus" in codes(dg.fit(case, tmp_path / "a.csv", resamples=99))
    with pytest.raises(dg.InputError, match="plies differ"):
        dg.fit(mixed(), tmp_path / "a.csv")


def test_the_plies_share_a_measured_thickness():
    lite = of_thickness(dg.Case.of(laminate_case(layers(4, 1, 8))), 0.0118).lite
    assert [ply.thickness for ply in lite.plies] == close([0.0036, 0.0072], 1e-12)


def test_the_fragility_of_sliding_plies_is_that_of_two_sheets():
    def probability(case):
        return next(iter(dg.fragility(case, speeds=["35 m/s"]).curves.values())).probabilities[0]

    sliding = laminate_case(layers(6, 0.76, 6, interlayer={"shear_modulus": 1e3}), 0.4, 0.4)
    # Plies that slide each take half the pressure, which goes as the square of the speed.
    single = dg.fragility(laminate_case(layers(6), 0.4, 0.4), speeds=[35 / 2**0.5])
    assert probability(sliding) == close(2 * next(iter(single.curves.values())).probabilities[0], 0.05)


@pytest.mark.slow
def test_the_template_passes_and_its_files_hold_every_ply(tmp_path):
    case = dg.init("laminate", tmp_path / "a.toml", units="us")[0]
    names = {"--report": "a.html", "--vtu": "a.vtu", "--nodal": "a.csv", "--save-response": "a.npz"}
    found = cli(
        "check", case, "--json", *(part for f, name in names.items() for part in (f, tmp_path / name))
    )
    assert found.json["passes"] and ">Section, as analysed" in (tmp_path / "a.html").read_text("utf-8")
    for name in ("a.vtu", "a.csv", "a.npz"):
        read = dg.post(tmp_path / name, duration="1 month", glass="HS")
        faces = [region.name for region in read.regions if region.kind == "surface"]
        assert faces == [f"surface {number}" for number in (1, 2, 3, 4)]
        assert name == "a.csv" or "plies-alike" in codes(read)
        assert read.max_stress == close(found.json["max_stress_Pa"], 0.02)


def test_a_layup_on_a_users_mesh_needs_its_duration():
    from mpi4py import MPI

    from dolfinx import mesh

    grid = mesh.create_rectangle(
        MPI.COMM_SELF, np.array([[0, 0], [1.5, 1.2]]), [6, 6], mesh.CellType.quadrilateral
    )
    keys = {"units": "N-m", "layers": "66.2", "interlayer_temperature": "30 degC", "pressure": 2000.0}
    keys["supports"] = [{"kind": "simple", "on": "edges"}]
    with pytest.raises(dg.InputError, match="interlayers relax"):
        dg.solve(grid, **keys)
    solved = dg.solve(grid, duration="3 s", **keys)
    assert solved.max_deflection == close(dg.check(laminate_case("66.2")).max_deflection, 0.005)
