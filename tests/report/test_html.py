"""The calculation report of `check`, as a file and in a browser."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.figure import Figure as Canvas

import dolfinx_glass as dg
from dolfinx_glass.report.render.panels import Panels
from dolfinx_glass.report.render.plots import drawn
from dolfinx_glass.report.sections.deflection_map import deflection_maps
from dolfinx_glass.report.writing import document_of
from tests.support import analysis_of, cli, close, pane_case

HOSTILE = "<script>document.title='ran'</script> $x^{ & <b>"
CASE = f"""
title = "{HOSTILE}"
project = "</style>{HOSTILE}"
author = "{HOSTILE}"
date = 2026-03-01
analysis = {{ tolerance = 0.3 }}
supports = [{{ kind = "simple", on = ["left", "right"] }}]
loads = [{{ kind = "pressure", value = "40 psf", duration = "3 s" }}]
[pane]
width = "24 in"
height = "16 in"
nominal_thickness = "3/8 in"
holes = [{{ x = "12 in", y = "8 in", diameter = "3 in", name = "{HOSTILE}" }}]
"""
PROBE = """<script>onload = () => document.body.dataset.seen = JSON.stringify([
  [...document.images].filter(image => image.naturalWidth > 300).length,
  document.documentElement.scrollWidth <= innerWidth, document.title == "ran"])</script>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "case.toml").write_text(CASE)
    run = cli("check", folder / "case.toml", "--display", "us", "--report", folder / "report.html")
    assert run.status == 0, run.err
    return folder / "report.html"


def test_the_page_leads_with_its_verdict_and_stands_alone(report):
    page = re.sub(r'"data:[^"]*"', '""', report.read_text())
    order = [
        "2026-03-01",
        "governed by",
        "Requirements",
        "Section",
        "Pane, from",
        "<h2>Deflection",
        "<h2>Stress",
    ]
    order += ["against load", "Reactions", "<mfrac>", "Assumptions", "Inputs", "Sources"]
    assert sorted(order, key=page.index) == order
    assert not re.search(r'(src|href)="[^"]|<script|<b>|url\(|@import', page)
    assert "&lt;script&gt;" in page and page.count("</style>") == 1
    assert ("psf" in page, "kPa" in page) == (True, False)


def test_a_browser_shows_and_prints_it(report):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    probed, printed = report.with_name("probed.html"), report.with_suffix(".pdf")
    # The page forbids all scripts. Without that rule, the escaping alone must hold.
    probed.write_text(re.sub(r"<meta http-equiv.*>", "", report.read_text()) + PROBE)
    quiet = "gpu quic background-networking component-update sync"
    options = ["--headless", "--no-first-run", *(f"--disable-{what}" for what in quiet.split())]
    options += [f"--user-data-dir={report.parent / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    shown = subprocess.run(
        [browser, *options, "--dump-dom", f"--print-to-pdf={printed}", probed.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    ).stdout
    # Three on the first page; deflection, stress, risk, the hole, probability and the mesh. No overflow or script.
    assert re.findall(r'data-seen="(.*?)"', shown) == ["[9,true,false]"]
    assert printed.read_bytes().startswith(b"%PDF")


def test_the_deflection_map_of_a_small_load_is_navier_s():
    analysis = analysis_of(pane_case(width=1.0, height=1.0, thickness=0.01, pressure=-100.0), refinement=0)
    analysis.solve_or_raise(1.0)
    canvas = drawn(deflection_maps(analysis)[0][0], Canvas)
    rigidity = 71.7e9 * 0.01**3 / (12 * (1 - 0.22**2))
    lowest = canvas.axes[0].collections[0].get_array().min()
    assert lowest == close(-1e3 * 0.004062 * 100 / rigidity, 0.02)  # Timoshenko's table; in mm, to the front.


def test_a_report_from_python(tmp_path):
    result = dg.fit_strength([41.0, 47, 52, 55, 58, 64], unit="MPa")
    dg.write_report(result, tmp_path / "tests.html", title="Batch <7>")
    assert "<h1>Batch &lt;7&gt;</h1>" in (tmp_path / "tests.html").read_text()
    with pytest.raises(dg.InputError, match=r"must end in \.html"):
        dg.write_report(result, tmp_path / "case.toml")
    with pytest.raises(dg.InputError, match="float has no report"):
        dg.write_report(0.5, tmp_path / "other.html")


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6, 10])
@pytest.mark.parametrize("extent", [(1, 1), (1, 12), (15, 1), (3, 2)])
def test_maps_keep_their_shape_and_stay_apart_on_the_figure(count, extent):
    panels = Panels.of(count, np.array(extent))
    canvas = Canvas(figsize=panels.size)
    boxes = [axes.get_window_extent() for axes in panels.add_to(canvas, ["face"] * count, ("x", "y"))]
    assert [box.width / box.height for box in boxes] == close([extent[0] / extent[1]] * count, 1e-9)
    assert all(canvas.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * count
    assert panels.size[1] < 8.5


def test_the_input_of_combinations_is_as_given():
    loads = [
        {"kind": "pressure", "name": name, "value": value, "duration": 3.0}
        for name, value in (("wind", 1000.0), ("suction", -300.0))
    ]
    listed = [dg.Combination(name=name.upper(), factors={name: 1.5}) for name in ("wind", "suction")]
    case = dg.Case(**pane_case(loads=loads)).replace(combinations=listed, title="Roof light")
    result = dg.check(case)
    report = document_of(result, full=True)
    assert (result.given_case, len(result.case.loads), report.title) == (case, 1, "Roof light")
    assert report.first_page[0].rows[0] == ("Loads", "L1 wind, 1 kPa for 3 s; L2 suction, -0.3 kPa for 3 s")
