"""dolfinx-glass init"""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from dolfinx_glass.cli.command import CommandOutput, check_outputs
from dolfinx_glass.notices import Notice
from dolfinx_glass.report.render.document import Document, Verbatim, notices_json
from dolfinx_glass.workflows.init import KINDS, init


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("kind", type=str.lower, choices=KINDS, help="what the case is of")
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE.toml",
        help="the file to write, in the units of --display; it must not exist",
    )


def run(arguments: Namespace) -> CommandOutput:
    check_outputs([arguments.file, arguments.report], ())
    files = [str(path) for path in init(arguments.kind, arguments.file, units=arguments.display)]
    is_series = arguments.kind == "test-series"
    command = ["dolfinx-glass", "fit" if is_series else "check", *files]
    if arguments.display == "us":
        command += ["--display", "us"]
    text = f"{files[-1]} holds EXAMPLE tests by Beason (1980). Replace them all with your own."
    notices = [Notice.of("example-tests", text, files[-1])] if is_series else []
    document = Document(
        f"Wrote {' and '.join(files)}",
        "It runs as it is. Change its values to those of your glass.",
        notices,
        [Verbatim("Next", f"  {shlex.join(command)}")],
    )
    return CommandOutput({"files": files, **notices_json(notices)}, lambda full: document, files)
