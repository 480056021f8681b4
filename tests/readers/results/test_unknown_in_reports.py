"""An unknown column, line or block in a good file leaves the result as it is and is named, or is refused."""

import numpy as np
import pytest

import dolfinx_glass as dg
from tests.readers.formats import abaqus_files, ansys_files
from tests.readers.results.models import post

TABLE = "face,area,sxx,syy,sxy\n" + "front,2e5,26,14,8\nback,2e5,21,4,3\n" * 3
ABAQUS, ANSYS = {"a.inp": abaqus_files.deck("S8R")}, {"a.cdb": ansys_files.cdb(181)}
LISTING = ansys_files.prnsol(181)
# The file that is changed comes first; then the result, the separator of cells, and the other files.
SAMPLES = {
    "report": ("a.rpt", "a.rpt", "    ", ABAQUS | {"a.rpt": abaqus_files.report("S8R", "nodes")}),
    "csv report": ("a.csv", "a.csv", ",", ABAQUS | {"a.csv": abaqus_files.csv_report("S8R", "nodes")}),
    "listing": ("a.lis", "a.lis", "    ", ANSYS | {"a.lis": LISTING}),
    "deck": ("a.cdb", "a.lis", ",", ANSYS | {"a.lis": LISTING}),
    "export": ("a.txt", "a.txt", "\t", ANSYS | {"a.txt": ansys_files.export(181, ["Maximum", "Middle"])}),
    "table": ("a.csv", "a.csv", ",", {"a.csv": TABLE}),
}


def with_line(lines, word, gap, random):
    lines.insert(random.integers(len(lines) + 1), word)


def with_block(lines, word, gap, random):
    at = random.choice([0, len(lines), random.integers(len(lines))])
    lines[at:at] = ["", f"NODE{gap}{word}", *(f"{row}{gap}{random.normal():.4f}" for row in (3, 6, 9)), ""]


def with_column(lines, word, gap, random):
    for index, line in enumerate(lines):
        if any(name in line for name in ("S11", " SX ", "sxx", "Node Number", "NBLOCK")):
            lines[index] += gap + word
        elif "@Loc" in line:
            lines[index] += f"{gap}@Loc 1"
        elif line.count(".") > 2 or line.startswith(("front", "back")):
            lines[index] += f"{gap}{random.normal():.4f}"


@pytest.mark.parametrize("name", SAMPLES)
def test_nothing_is_passed_over(name, tmp_path):
    changed, result, gap, texts = SAMPLES[name]
    for file, text in texts.items():
        (tmp_path / file).write_text(text)
    expected, accepted = post(tmp_path / result), 0
    for seed, change in enumerate([with_line, with_block, with_column][: 2 if name == "deck" else 3] * 5):
        random, lines = np.random.default_rng(seed), texts[changed].splitlines()
        word = "Q" + "".join(random.choice(list("BCDFGHJKLMVW"), 6))
        change(lines, word, gap, random)
        (tmp_path / changed).write_text("\n".join(lines) + "\n")
        try:
            found = post(tmp_path / result)
        except dg.InputError:
            continue
        accepted += 1
        assert found.probability == expected.probability, seed
        is_title = name in ("export", "table") and lines[0] == word
        assert is_title or set(found.notices) - set(expected.notices), seed
    assert accepted


@pytest.mark.parametrize("name", ["listing", "deck", "export", "table"])
def test_damage_gives_no_other_exception(name, tmp_path):
    changed, result, _, texts = SAMPLES[name]
    for file, text in texts.items():
        (tmp_path / file).write_text(text)
    text, refused = texts[changed], 0
    for seed in range(25):
        random = np.random.default_rng(seed)
        start, noise = (
            random.integers(len(text)),
            random.choice(list("0123456789-.E, \n*"), random.integers(1, 8)),
        )
        rest = "".join(noise) + text[start + len(noise) :] if seed % 5 else ""
        (tmp_path / changed).write_text(text[:start] + rest)
        try:
            assert 0 <= post(tmp_path / result).probability <= 1
        except dg.InputError:
            refused += 1
    assert refused
