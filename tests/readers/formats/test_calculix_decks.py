"""What the deck and the other blocks of a CalculiX result tell: steps, axes, materials and bonded plies."""

import re

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.readers.formats.calculix.frd import read_frd
from tests.readers.results.models import post, write_vtu
from tests.readers.results.packed import codes, edit, unpacked
from tests.support import cli, close

# From the same laminate with separate nodes for the plies and the interlayer.
LAMINATE = 0.0123


@pytest.mark.parametrize("parts", ["all", "GLASS"])
@pytest.mark.parametrize("ignore", [(), "laminate.inp"])
def test_the_bonded_faces_of_a_laminate_are_recovered(parts, ignore, tmp_path):
    result = post(unpacked(tmp_path, "laminate.frd"), parts=parts, ignore=ignore)
    assert result.probability == close(LAMINATE, 0.004)
    assert codes(result, "blocking") == set()


def test_the_average_with_a_stiff_material_blocks(tmp_path):
    path = unpacked(tmp_path, "laminate.frd")
    edit(path.with_suffix(".inp"), "0.1,0.45", "210000,0.3")
    assert codes(post(path, parts="GLASS"), "blocking") == {"shared-nodes"}
    assert codes(post(path, parts="GLASS", ignore="shared-nodes"), "blocking") == set()
    assert codes(post(path, parts="all"), "blocking") == {"bonded-faces-not-counted"}


def test_the_average_of_another_solver_blocks(tmp_path):
    model = read_frd(unpacked(tmp_path, "laminate.frd"))
    (block,), stress = model.blocks, model.steps[0].read().stress[""]
    tags = {"material": 1.0 + np.isin(block.cells, model.parts["PVB"])}
    path = write_vtu(tmp_path / "a.vtu", model.points, block.nodes, block.kind, {"S": stress}, tags)
    assert codes(post(path, parts="material=1"), "blocking") == {"shared-nodes"}
    assert codes(post(path, parts="all"), "blocking") == {"bonded-faces-not-counted"}
    # Converters drop the materials, so only the stress shows the plies.
    write_vtu(path, model.points, block.nodes, block.kind, {"S": stress})
    assert codes(post(path), "blocking") == {"bonded-faces-not-counted"}


def test_a_harmonic_response_is_refused(tmp_path):
    with pytest.raises(dg.InputError, match="harmonic response"):
        post(unpacked(tmp_path, "harmonic.frd"))


def test_stress_in_local_axes_is_refused_and_without_the_deck_blocks(tmp_path):
    path = unpacked(tmp_path, "upright_local.frd")
    with pytest.raises(dg.InputError, match="GLOBAL=YES"):
        post(path)
    path.with_suffix(".inp").unlink()
    assert codes(post(path), "blocking") == {"stress-across-faces"}


def test_the_loads_of_the_steps_follow_from_the_deck(tmp_path):
    path = unpacked(tmp_path, "preload.frd")
    found = post(path).resistance.load_factor
    assert found == close(0.841, 1e-3) == close(post(path, levels=[3.9, 6]).resistance.load_factor, 1e-3)
    assert "not-linear" in codes(post(path, linear=True), "warning")
    without_deck = post(path, ignore="preload.inp")
    assert without_deck.resistance.load_factor is None
    assert "step-not-written" in codes(without_deck, "warning")


@pytest.mark.parametrize(
    ("preload", "severity"), [("EALL,GRAV,9810,0,0,-1", "warning"), ("EALL,P,0.009", "blocking")]
)
def test_a_step_without_output_is_named(preload, severity, tmp_path):
    path = unpacked(tmp_path, "preload.frd")
    edit(path.with_suffix(".inp"), "EALL,P,0.0018", preload)
    result = post(path)
    assert result.resistance.load_factor is None
    assert "step-not-written" in codes(result, severity)


def test_elements_that_a_later_step_adds_are_named(tmp_path):
    path = unpacked(tmp_path, "model_change.frd")
    result = post(path)
    # CalculiX gives 24.534 MPa for the pane under this load without the prop.
    assert result.max_stress == close(24.534e6, 1e-4)
    assert "cells-not-counted" in codes(result, "warning")
    edit(path.with_suffix(".inp"), "MATERIAL=STEEL", "MATERIAL=GLASS")
    assert codes(post(path), "blocking") == {"cells-not-counted"}


@pytest.mark.parametrize(
    ("old", "new", "code", "name"),
    [
        ("*DLOAD", "*DLAOD", "keyword-not-read", "dlaod"),
        ("*STATIC\n", "*STATIC\n0.1,2\n", "load-not-reached", "step 1"),
        ("*END STEP", "*END STEP\n*STEP\n*STATIC\n*DLOAD\nEALL,P,1\n*END STEP", "step-not-written", "Step 2"),
        (
            "*END STEP",
            "*END STEP\n*STEP,PERTURBATION\n*STATIC\n*END STEP",
            "base-state-not-counted",
            "perturbation",
        ),
        ("71700,", "71.7,", "not-glass", "GLASS"),
        ("*DENSITY", "*PLASTIC\n30,0\n*DENSITY", "not-glass", "*PLASTIC"),
        ("*BOUNDARY", "*SUBMODEL,TYPE=NODE,INPUT=all.frd\nRIM\n*BOUNDARY", "part-of-pane", "submodel"),
        ("*BOUNDARY", "*CYCLIC SYMMETRY MODEL,N=6\n*BOUNDARY", "part-of-pane", "cyclic symmetry model"),
        ("*BOUNDARY", "*INITIAL CONDITIONS,TYPE=STRESS\n*BOUNDARY", "initial-stress", "initial conditions"),
        ("TYPE=S8R", "TYPE=CAX8", "part-of-pane", "CAX8"),
    ],
)
def test_what_the_deck_shows_blocks_until_it_is_ignored(old, new, code, name, tmp_path):
    path = unpacked(tmp_path, "one_step.frd")
    edit(path.with_suffix(".inp"), old, new)
    assert code in codes(post(path), "blocking")
    ignored = post(path, ignore=name)
    assert code not in codes(ignored, "blocking")
    assert "ignored" in codes(ignored, "note")


@pytest.mark.parametrize("deck", ["*INCLUDE, INPUT=gone.inp\n", "*STEP\n*STATIC\n*END STEP\n"])
def test_a_deck_that_is_broken_or_of_another_job_is_named(deck, tmp_path):
    path = unpacked(tmp_path, "preload.frd")
    path.with_suffix(".inp").write_text(deck)
    assert "deck-not-read" in codes(post(path), "warning")


def test_a_model_that_buckles_blocks(tmp_path):
    path = unpacked(tmp_path, "one_step.frd")
    text = path.read_text()
    block = re.search(r"(?s)  100CL.*?\n -3\n", text)[0]
    mode = block[:9] + "102 0.800000000" + block[24:56] + " 4" + block[58:]
    edit(path, " 9999", f"{mode} 9999")
    assert codes(post(path), "blocking") == {"model-buckles"}


def test_no_output_replaces_a_file_that_the_deck_includes(tmp_path):
    path = unpacked(tmp_path, "one_step.frd")
    (tmp_path / "notes.html").write_text("** Loads\n")
    edit(path.with_suffix(".inp"), "*STATIC", "*INCLUDE, INPUT=notes.html\n*STATIC")
    run = cli("post", path, "--units", "N-mm", "--duration", "3 s", "--report", tmp_path / "notes.html")
    assert (run.status, (tmp_path / "notes.html").read_text()) == (2, "** Loads\n")
    assert "is an input" in run.err
