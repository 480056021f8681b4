"""The manual's commands and code run, its cases are valid, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import tomlkit

import dolfinx_glass as dg
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.cli.main import COMMANDS, _parser
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from tests.support import DEMOS, ROOT, cli, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# (\w+\.toml)\n")
# These install the package or start the checks, so the test of a page leaves them out.
SETTING_UP = ("pip install ", "pytest", ".ci/run", "sphinx-build ")
PRINTED_BY_DEMO = {}
WINDOW = tomllib.loads((DEMOS / "window.toml").read_text()) | {
    "supports": [{"kind": "simple", "on": "edges"}]
}


def name_of(page):
    return str(page.relative_to(ROOT)).removeprefix("docs/")


def run_command(line):
    """Returns what it printed. A demo that several pages show is solved once."""
    if line in PRINTED_BY_DEMO:
        return PRINTED_BY_DEMO[line]
    match shlex.split(line, comments=True):
        case ["dolfinx-glass", *arguments]:
            run = cli(*arguments)
        case ["mpirun", "-n", ranks, "python", *arguments]:
            run = python(*arguments, ranks=int(ranks))
        case _:
            pytest.fail(f"The tests do not know how to run {line}")
    assert run.status == 0, f"{line}\n{run.err}"
    if re.fullmatch(r"dolfinx-glass \w+ demos/\S+", line):
        PRINTED_BY_DEMO[line] = run.out
    return run.out


def run_commands(script):
    lines = [line.removeprefix("./run ") for line in script.replace("\\\n", " ").splitlines()]
    return "".join(run_command(line) for line in lines if not line.startswith(SETTING_UP))


def save_case(text):
    """A part of a case is completed by the window. A first line such as `# shop.toml` names the file."""
    named = FILE_NAME.match(text)
    tables = tomllib.loads(text)
    if "pane" not in tables or "loads" not in tables:
        path = Path("demos/part.toml")
        text = tomlkit.dumps(WINDOW | tables)
    else:
        path = Path(named[1] if named else "pane.toml")
    path.write_text(text, "utf-8")
    lay_out(load_case(path, alone()))


def lines_not_printed(output, printed):
    """A block of output has lines of what the last commands printed, with "…" for those left out."""
    return [line for line in output.splitlines() if line.strip() != "…" and line not in printed]


def a_users_model():
    """What the README takes the reader to have already."""
    from mpi4py import MPI

    import ufl
    from dolfinx import mesh

    pane = mesh.create_rectangle(MPI.COMM_SELF, [[0, 0], [1000, 300]], [4, 2])
    return {"pane": pane, "sigma": ufl.SpatialCoordinate(pane)[0] / 100 * ufl.Identity(2)}


@pytest.mark.parametrize("page", [page for page in PAGES if FENCE.search(page.read_text())], ids=name_of)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    for folder in ("demos", "meshes"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names, printed = a_users_model() if page == ROOT / "README.md" else {}, None
    for language, code in FENCE.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            printed = run_commands(code)
        elif language == "toml":
            save_case(code)
        elif language == "output":
            assert lines_not_printed(code, printed) == [], printed
        else:
            assert language == "text", f"A block of {language!r} would not be run."
            assert "dolfinx-glass " not in code, "A command belongs in a block of sh, which is run."


def test_the_extras_that_the_manual_installs_exist():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    lists = [
        found for page in PAGES for found in re.findall(r"pip install [^`\n]*?\[(.*?)\]", page.read_text())
    ]
    named = {name.strip() for found in lists for name in found.split(",")}
    assert "solver" in named
    assert named - extras.keys() == set()


@pytest.mark.slow
def test_the_tutorial_leads_from_a_wheel_to_a_verified_balustrade(tmp_path):
    """It installs from the package index, and compiles the finite elements anew."""
    for arguments in (["build", "--wheel", "--outdir", tmp_path, ROOT], ["venv", tmp_path / "venv"]):
        run = python("-m", *arguments)
        assert run.status == 0, run.out + run.err
    (wheel,) = tmp_path.glob("*.whl")
    folder = tmp_path / "empty"
    folder.mkdir()
    # Neither the checkout nor the environment of the tests may stand in for what the wheel lacks.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")} | {
        "PATH": f"{tmp_path / 'venv' / 'bin'}{os.pathsep}{os.defpath}",
        "VIRTUAL_ENV": str(tmp_path / "venv"),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    printed = ""
    for language, code in FENCE.findall((ROOT / "docs" / "tutorial.md").read_text()):
        if language == "toml":
            (folder / FILE_NAME.match(code)[1]).write_text(code, "utf-8")
        elif language == "sh":
            script = code.replace('pip install ".', f'pip install "{wheel}')
            done = subprocess.run(
                ["sh", "-ec", script],
                cwd=folder,
                env=environment,
                capture_output=True,
                text=True,
                timeout=1800,
            )
            assert done.returncode == 0, script + done.stdout + done.stderr
            printed = done.stdout
        else:
            assert language == "output"
            assert lines_not_printed(code, printed) == [], printed
    report = (folder / "balustrade.html").read_text("utf-8")
    assert [
        text for text in ("Terrace balustrade", "PASSES", "EN 16612", "<math") if text not in report
    ] == []


def is_whole_command_line(quoted):
    """Whether it could be run as it stands, with or without the program's name before it."""
    line = re.sub(r"^(\./run )?(mpirun -n \d+ )?", "", " ".join(quoted.split()))
    if re.search(r"\b(CASE|COMMAND|FILE|NAME|RESULT|SCHEDULE|TABLE)\b", line):
        return False
    # A study is too long for the tests, and its figures must still say how they were made.
    if study := re.fullmatch(r"python ((?:validation|benchmarks)/\w+\.py)", line):
        return not (ROOT / study[1]).exists()
    if re.match(r"(dolfinx-glass|python3?|pip install|pytest|sphinx-build) \S", line):
        return True
    command, _, arguments = line.partition(" ")
    if command not in COMMANDS or not arguments:
        return False
    try:
        _parser(command).parse_args(shlex.split(line))
    except SystemExit as stop:
        return stop.code == 0
    return True


