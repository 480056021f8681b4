"""dolfinx-glass strength"""

from argparse import ArgumentParser, Namespace
from functools import partial
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from dolfinx_glass.cli.command import (
    CommandOutput,
    add_column_arguments,
    check_outputs,
    given_options,
    headers_by_role,
    save_picture,
)
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.readers.inputs.specimens.strengths import ROLES
from dolfinx_glass.readers.tables.choices import role_named
from dolfinx_glass.report.strength.json import strength_json
from dolfinx_glass.report.strength.plots import overview_figure
from dolfinx_glass.report.strength.summary import strength_document
from dolfinx_glass.stress.rigs import DoubleRing, FourPointBending, Rig, ThreePointBending
from dolfinx_glass.workflows.fit_strength import fit_strength

_RIGS: dict[str, type[Rig]] = {
    "double-ring": DoubleRing,
    "three-point": ThreePointBending,
    "four-point": FourPointBending,
}
_DIMENSIONS = {
    "thickness": 'of the glass, such as "6 mm"; a column of the table overrides it',
    "load-diameter": "of the inner ring",
    "support-diameter": "of the outer ring",
    "side": "of a square specimen on rings",
    "diameter": "of a round specimen on rings",
    "span": "between the supports of a beam",
    "load-span": "between the two loads of four-point bending",
    "width": "of a beam's strip of glass; a column of the table overrides it",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "table", type=Path, metavar="TABLE", help="one row for each specimen (CSV or workbook)"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="write the probability plots")
    add_column_arguments(parser, alone="the strengths or loads")
    add = parser.add_argument_group("the table").add_argument
    add("--unit", help="that of the strengths or loads, if the table states none")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--by", metavar="NAME", help="the column that names the samples")
    add("--sample", metavar="NAME", help="fit this sample only")
    add("--pool", action="store_true", help="fit all rows as one sample")

    add = parser.add_argument_group("statistics").add_argument
    add("--fractile", type=float, metavar="P", help="its probability (0.05)")
    add("--confidence", type=float, metavar="P", help="of the intervals and of the fractile's bound (0.95)")
    add("--min-failures", type=int, metavar="N", help="smallest sample in the comparison of laws (15)")

    add = parser.add_argument_group("the test, for stresses from loads and for flaw parameters").add_argument
    add("--rig", choices=_RIGS, type=str.lower)
    for name, meaning in _DIMENSIONS.items():
        add(f"--{name}", metavar="LENGTH", help=meaning)
    add("--upright", action="store_true", default=None, help="the beam stands on its edge")
    add("--youngs-modulus", metavar="STRESS", help='("71.7 GPa")')
    add("--poissons-ratio", type=float, metavar="RATIO", help="(0.22)")
    add("--nonlinear", action="store_true", help="take the double ring's stresses from the nonlinear plate")
    add("--at-origin", action="store_true", help="fit the laws to the stress at the origin of fracture")
    add("--stress-rate", metavar="RATE", help='such as "2 MPa/s", where the table has no rate or time')
    add("--rcss", metavar="STRESS", help="residual surface compression of heat-treated specimens")
    add(
        "--v0",
        metavar="SPEED",
        help='crack speed in the laboratory, for θ₀ of the crack-growth model ("6 mm/s")',
    )
    add(
        "--convention",
        choices=("haldimann", "gavanski"),
        type=str.lower,
        help="for K in that model (haldimann)",
    )
    add("--area", help='the effective area tested, in place of a rig, such as "2400 mm^2"')
    add("--length", help="the effective length of arris tested, in place of a rig")

    add = parser.add_argument_group("conversions of the Weibull law").add_argument
    add("--to-stress-rate", metavar="RATE", help="to a ramp at this rate")
    add("--to-duration", metavar="TIME", help='to a constant stress for this long, such as "3 s"')
    add("--to-area", metavar="AREA", help='to this area in equibiaxial stress, such as "1 m^2"')
    add("--to-length", metavar="LENGTH", help="to this length of arris in uniform stress")


def _rig(arguments: Namespace) -> Rig | None:
    every = dict.fromkeys(name for rig in _RIGS.values() for name in signature(rig).parameters)
    given = given_options(arguments, every)
    if arguments.rig is None:
        if given:
            raise InputError(
                f"{argument(next(iter(given)))} describes a rig. Say which: --rig {', '.join(_RIGS)}."
            )
        return None
    takes = signature(_RIGS[arguments.rig]).parameters
    if foreign := [argument(name) for name in given if name not in takes]:
        raise InputError(
            f"--rig {arguments.rig} takes no {foreign[0]}. It takes {', '.join(map(argument, takes))}."
        )
    required = (name for name, parameter in takes.items() if parameter.default is Parameter.empty)
    if missing := [argument(name) for name in required if name not in given]:
        raise InputError(f'--rig {arguments.rig} needs {", ".join(missing)}, with a unit, such as "60 mm".')
    return _RIGS[arguments.rig](**given)


def _columns(words: list[str]) -> dict[str, Any]:
    """The keywords for --column. A header without a role is that of the strengths or loads, and may hold a "="."""
    pairs = [word for word in words if "=" in word and role_named(word.partition("=")[0], ROLES)]
    if len(bare := [word for word in words if word not in pairs]) > 1:
        raise InputError(f"--column: only one may come without a role. The roles are: {', '.join(ROLES)}.")
    return {"column": bare[0] if bare else None, "columns": headers_by_role(pairs)}


def run(arguments: Namespace) -> CommandOutput:
    check_files = partial(check_outputs, [arguments.report], [arguments.table], [arguments.plot])
    check_files()
    options = given_options(arguments, signature(fit_strength).parameters.keys() & vars(arguments))
    result = fit_strength(**options | _columns(arguments.column or []) | {"rig": _rig(arguments)})
    check_files()  # Now also against the files that the table names.
    save_picture(arguments.plot, lambda: overview_figure(result))
    title = f"Strength of {arguments.table.name}"
    return CommandOutput(strength_json(result), partial(strength_document, result, title), [arguments.table])
