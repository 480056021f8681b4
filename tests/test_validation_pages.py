"""Each validation page is what its script writes from the stored results. Nothing is solved."""

import importlib

import pytest

from tests.support import ROOT

SCRIPTS = sorted(folder.name for folder in (ROOT / "validation" / "results").iterdir())


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_page_comes_from_its_script(script, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "validation")
    written = importlib.import_module("pages").filled(importlib.import_module(script).page())
    page = ROOT / "docs" / "validation" / f"{script.replace('_', '-')}.md"
    assert page.read_text("utf-8") == written, f"Edit validation/{script}.py, and run it with --page-only."