@pytest.mark.parametrize(
    ("quoted", "is_whole"),
    [
        ("dolfinx-glass check\nwindow.toml", True),
        ("./run mpirun -n 2 python demos/own_plate.py", True),
        ("check window.toml --json", True),
        ("fit --dataset W01", True),
        ("pip install .", True),
        ("python validation/no_such_study.py", True),
        ("python validation/units.py", False),
        ("check --sensitivity", False),
        ("dolfinx-glass check CASE", False),
        ("mpirun -n 2", False),
        ("datasets", False),
    ],
)
def test_a_whole_command_line_is_told_from_the_name_of_a_command_or_flag(quoted, is_whole):
    assert is_whole_command_line(quoted) == is_whole


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_whole_command_line_stands_in_prose(page):
    """It belongs in a block of sh, which is run."""
    quoted = re.findall(r"`([^`]+)`", FENCE.sub("", page.read_text()))
    assert [one for one in quoted if is_whole_command_line(one)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", FENCE.sub("", page.read_text())):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_every_public_name_and_command_is_in_the_manual():
    api, commands = ((ROOT / "docs" / name).read_text() for name in ("python-api.md", "commands.md"))
    assert [name for name in dg.__all__ if not re.search(rf"`{name}\b", api)] == []
    assert [name for name in COMMANDS if f"`{name}" not in commands] == []


def test_every_demo_that_the_manual_names_exists():
    named = {name for page in PAGES for name in re.findall(r"demos/(\w+\.\w+)", page.read_text())}
    assert named
    assert [name for name in named if not (DEMOS / name).exists()] == []
