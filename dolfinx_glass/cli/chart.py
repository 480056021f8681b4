"""dolfinx-glass chart"""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from dolfinx_glass.cli.command import CommandOutput, check_outputs, given_options, save_csv, save_picture
from dolfinx_glass.report.chart.plot import chart_figure
from dolfinx_glass.report.chart.summary import chart_csv, chart_document, chart_json
from dolfinx_glass.workflows.chart import chart

_OPTIONS = (
    "nominal_thickness thickness layup interlayer_temperature glass rcss surface edges edge_finish "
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


def run(arguments: Namespace) -> CommandOutput:
    inputs = [arguments.case] if arguments.case else []
    check_outputs([arguments.csv, arguments.report], inputs, [arguments.plot])
    supports = " ".join(arguments.supports or ()) or None
    result = chart(arguments.case, **given_options(arguments, _OPTIONS.split()), supports=supports)
    save_picture(arguments.plot, lambda: chart_figure(result, titled=True))
    save_csv(arguments.csv, lambda: chart_csv(result))
    return CommandOutput(chart_json(result), partial(chart_document, result), inputs)
