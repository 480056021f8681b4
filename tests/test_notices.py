"""Notices, their codes in the manual, and the texts that go with them."""

import ast
import pickle
import runpy
from collections import defaultdict
from dataclasses import replace

import pytest

import dolfinx_glass as dg
from dolfinx_glass.notices.declarations import PAGES, declarations_on, read_page
from tests.support import ROOT, uniform_field

SEVERITIES = {"blocking", "warning", "note"}
PAGE_WRITER = runpy.run_path(str(ROOT / "docs" / "notices" / "make.py"))
DECLARED = {code: declaration for page in PAGES for code, declaration in declarations_on(page).items()}
NODES = [
    node for path in (ROOT / "dolfinx_glass").rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))
]


def strings_in(*nodes):
    return {n.value for node in nodes for n in ast.walk(node) if isinstance(getattr(n, "value", 0), str)}


def notices_made(nodes):
    """The code of each notice that is made, with the severities that are stated there; none for `Notice.of`."""
    for call in (node for node in nodes if isinstance(node, ast.Call) and node.args):
        maker, _, method = ast.unparse(call.func).partition(".")
        if maker == "Notice" and method in ("", "of", *SEVERITIES):
            stated = (
                {method} & SEVERITIES if method else strings_in(*call.args[1:2]) & SEVERITIES or SEVERITIES
            )
            yield from ((code, stated) for code in strings_in(call.args[0]))


def test_each_code_is_declared_once_and_made_somewhere():
    entries = [entry for page in PAGES for part in read_page(page)["sections"] for entry in part["entries"]]
    declared = sorted(code for entry in entries for code in entry["codes"])
    assert declared == sorted({code for code, _ in notices_made(NODES)})
    assert {declaration.scope for declaration in DECLARED.values()} == {"job", "scenario", "solution"}
    for entry in entries:  # They share one mark in the manual.
        marks = {PAGE_WRITER["mark"]([code]) for code in entry["codes"]}
        assert len(marks) == 1 or not any("block" in mark for mark in marks), entry


def test_a_notice_has_a_declared_severity():
    # Files of version 1 tell less, so more of their warnings block.
    tables = [node for node in NODES if isinstance(node, ast.Assign)]
    old = {n for table in tables if ast.unparse(table.targets[0]) == "_VERSION_1" for n in ast.walk(table)}
    graded = defaultdict(set)
    for code, stated in notices_made(node for node in NODES if node not in old):
        assert stated or len(DECLARED[code].severities) == 1, f"{code} has several severities: state one."
        graded[code] |= stated
    for code, stated in graded.items():
        assert not stated or stated == set(DECLARED[code].severities), code


@pytest.mark.parametrize("page", PAGES)
def test_the_manual_shows_the_declarations(page):
    written = (ROOT / "docs" / "notices" / f"{page}.md").read_text("utf-8")
    assert written == PAGE_WRITER["markdown"](page), "Run docs/notices/make.py."


def test_logic_reads_only_codes_that_exist():
    read = set()
    for node in NODES:
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "without":
            read |= strings_in(*node.args[1:])
        elif isinstance(node, ast.Compare) and ast.unparse(node.left).endswith("notice.code"):
            read |= strings_in(*node.comparators)
    assert read
    assert read <= DECLARED.keys()


def test_a_blocking_notice_fails_a_pane_that_meets_every_requirement():
    field = uniform_field([1e6, 0, 0])
    assert dg.assess(field, duration=3.0).passes
    blocked = dg.assess(replace(field, notices=(dg.Notice.blocking("one-face", "Gone."),)), duration=3.0)
    assert (blocked.passes, blocked.verdict.reasons, blocked.warnings) == (False, ("one-face",), ("Gone.",))


def test_texts_that_a_program_passes_become_notices():
    field = uniform_field([1e6, 0, 0])
    field = replace(field, notices=(dg.Notice.blocking("one-face", "Gone."),))
    more = pickle.loads(pickle.dumps(replace(field, warnings=(*field.warnings, "Mine."), comm=None)))
    assert [notice.code for notice in replace(more).notices] == ["one-face", "user"]
    assert dg.StressField(field.regions, field.comm, field.warnings).warnings == ("Gone.",)
    assert replace(field, warnings=()).notices == replace(field, notices=()).warnings == ()
