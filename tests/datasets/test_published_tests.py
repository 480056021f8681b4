"""The packaged tests, and their fits against Goswami (2022), Beason (1980) and a separate plate model."""

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.datasets.flaw_sets import flaws_from
from dolfinx_glass.datasets.published_tests import published_tests
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.readers.tables import read_table
from dolfinx_glass.units import PSF
from dolfinx_glass.workflows import fit_dataset
from tests.support import cli, close


def test_every_dataset_is_whole_and_exports_as_a_case(tmp_path):
    datasets = dg.list_datasets().datasets
    plates = [dataset.specimens for dataset in datasets if dataset.is_plate_sample]
    assert (len(plates), sum(plates)) == (29, 1021)
    for dataset in datasets:
        assert cli("datasets", dataset.name, "--export", tmp_path).status == 0
        assert len(read_table(tmp_path / dataset.table.name)) == dataset.specimens
        assert load_case(tmp_path / f"{dataset.name}.toml", alone()).pane.actual_thickness == dataset.sizes[2]
    assert "exists already" in cli("datasets", "w01", "--export", tmp_path).err
    assert "Did you mean 'holes'" in cli("datasets", "hole").err


def test_every_listed_flaw_set_can_be_named():
    listed = cli("datasets", "--json").json["flaw_sets"]
    assert {"beason-square", "abiassi-new", "goswami-f4"} <= {entry["name"] for entry in listed}
    for entry in listed:
        assert flaws_from(entry["name"], entry["part"]).name == entry["name"]
    assert "goswami-w01" in cli("datasets").out


def test_raw_tests_give_the_published_equivalent_loads_and_flaws():
    result = dg.fit_dataset("W02")
    published = np.delete(read_table(published_tests()["W02"].table).require("efl 3s").si("pressure"), 3)
    ours = np.array([specimen.equivalent_load for specimen in result.specimens])
    assert np.sqrt(np.mean((ours / published - 1) ** 2)) < 0.005
    assert (result.m, result.design_load) == close((5.418, 1803.1), 0.01)


def test_heat_treated_glass_gives_the_published_representative_rcss():
    result = dg.fit_dataset("F4")
    assert result.rcss == close(84.65e6, 0.002)
    assert (result.m, result.design_load) == close((3.211, 11912), 0.01)


def test_all_shares_solves_and_agrees_with_the_separate_model(monkeypatch):
    chosen = {name: published_tests()[name] for name in ("W01", "N06", "W10")}
    monkeypatch.setattr(fit_dataset, "published_tests", lambda: chosen)
    samples = cli("fit", "--dataset", "all", "--from-equivalent-loads", "--json").json["samples"]
    assert [sample["flaws"]["m"] for sample in samples] == close([5.742, 9.966, 4.467], 0.01)
    assert [sample["design_load"] for sample in samples] == close([3850.4, 7803.3, 2258.7], 0.01)
    assert "scaled from" in samples[0]["series"][0]["assumptions"][0]


def test_holes():
    # m = 20.37 pins our own output; Goswami gives 20.2.
    result = dg.fit_dataset("holes")
    assert result.rcss == close(123.2e6, 0.002)
    assert result.design_load == close(11.2e3, 0.03)
    plain = dg.fit_dataset("holes", form="two-parameter")
    assert (plain.m, plain.published["m"], plain.flaws.form) == (close(20.37, 0.002), 20.2, "two-parameter")


def test_beasons_procedure_and_his_prediction_of_one_geometry_from_the_other():
    names = ["beason-square", "beason-rectangle"]
    result = dg.fit_dataset(names, from_equivalent_loads=True, historical=True, units="lbf-in")
    assert result.m == close(5.96, 0.005)
    assert result.historical.m == 6
    assert [row.mean / PSF for row in result.historical.predictions] == close([177.5, 76.2], 0.02)
    assert all(check.passes for row in result.historical.predictions for check in row.checks)


@pytest.mark.parametrize("arguments", [(), ("a.toml",), ("--dataset", "W99"), ("--dataset", "W01", "holes")])
def test_bad_arguments(arguments):
    assert cli("fit", *arguments).status == 2
