"""dolfinx-glass chart"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from dolfinx_glass.cli.command import Outcome, check_outputs
from dolfinx_glass.files import write_csv
from dolfinx_glass.parallel import on_root, world
from dolfinx_glass.report.chart.plot import chart_figure
from dolfinx_glass.report.chart.summary import chart_csv, chart_document, chart_json
from dolfinx_glass.report.render.plots import picture_format, save_figure
from dolfinx_glass.workflows.chart import chart

_OPTIONS = (
    "nominal_thickness thickness layup interlayer_temperature glass rcss surface edges edge_finish supports "
    "duration probability widths heights step"
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "case",
        nargs="?",
        type=Path,
        metavar="CASE",
        help="a case for the glass, flaws and supports; optional",
    )
    thickness = parser.add_mutually_exclusive_group().add_argument
    thickness("--nominal-thickness", metavar="LENGTH", help='of E1300, such as "6 mm" or "1/4 in"')
    thickness("--thickness", metavar="LENGTH", help="the real thickness")
    thickness("--layup", metavar="LAYUP", help='a laminate, such as "6 HS / 1.52 PVB / 6 HS" or 44.2')
    add("--interlayer-temperature", metavar="TEMPERATURE", help='of a laminate, such as "30 degC"')
    add("--glass", metavar="TYPE", help="annealed (default), heat-strengthened or fully-tempered")
    add("--rcss", metavar="STRESS", help="the residual compression, in place of that of the type")
    add("--surface", metavar="SET", help="the flaws of the faces (astm-e1300); `datasets` lists the sets")
    add("--edges", metavar="SET", help="the flaws of the edges, which are otherwise not counted")
    add("--edge-finish", metavar="FINISH", help="cut (default), seamed or polished")
    add(
        "--supports",
        nargs="+",
        metavar="WORD",
        help="four (default), three (top free), two (left and right), one (bottom clamped), or the names of "
        "edges; add clamped where they cannot turn",
    )
    add("--duration", metavar="TIME", help='of the load ("3 s")')
    add("--probability", type=float, help="of breakage (0.008)")
    for name in ("--widths", "--heights"):
        add(name, nargs="+", metavar="LENGTH", help="the least and the greatest, or else every one")
    add("--step", metavar="LENGTH", help="between the sizes of a range; by default a round one for about 32")
    add("--plot", type=Path, metavar="FILE.png", help="write the chart (.png, .svg or .pdf)")
    add("--csv", type=Path, metavar="FILE.csv", help="write a row for each size, in the units of --display")


def run(arguments: Namespace) -> Outcome:
    inputs = [arguments.case] if arguments.case else []
    if arguments.plot:
        picture_format(arguments.plot)
    check_outputs([arguments.plot, arguments.csv, arguments.report], inputs)
    options = {name: getattr(arguments, name) for name in _OPTIONS.split()}
    result = chart(arguments.case, **options | {"supports": " ".join(arguments.supports or ()) or None})
    if arguments.plot:
        on_root(world(), lambda: save_figure(chart_figure(result, titled=True), arguments.plot))
    if arguments.csv:
        on_root(world(), lambda: write_csv(arguments.csv, *chart_csv(result)))
    return Outcome(
        chart_json(result), chart_document(result), lambda: chart_document(result, full=True), inputs
    )
