import csv
from dataclasses import replace

import numpy as np
import pytest

import dolfinx_glass as dg
from dolfinx_glass.model.chart import chart_case, chart_sides
from dolfinx_glass.model.rectangles import edge_support
from dolfinx_glass.parallel import alone
from dolfinx_glass.studies.chart import grid as chart_grid
from tests.support import DEMOS, cli, close, pane_case


@pytest.fixture(scope="module")
def window_chart():
    return dg.chart(nominal_thickness="6 mm", widths=(0.9, 1.5), heights=(0.9, 1.3), step=0.1, comm=alone())


def test_it_gives_the_examples_of_e1300(window_chart):
    assert window_chart.resistance[3, -1] == close(2500, 0.01)
    assert window_chart.edge_stress_load is None and not window_chart.warnings


def test_the_verdict_of_one_size(window_chart):
    # E1300's example carries 2.5 kPa.
    assert window_chart.verdict("1.5 m", "1.2 m", "2.4 kPa").passes
    assert window_chart.verdict("1.5 m", "1.2 m", "2.6 kPa").reasons == ("probability",)
    with pytest.raises(dg.InputError, match=r"width: .* nearest is 1500 mm"):
        window_chart.verdict("1.6 m", "1.2 m", "2 kPa")


def test_only_the_unconverged_sizes_are_blocked(monkeypatch):
    def second_is_unconverged(*arguments):
        return replace(chart_grid.solve_grid(*arguments), converged=np.array([True, False]))

    monkeypatch.setattr("dolfinx_glass.workflows.chart.solve_grid", second_is_unconverged)
    chart = dg.chart(thickness=0.01, widths=[0.5, 0.6], heights=[0.5], step=1)
    assert [chart.verdict(width, 0.5, 1e3).reasons for width in chart.widths] == [
        (),
        ("sizes-not-converged",),
    ]


def test_an_interpolated_size_agrees_with_check(window_chart):
    assert not np.isclose(1.3 / 1.1, window_chart.aspect_ratios).any()
    found = dg.check(pane_case(1.3, 1.1, pressure=window_chart.resistance[2, 4]))
    assert found.resistance.load_factor == close(1.0, 0.002)
    assert window_chart.deflection[2, 4] == close(found.max_deflection, 0.002)


def test_larger_squares_carry_less_and_the_sides_can_change_places(window_chart):
    square = window_chart.resistance[:, :5]
    assert square == close(square.T, 1e-9)
    assert np.all(np.diff(square.diagonal()) < 0)


def test_free_edges_are_judged_by_their_stress():
    chart = dg.chart(thickness=0.01, glass="heat-strengthened", supports="three", widths=[0.6], heights=[0.5])
    tables = {"glass": {"type": "heat-strengthened"}, "supports": [edge_support("left right bottom")]}
    found = dg.check(pane_case(0.6, 0.5, 0.01, chart.resistance[0, 0], **tables)).resistance
    assert found.load_factor == close(1.0, 0.005)
    assert chart.edge_stress_load[0, 0] / found.load == close(found.edge_stress_load_factor, 0.005)
    assert chart.notices[0].code == "edges-not-counted"
    assert chart.verdict(0.6, 0.5, 1.01 * chart.edge_stress_load[0, 0]).failed[-1] == "edge stress"


def test_stocky_panes_are_corrected_for_shear_and_marked():
    sides = (0.12, 0.6)
    chart = dg.chart(thickness=0.015, supports="clamped", widths=sides, heights=sides, step=0.48)
    case = pane_case(0.12, 0.12, 0.015, chart.resistance[0, 0], supports=[edge_support("clamped")])
    assert dg.check(case).resistance.load_factor == close(1.0, 0.003)
    # Without shear, the resistance of these linear panes would go as the side to the power −2 − 2/m.
    assert chart.resistance[0, 0] / chart.resistance[1, 1] / 5 ** (2 + 2 / 7) != close(1.0, 0.01)
    assert chart.marks["thick"].tolist() == [[True, True], [True, False]]


