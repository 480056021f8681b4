"""Listings and Workbench exports of a cantilever, against its risk in closed form."""

import re
from pathlib import Path

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.readers.formats.ansys.deck import MeshParts, read_deck
from dolfinx_glass.readers.results.source import companions_of
from tests.readers.formats import ansys_files as files
from tests.readers.results.models import LENGTH, PEAK, WIDTH, bending_risk, codes, post
from tests.support import close, uniform_field

ALL = ("Maximum", "Middle", "Minimum")


@pytest.fixture
def run(tmp_path):
    def run(text, mesh=None, name="a.lis", **options):
        (tmp_path / name).write_text(text)
        if mesh:
            (tmp_path / "mesh.dat").write_text(mesh)
        return post(tmp_path / name, mesh=tmp_path / "mesh.dat" if mesh else None, **options)

    return run


def is_right(result):
    return result.risk.surface == close(bending_risk(), 1e-3) and result.governing.name == "front"


@pytest.mark.parametrize("number", files.KINDS)
@pytest.mark.parametrize(
    ("listing", "deck"), [(files.prnsol, files.cdb), (files.presol, files.workbench_deck)]
)
def test_a_listing_gives_the_closed_form(listing, deck, number, run):
    result = run(listing(number), deck(number))
    assert is_right(result)
    assert codes(result) <= {"edges-not-counted", "coarse-cells", "risk-concentrated"}


@pytest.mark.parametrize("number", files.KINDS)
def test_the_mesh_may_be_listed_too(number, run):
    text = files.nlist(number) + files.elist(number) + files.prnsol(number)
    guessed, told = run(text), run(files.etlist(number) + text)
    assert is_right(guessed)
    assert is_right(told)
    assert codes(guessed) - codes(told) == {"element-types-guessed"} | (
        {"unsuitable-elements"} if number == 185 else set()
    )


def test_saved_windows_find_one_another_and_are_not_overwritten(run, tmp_path):
    for listing in (files.nlist, files.elist, files.etlist):
        (tmp_path / f"{listing.__name__.upper()}.lis").write_text(listing(281))
    assert is_right(run(files.prnsol(281), name="PRNSOL.lis"))
    assert tmp_path / "ELIST.lis" in companions_of(tmp_path / "PRNSOL.lis", None)


def test_each_face_may_be_listed_by_itself(run):
    top, bottom, middle = (files.prnsol(181, side) for side in ("TOP", "BOTTOM", "MIDDLE"))
    assert is_right(run(bottom + middle + top, files.cdb(181), "a.txt"))
    assert codes(run(bottom, files.cdb(181)), "blocking") == {"one-face"}
    with pytest.raises(dg.InputError, match="middle of the shell"):
        run(middle, files.cdb(181))


@pytest.mark.parametrize("number", [181, 186])
def test_principal_stresses_serve_in_any_axes(number, run):
    text = files.prnsol(number, principal=True).replace("GLOBAL COORDINATES", "COORDINATE SYSTEM 11")
    assert is_right(run(text, files.cdb(number)))
    with pytest.raises(dg.InputError, match="Name the cuts"):
        run(text, files.cdb(number), symmetry=2)


def test_substeps_are_steps_unless_they_did_not_converge(run):
    text = files.prnsol(181, time=0.5) + files.prnsol(181)
    factor = (0.00803217 / bending_risk()) ** (1 / 7)
    assert run(text + files.prnsol(181, time=2), files.cdb(181)).resistance.load_factor == close(
        factor / 2, 1e-3
    )
    stopped = run(text + files.prnsol(181, time=2, substep=999999), files.cdb(181))
    assert is_right(stopped)
    assert codes(stopped, "blocking") == {"load-not-reached"}


def test_displacements_show_the_supports(run):
    points = files.model(181)[0]
    rows = files.rows_of(3 * np.arange(len(points)) + 3, (points[:, :1] / LENGTH - 1) ** 2 * [0, 0, -1])
    text = files.heading("NODAL DEGREE OF FREEDOM", 1.0, "") + "    NODE   UX   UY   UZ\n" + "".join(rows)
    result = run(text + files.prnsol(181), files.cdb(181))
    assert [region.name for region in result.stress if region.supported] == ["right"]


def test_averages_over_two_materials_block_unless_each_is_listed(run):
    deck, text = files.cdb(181, [2, 2, 1, 1, 1, 1]), files.prnsol(181)
    assert "shared-nodes" in codes(run(text, deck, parts="material 1"))
    result = run(text.replace("TOP/BOTTOM", "TOP/BOTTOM FOR MATERIAL   1"), deck, parts="material 1")
    assert "shared-nodes" not in codes(result)
    assert result.risk.surface == close(bending_risk() * (1 - 3**-8), 1e-3)


@pytest.mark.parametrize(
    ("old", "new", "code", "name"),
    [
        ("SECDATA,10.,1", "SECDATA,5.,1\nSECDATA,1.,2\nSECDATA,5.,1", "layers-not-counted", "layers"),
        ("71700.", "7.17E10", "not-glass", "material 1"),
        ("FINISH", "INISTATE,DEFINE,,,,,-90,-90", "initial-stress", "inistate"),
        ("FINISH", "EMODIF,ALL,MAT,2", "mesh-changed", "emodif"),
    ],
)
def test_what_the_deck_hides_blocks_until_it_is_ignored(old, new, code, name, run):
    text, deck = files.prnsol(181), files.cdb(181).replace(old, new)
    assert codes(run(text, deck, parts="pane"), "blocking") == {code}
    assert not codes(run(text, deck, ignore=name), "blocking")


