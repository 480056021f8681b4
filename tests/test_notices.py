"""Notices, their codes in the manual, and the texts that go with them."""

import ast
import pickle
import re
from collections import defaultdict
from dataclasses import replace

import dolfinx_glass as dg
from tests.support import ROOT, uniform_field

SEVERITIES = {"blocking", "warning", "note"}
# As in: - `one-code`, `another` **(may block)**: The remedy.
ENTRY = re.compile(r"^- ((?:`[\w-]+`(?:, )?)+)(?: \**\((.+?)\)\**)?: \S", re.MULTILINE)
NODES = [
    node for path in (ROOT / "dolfinx_glass").rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))
]


def strings_in(*nodes):
    return {n.value for node in nodes for n in ast.walk(node) if isinstance(getattr(n, "value", 0), str)}


def notices_made(nodes):
    """The code of each notice that is made, with the severities that it can have there."""
    for call in (node for node in nodes if isinstance(node, ast.Call) and node.args):
        maker, _, severity = ast.unparse(call.func).partition(".")
        if maker == "Notice" and severity in ("", *SEVERITIES):
            severities = {severity} if severity else strings_in(*call.args[1:2]) & SEVERITIES
            yield from ((code, severities or SEVERITIES) for code in strings_in(call.args[0]))


def entries():
    """The codes and the mark of each entry of the manual that has a remedy."""
    pages = (ROOT / "docs" / "notices").glob("*.md")
    found = [entry for page in pages for entry in ENTRY.findall(page.read_text())]
    return [(re.findall("`(.*?)`", codes), mark) for codes, mark in found]


def listed_codes():
    return {code for codes, _ in entries() for code in codes}


def mark_for(severities):
    if "blocking" in severities:
        return "blocks" if len(severities) == 1 else "may block"
    return "" if "warning" in severities else "note"


def test_the_manual_lists_each_code_once_and_no_other():
    listed = sorted(code for codes, _ in entries() for code in codes)
    assert listed == sorted({code for code, _ in notices_made(NODES)})


def test_the_manual_marks_what_blocks_and_what_is_a_note():
    # Files of version 1 tell less, so more of their warnings block.
    tables = [node for node in NODES if isinstance(node, ast.Assign)]
    old = {n for table in tables if ast.unparse(table.targets[0]) == "_VERSION_1" for n in ast.walk(table)}
    severities = defaultdict(set)
    for code, found in notices_made(node for node in NODES if node not in old):
        severities[code] |= found
    for codes, mark in entries():
        assert mark == mark_for(set().union(*(severities[code] for code in codes))), codes
        if "block" in mark:
            assert {mark_for(severities[code]) for code in codes} == {mark}, codes


def test_logic_reads_only_codes_that_exist():
    read = set()
    for node in NODES:
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "without":
            read |= strings_in(*node.args[1:])
        elif isinstance(node, ast.Compare) and ast.unparse(node.left).endswith("notice.code"):
            read |= strings_in(*node.comparators)
    assert read
    assert read <= listed_codes()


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
