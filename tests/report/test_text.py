"""The summary in a terminal."""

import random

import pytest

from dolfinx_glass.notices import Notice
from dolfinx_glass.report.render.document import Document, DocumentTable, Facts, Notes, Verbatim
from dolfinx_glass.report.render.text import as_text
from tests.support import cli

NOTES = [Notice.note("user", f"Assumed {number}.") for number in range(9)]


def table(title, rows):
    return DocumentTable(
        title, ["Name", "Value"], [[f"{title} row {row}.", "word " * (row % 30)] for row in range(rows)]
    )


@pytest.mark.parametrize("seed", range(20))
def test_it_fits_one_screen_and_verbose_has_the_rest(seed):
    rng = random.Random(seed)
    tables = [table(f"T{number}", rng.choice([2, 6, 15, 80])) for number in range(5)]
    sections = [Facts("", [("Long", "word " * 60)]), *tables, Verbatim("To copy", "m = 7")]
    document = Document("Title", "PASSES", [Notice.warning("user", "Look."), *NOTES], sections)
    brief, whole = as_text(document, verbose=False), as_text(document)
    assert len(brief.splitlines()) <= 40
    assert max(map(len, whole.splitlines())) <= 100
    assert "WARNING: Look." in brief and "m = 7" in brief
    assert all(row[0] in whole for table in tables for row in table.rows) and "Assumed 8." in whole
    cut = sum(table.rows[-1][0] not in brief for table in tables)
    assert f"--verbose adds 9 notes and {cut} table" in brief


def test_no_blocking_notice_or_warning_is_hidden():
    notices = [Notice.blocking("user", "Stop."), *(Notice.warning("user", f"Look {n}.") for n in range(60))]
    text = as_text(Document("Title", "FAILS", notices, [Facts("", [("Stress", "9 MPa")])]), verbose=False)
    assert ("BLOCKING: Stop." in text, text.count("WARNING: Look"), "9 MPa" in text) == (True, 60, True)
    assert "--verbose" not in text


def test_a_footnote_goes_with_its_table():
    sections = [
        table("Long", 80),
        Notes("", ["Of the first."]),
        table("Next", 2),
        Notes("", ["Of the next."]),
    ]
    text = as_text(Document("Title", "PASSES", [], sections), verbose=False)
    assert ("of 80 rows" in text, "Of the first." in text, "Of the next." in text) == (True, True, False)


def test_the_flag():
    brief, whole = cli("datasets").out, cli("datasets", "--verbose").out
    assert len(brief.splitlines()) <= 40 < len(whole.splitlines())
    assert "--verbose adds" in brief and "--verbose adds" not in whole
