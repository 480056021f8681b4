"""What a user's program can see: Python names, attributes, flags, JSON keys and notice codes. It imports no submodule.

To record a release, add what is new to `RUNS`, `NAMED_IN_PROSE` and `attributes.DOCUMENTED`, and run
`python -m tests.contract.surface tests/contract/release_COMMIT.json` on it. List its new case keys in
`release_COMMIT.toml`. The tests find both files by their names. Never rewrite a record.

The record of 9b16f76 holds every member of a public class that has no leading underscore, and every
constructor. Later records add only what is documented, so helpers such as `Case.refuse` may change.
"""

import inspect
import json
import re
import sys
import tempfile
import typing
from pathlib import Path

import dolfinx_glass as dg
from tests.contract import attributes
from tests.contract.records import CASES, FORMATS, recorded
from tests.support import DEMOS, ROOT, cli

REQUIRED, UNSTATED = "<required>", "<optional>"

_FRD = [DEMOS / "window_quarter.frd", "--units", "N-mm", "--symmetry", "4"]
_RINGS = ["--rig", "double-ring", "--load-diameter", "50.8 mm", "--support-diameter", "120.6 mm"]
_RINGS += ["--side", "179 mm", "--thickness", "6 mm", "--stress-rate", "2 MPa/s"]
_POPULATION = '{ density = "2 /cm^2", scale = "4 um", shape = 3 }'
_ONE_GLASS = ["--glass", "annealed", "--thicknesses", "6 mm", "12 mm"]
_TESTS = [DEMOS / "window_tests.toml", DEMOS / "window_tests.csv", "--resamples", "99"]
_THIN_GLASS = ["--glass", "annealed", "--thicknesses", "3 mm", "8 mm"]
RUNS = {
    "check": ["check", FORMATS / "case_1.toml"],
    "check-record": ["check", DEMOS / "record.toml"],
    "size": ["size", DEMOS / "window.toml", "--deflection-limit", "L/100", *_ONE_GLASS],
    "size-schedule": ["size", FORMATS / "schedule_1.csv", *_ONE_GLASS],
    "chart": ["chart", "--nominal-thickness", "6 mm", "--widths", "1 m", "--heights", "1 m"],
    "init": ["init", "window", "new.toml"],
    "fit": ["fit", *_TESTS, "--historical"],
    "fit-dataset": ["fit", "--dataset", "W10", "--resamples", "99"],
    "datasets": ["datasets"],
    "datasets-tests": ["datasets", "W10"],
    "datasets-flaws": ["datasets", "astm-e1300"],
    "post": ["post", *_FRD, "--duration", "3 s", "--proof", "0.5", "--proof-duration", "1 min"],
    "post-response": ["post", FORMATS / "response_1_unconverged.npz", "--duration", "3 s"],
    "strength": ["strength", DEMOS / "strength_samples.csv", "--sample", "fuller1994"],
    "strength-rig": ["strength", DEMOS / "ring_tests.csv", *_RINGS, "--to-area", "1 m^2"],
    "fragility": ["fragility", DEMOS / "fragility.toml", "--conditions", "gavanski-new"],
    "simulate": ["simulate", DEMOS / "window.toml", "--panes", "200", "--ramp", "60 s"],
    "simulate-population": ["simulate", *_FRD, "--history", "--panes", "200", "--population", _POPULATION],
    "check-laminate": ["check", CASES / "laminate.toml"],
    "check-unit": ["check", CASES / "unit.toml"],
    "check-combinations": ["check", CASES / "combinations.toml"],
    "check-sensitivity": ["check", CASES / "window.toml", "--sensitivity"],
    "check-impact": ["check", CASES / "impact.toml"],
    "check-pulse": ["check", CASES / "pulse.toml"],
    "verify-en": ["verify", CASES / "window.toml"],
    "verify-astm": ["verify", CASES / "window.toml", "--code", "astm-e1300"],
    "verify-din": ["verify", CASES / "combinations.toml", "--code", "din-18008"],
    "verify-unit": ["verify", CASES / "unit.toml", "--code", "en-16612"],
    "size-laminate": ["size", CASES / "laminated_window.toml", *_THIN_GLASS],
    "size-unit": ["size", CASES / "unit.toml", *_THIN_GLASS],
    "size-code": ["size", CASES / "window.toml", "--code", "en-16612", *_THIN_GLASS],
    "size-layups": ["size", CASES / "layups.csv", *_THIN_GLASS],
    "post-uncertain": ["post", FORMATS / "response_1.npz", "--duration", "3 s", "--surface", "weathered"],
    "fragility-uncertain": ["fragility", CASES / "window.toml", "--conditions", "goswami-w10"],
}
"""Cheap command lines that between them give the keys of every command. A recorded one never changes."""

NAMED_IN_PROSE = {
    "Assessment": "passes plies utilisation verdict",
    "CheckResult": "case",
    "Layer": "actual_thickness",
    "SolveResult": "warnings assumptions",
    "Verdict": "passes reasons governing",
    "VerifyResult": "checks passes probability utilisation verdict warnings assumptions",
}
"""Members that the manual or an example names, but that have no entry in the docstring of their class."""


def _default(parameter):
    if parameter.default is parameter.empty:
        return UNSTATED if parameter.kind.name.startswith("VAR_") else REQUIRED
    is_plain = isinstance(parameter.default, str | int | float | tuple | None)
    return repr(parameter.default) if is_plain else UNSTATED