def test_steep_panes_are_marked():
    options = {
        "glass": "fully-tempered",
        "supports": "two",
        "heights": [0.15],
        "widths": [0.15, 0.7],
        "step": 1,
    }
    chart = dg.chart(nominal_thickness="2.5 mm", **options)
    assert chart.marks["steep"].tolist() == [[False, True]]
    assert "sizes-steep" in {notice.code for notice in chart.notices}


def test_nothing_is_interpolated_across_lost_stability():
    class Stub:
        def __init__(self, aspect, stable_to):
            self.aspect, self.solved, self.top, self.stable_to = aspect, self, 9.0, stable_to

        def has_converged(self, span):
            return True

        def at(self, spans):
            return np.where(spans[:, None] > self.stable_to, -5.0, np.full((len(spans), 4), self.aspect**2))

    curves = [Stub(0.0, 2.0), *(Stub(aspect, np.inf) for aspect in (1.0, 2.0, 3.0, 4.0))]
    logs, _, unstable, _ = chart_grid._interpolated(
        curves, np.array([0.5, 0.5, 1.5]), np.array([1.0, 3.0, 3.0])
    )
    assert unstable.tolist() == [False, True, False]
    assert logs[[0, 2], 0] == close([0.25, 2.25], 1e-12)


@pytest.mark.mpi
def test_ranks_do_not_matter(comm):
    options = {"nominal_thickness": "10 mm", "widths": (0.5, 0.6, 0.7), "heights": [0.5]}
    assert dg.chart(**options, comm=comm).resistance == close(
        dg.chart(**options, comm=alone()).resistance, 1e-9
    )


def test_options_replace_what_the_case_says():
    tables = pane_case(glass={"type": "fully-tempered", "rcss": 100e6, "youngs_modulus": 70e9})
    del tables["pane"]
    case = chart_case(tables, {"nominal_thickness": "1/4 in", "glass": "heat-strengthened"}, alone())
    assert (case.pane.actual_thickness, case.strength.glass.rcss, case.glass.youngs_modulus) == (
        5.56e-3,
        24e6,
        70e9,
    )
    assert (
        chart_case(tables, {"thickness": 0.01, "rcss": 90e6}, alone()).strength.glass.type == "fully-tempered"
    )
    widths, heights = chart_sides(case, None, ("1 m", "1250 mm"), "100 mm")
    assert (len(widths), heights.tolist()) == (32, [1.0, 1.1, 1.2, 1.25])


def test_the_command_writes_a_picture_a_table_and_a_report(tmp_path):
    sides = ["--widths", "20 in", "24 in", "--heights", "20 in", "24 in", "--step", "4 in"]
    outputs = ["--plot", tmp_path / "a.svg", "--csv", tmp_path / "a.csv", "--report", tmp_path / "a.html"]
    found = cli("chart", DEMOS / "window.toml", *sides, *outputs, "--display", "us", "--json").json
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert (rows[1]["Width (in)"], rows[1]["Height (in)"]) == ("24.0", "20.0")
    assert float(rows[1]["Resistance (psf)"]) * 47.88026 == close(found["resistance_Pa"][0][1], 1e-5)
    assert "<svg" in (tmp_path / "a.svg").read_text("utf-8")
    assert "1/4 in annealed glass" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([], "one thickness"),
        (["--nominal-thickness", "7 mm"], "not a nominal thickness"),
        (["--thickness", "6"], "no unit"),
        (["--thickness", "6 mm", "--supports", "five"], "not an edge support"),
        (["--thickness", "6 mm", "--supports", "one", "simple"], "swings freely"),
        (["--thickness", "6 mm", "--widths", "500 m", "3000 m"], "Check the units"),
        (["--thickness", "6 mm", "--step", "1 mm"], "larger step"),
        (["--thickness", "6 mm", "--plot", "a.jpg"], ".png"),
        ([DEMOS / "point_supported.toml"], "no holes"),
        ([DEMOS / "gasket_soft.toml"], "scales with the size"),
    ],
)
def test_bad_input_is_refused(arguments, said):
    run = cli("chart", *arguments)
    assert run.status == 2 and said in run.err