def test_a_nonlinear_shell_cannot_be_declared_linear(run):
    assert "not-linear" in codes(run(files.prnsol(181), files.cdb(181) + "NLGEOM,ON\n", linear=True))


def test_faults_are_named(run):
    text, deck = files.prnsol(181), files.cdb(181)
    faults = {
        "a listing has no mesh": (text, None),
        "in coordinate system 11.*RSYS,0": (text.replace("GLOBAL COORDINATES", "COORDINATE SYSTEM 11"), deck),
        "the same faces": (files.prnsol(181, "TOP", 0.5) + text, deck),
        "mode shapes": (text.replace("TIME=", "FREQ="), deck),
        "overflow": (text.replace("  40.000    ", "*" * 12, 1), deck),
        "several stresses in one step": (text + text.replace("40.000", "50.000"), deck),
        "missing in some cells": (re.sub(r"(?m)^ +15 .*\n", "", text), deck),
        "which no element of the mesh has": (text, re.sub(r".*\n(?= +-1\nCMBLOCK)", "", deck)),
        "command NBLOCK": (text, deck[:600]),
        "units are MKS, not N-mm": (text, f"/UNITS,MKS\n{deck}"),
        "DSYS,0": (text + files.nlist(181).replace("=      0", "=      1"), None),
        "ANSYS element 63": (text, deck.replace("      181", "       63")),
        "no nodes of ANSYS": (text, "*NODE\n1, 0, 0, 0\n"),
    }
    for message, contents in faults.items():
        with pytest.raises(dg.InputError, match=message):
            run(*contents)


@pytest.mark.filterwarnings("ignore:.*deprecated")
@pytest.mark.parametrize("name", ["HexBeam", "TetBeam", "sector"])
def test_decks_from_ansys_read_as_in_its_own_library(name):
    with np.errstate():  # The import switches NumPy's warnings off.
        from ansys.mapdl.reader import Archive, examples

    path, parts = Path(examples.hexarchivefile).with_stem(name), MeshParts()
    read_deck(path.read_text(), parts, ())
    mesh, archive = parts.mesh(), Archive(str(path), parse_vtk=False)
    assert mesh.points == pytest.approx(archive.nodes, abs=1e-12)
    assert np.array_equal(mesh.labels, archive.enum)
    assert all(
        own == list(other[10:][: len(own)]) for own, other in zip(mesh.nodes, archive.elem, strict=True)
    )
    assert {key: list(members) for key, members in mesh.components.items()} == {
        key: sorted(members) for key, members in archive.element_components.items()
    }


@pytest.mark.parametrize("number", [181, 281, 186, 187])
def test_exports_side_by_side_in_their_own_units(number, run):
    assert is_right(run(files.export(number, ALL), files.workbench_deck(number), "a.txt"))


def test_the_largest_principal_stress_alone_gives_an_upper_bound(run):
    result = run(files.export(186, ALL[:1], locations=False), files.cdb(186), "a.txt")
    biaxial = dg.assess(uniform_field([PEAK * 1e6, PEAK * 1e6, 0], LENGTH * WIDTH / 1e6), duration=3.0)
    assert result.risk.surface == close(biaxial.risk.surface / 8, 1e-3)
    assert "second-stress-assumed" in codes(result)


def test_a_flat_shell_needs_only_its_nodes(run):
    for result in (
        run(files.export(281, ALL), name="a.txt", units=None),
        run(files.nlist(181) + files.prnsol(181)),
    ):
        assert is_right(result)
        assert "mesh-from-nodes" in codes(result)


def node_table(points):
    rows = "".join(f"{n},{x:.5g},{y:.5g},{z:.5g},30,10,0,0\n" for n, (x, y, z) in enumerate(points, start=1))
    return f"node,x,y,z,s1_top,s2_top,s1_bottom,s2_bottom\n{rows}"


GRID = 25.0 * np.array([(x, y, 0) for x in range(21) for y in range(13)])


@pytest.mark.parametrize("seed", range(3))
def test_the_area_between_nodes_is_the_same_in_any_plane(seed, run):
    from scipy.spatial.transform import Rotation

    result = run(node_table(Rotation.random(rng=seed).apply(GRID)), name="a.csv")
    assert result.stress.size("front") == close(0.15, 1e-3)


def test_faults_of_exports_are_named(run):
    text, distance = files.export(181, ALL), np.linalg.norm(GRID - [250, 150, 0], axis=1)
    ring = [250, 150, 0] + 20 * np.array([(np.cos(a), np.sin(a), 0) for a in np.arange(8) * np.pi / 4])
    faults = [
        ("hole or a notch", node_table(GRID[distance > 80]), None),
        ("hole or a notch", node_table(np.vstack([GRID[distance > 30], ring])), None),
        ("hole or a notch", node_table(GRID[(GRID[:, 0] < 300) | (GRID[:, 1] < 150)]), None),
        ("do not lie in one plane", files.export(186, ALL), None),
        ("lies elsewhere in the mesh", text.replace("(m)", "(mm)"), files.cdb(181)),
        ("must list the same nodes", text.replace("\t6\t", "\t9\t", 1), None),
        ("does not write the axis", files.export(181, ALL[:1]).replace("Maximum Principal", "Normal"), None),
        ("no mesh to take the areas from", files.export(181, ALL, locations=False), None),
    ]
    for message, contents, mesh in faults:
        with pytest.raises(dg.InputError, match=message):
            run(contents, mesh, "a.txt")
