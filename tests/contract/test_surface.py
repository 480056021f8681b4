"""A program written against any release keeps working. Additions pass; removals and renames fail.

Each record pins its release's own interface. When a test here fails, mend the code, never the record.
`surface` and `attributes` say what a record holds, and what it leaves free to change.
"""

from types import SimpleNamespace

import pytest

import dolfinx_glass as dg
from tests.contract import attributes, surface
from tests.contract.records import SURFACES, recorded
from tests.contract.surface import REQUIRED, UNSTATED

# Their constructors in 9b16f76 required private arguments, so no program can have called them.
ONLY_RETURNED = {"ChartResult", "CheckResult", "FragilityResult", "PostResult", "SimulationResult"}


def each_release(section):
    entries = recorded(section).items()
    return [
        pytest.param(name, old, id=f"{release}-{name}") for name, of in entries for release, old in of.items()
    ]


def breaks(released, present):
    """The ways in which a call that fits the released parameters could go wrong with the present ones."""
    for position, (name, entry) in enumerate(released.items()):
        if name not in present:
            yield f"{name} is gone"
            continue
        (kind, default), (new_kind, new_default) = entry.split(" ", 1), present[name].split(" ", 1)
        if new_kind != kind and (new_kind != "POSITIONAL_OR_KEYWORD" or kind.startswith("VAR_")):
            yield f"{name} was {kind}, and is {new_kind}"
        elif "POSITIONAL" in kind and list(present).index(name) != position:
            yield f"{name} has moved"
        if default != REQUIRED and (new_default == REQUIRED or default not in (UNSTATED, new_default)):
            yield f"the default of {name} was {default}, and is {new_default}"
    for name, entry in present.items():
        if name not in released and entry.endswith(REQUIRED):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("changed", "is_broken"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a=0, b=1, c=2, d=3: 0, False),
        (lambda a, b=1: 0, True),
        (lambda x, b=1, *, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=5, *, c=2: 0, True),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
    ],
)
def test_only_additions_pass(changed, is_broken):
    released = surface.parameters(lambda a, b=1, *, c=2: 0)
    assert any(breaks(released, surface.parameters(changed))) == is_broken


@pytest.mark.parametrize(("name", "released"), each_release("python"))
def test_python_name(name, released):
    assert name in dg.__all__
    present, faults = surface.described(name), []
    if "parameters" in released and name not in ONLY_RETURNED:
        faults += breaks(released["parameters"], present.get("parameters", {}))
    faults += [f"it is no {base}" for base in released.get("bases", []) if base not in present["bases"]]
    for member, parameters in released.get("members", {}).items():
        if member not in present["members"]:
            faults.append(f".{member} is gone")
        elif (parameters is None) != (present["members"][member] is None):
            faults.append(f".{member} has changed between attribute and method")
        elif parameters is not None:
            faults += [f".{member}: {fault}" for fault in breaks(parameters, present["members"][member])]
    assert not faults, "; ".join(faults)


def offers(choices, released):
    """No choices means that the help lists none, and any word is parsed."""
    return not choices or (released and set(released) <= set(choices))


@pytest.mark.parametrize(("command", "released"), each_release("commands"))
def test_arguments(command, released):
    present = surface.arguments(command)
    assert not released["flags"].keys() - present["flags"].keys()
    for flag, old in released["flags"].items():
        new = present["flags"][flag]
        assert new["takes"] == old["takes"], flag
        assert offers(new["choices"], old["choices"]), flag
    assert len(present["required"]) <= len(released["required"])
    assert all(map(offers, present["required"], released["required"]))


@pytest.mark.parametrize("run", recorded("json"))
def test_json_keys(run, tmp_path):
    """One run serves all releases."""
    present = surface.json_keys(run, tmp_path)
    lost = [
        (release, key)
        for release, keys in recorded("json")[run].items()
        for key in keys
        if key not in present
    ]
    assert lost == []


def lost_attributes(result, released):
    for path, kind in released.items():
        try:
            values = attributes.values_at(result, path)
        except (AttributeError, LookupError, TypeError) as error:
            yield f"{path}: {error}"
            continue
        if kind != "any" and not values:
            yield f"{path} is always None"
        elif any(kind not in attributes.kinds(value) for value in values):
            yield f"{path} has changed its kind, which was: {kind}"


@pytest.mark.parametrize("name", recorded("attributes"))
def test_attributes(name):
    result, releases = attributes.RESULTS[name](), recorded("attributes")[name].items()
    assert [(release, fault) for release, old in releases for fault in lost_attributes(result, old)] == []


@pytest.mark.parametrize(
    ("lites", "is_broken"),
    [
        ([SimpleNamespace(share=0.5, note=None, more=1), SimpleNamespace(share=None, note="a")], False),
        ([SimpleNamespace(share=0.5, note=None), SimpleNamespace(part=0.5, note=None)], True),
        ([SimpleNamespace(share=0.5)], True),
        ([SimpleNamespace(share="half", note=None)], True),
        ([SimpleNamespace(share=None, note=None)], True),
        ([SimpleNamespace(share=0.5, note=lambda: None)], True),
        ([], True),
        (None, True),
    ],
)
def test_a_lost_attribute_would_be_noticed(lites, is_broken):
    released = {"lites[].share": "number", "lites[].note": "any"}
    assert any(lost_attributes(SimpleNamespace(lites=lites), released)) == is_broken


@pytest.mark.parametrize("release", [release for release in SURFACES if "notices" in SURFACES[release]])
def test_notice_codes(release):
    """Other tests tie the manual to the notices that are made, however the source makes them."""
    assert sorted(set(SURFACES[release]["notices"]) - surface.notice_codes()) == []