def _options(function, parameter):
    """The keys of `**options: Unpack[...]`, as the keyword parameters that they are to a caller."""
    annotation = parameter.annotation
    if isinstance(annotation, str):
        annotation = eval(annotation, inspect.unwrap(function).__globals__)
    if typing.get_origin(annotation) is not typing.Unpack:
        return {}
    (keys,) = typing.get_args(annotation)
    defaults = dict.fromkeys(keys.__optional_keys__, UNSTATED) | dict.fromkeys(
        keys.__required_keys__, REQUIRED
    )
    return {key: f"KEYWORD_ONLY {defaults[key]}" for key in sorted(defaults)}


def parameters(function):
    """The kind and default of each parameter, in order."""
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD and (options := _options(function, parameter)):
            found |= options
        elif name != "self" and not name.startswith("_"):
            found[name] = f"{parameter.kind.name} {_default(parameter)}"
    return found


def members(cls):
    """The parameters of each public method, and None for each public attribute."""
    own = [base for base in cls.__mro__ if base.__module__.startswith(dg.__name__)]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    values = {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    return {
        name: parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None
        for name, value in values.items()
    }


def described(name):
    value = getattr(dg, name)
    if not callable(value):
        return {}
    if not inspect.isclass(value):
        return {"parameters": parameters(value)}
    bases = [base.__name__ for base in value.__mro__[1:-1]]
    public = [base for base in bases if base in dg.__all__ or base.endswith("Error")]
    constructor = {} if issubclass(value, Exception) else parameters(value)
    return {"parameters": constructor, "bases": public, "members": members(value)}


def _documented_members(cls):
    """Those with an entry in a public docstring, methods that document what they return, and all released ones."""
    public = [base for base in cls.__mro__ if base.__name__ in dg.__all__]
    text = "\n".join(inspect.cleandoc(base.__doc__ or "") for base in public)
    entries = re.findall(r"^(\w[\w, ]*?)(?: : .*)?\n    \S", text, re.MULTILINE)
    entries += [NAMED_IN_PROSE.get(base.__name__, "") for base in public]
    names = set(re.findall(r"\w+", " ".join(entries)))
    names.update(*(entry["members"] for entry in recorded("python").get(cls.__name__, {}).values()))
    return {
        name: method
        for name, method in members(cls).items()
        if (
            name in names
            or (method is not None and "Returns\n---" in (inspect.getdoc(getattr(cls, name)) or ""))
        )
        and not re.search(rf"^{name} : .*\n.*not part of the interface", text, re.MULTILINE)
    }


def documented(name):
    """The part of `described` that a release promises."""
    value, found = getattr(dg, name), described(name)
    if inspect.isclass(value):
        found["members"] = _documented_members(value)
        summary = value.__doc__.splitlines()[0]
        found["bases"] = [base for base in found["bases"] if base.endswith("Error") or f"`{base}`" in summary]
        if "Attributes\n---" in inspect.getdoc(value):  # A result is returned, and no program makes one.
            del found["parameters"]
    return found


def _values(text):
    """How many values an argument takes, and from which choices, from its part of the usage."""
    choices = re.search(r"\{(.*?)\}", text)
    count = "many" if "..." in text else "one" if text.strip() else "none"
    return {"takes": count, "choices": choices[1].split(",") if choices else []}


def arguments(command):
    """A command's flags and positional arguments, from its help."""
    run = cli(command, "--help")
    assert run.status == 0, run.err
    flags = {}
    for entry in re.findall(r"^  (-\S+(?: \S+)*)", run.out, re.MULTILINE):
        spellings = [spelling.partition(" ") for spelling in entry.split(", ")]
        flags |= {flag: _values(spellings[-1][2]) for flag, _, _ in spellings}
    usage = " ".join(run.out.split("\n\n")[0].split()[3:])
    while "[" in usage:
        usage = re.sub(r"\[[^][]*\]", "", usage)
    return {"flags": flags, "required": [_values(word)["choices"] for word in usage.split()]}


def key_paths(value, path=""):
    """Every key of a JSON value, as in `regions[].name`."""
    if isinstance(value, list):
        return set().union(*(key_paths(item, f"{path}[]") for item in value))
    if not isinstance(value, dict):
        return set()
    items = {f"{path}.{key}".removeprefix("."): item for key, item in value.items()}
    return set(items).union(*(key_paths(item, own) for own, item in items.items()))


def json_keys(run, folder):
    words = [folder / word if word == "new.toml" else word for word in RUNS[run]]
    return key_paths(cli(*words, "--json").json)


def notice_codes():
    """The codes that lead the entries of the manual, as in: - `one-code`, `another` (note): The remedy."""
    text = "\n".join(page.read_text("utf-8") for page in (ROOT / "docs" / "notices").glob("*.md"))
    leads = re.findall(r"^- ((?:`[\w-]+`,?\s*)+)", text, re.MULTILINE)
    return set(re.findall(r"[\w-]+", " ".join(leads)))


def _record(path):
    with tempfile.TemporaryDirectory() as folder:
        surface = {
            "python": {name: documented(name) for name in dg.__all__},
            "commands": {words[0]: arguments(words[0]) for words in RUNS.values()},
            "json": {run: sorted(json_keys(run, Path(folder))) for run in RUNS},
            "attributes": {name: attributes.documented(name) for name in attributes.RESULTS},
            "notices": sorted(notice_codes()),
        }
    with path.open("x") as stream:
        print(json.dumps(surface, indent=1), file=stream)


if __name__ == "__main__":
    _record(Path(sys.argv[1]))
