"""Every key and keyword of a case in any release is still taken, by table and kind.

To spare the solve, each case has a support on a place that does not exist. That is found only after the
whole case has been read, so an error that names the place shows that all keys were taken.
"""

import pytest

import dolfinx_glass as dg
from tests.contract.records import CASE_KEYS
from tests.support import pane_case

NOWHERE = "nowhere"
PLY = {"kind": "glass", "thickness": "6 mm"}
INTERLAYER = {"kind": "interlayer", "thickness": "1.52 mm", "material": "pvb"}
EXAMPLES = {
    f"{release}-{table}-{number}": (release, table, keys)
    for release, tables in CASE_KEYS.items()
    for table in tables
    if table != "cases"
    for number, keys in enumerate(tables[table], start=1)
}


def around(layer):
    """The tables of a pane that has this layer."""
    return {
        "pane": {"width": "1.5 m", "height": "1.2 m"},
        "layers": [layer, INTERLAYER, PLY] if layer["kind"] == "glass" else [PLY, layer, PLY],
        "climate": {} if layer["kind"] == "cavity" else {"interlayer_temperature": "30 degC"},
    }


def first_fault(release, table, keys):
    others = {}
    if isinstance(keys, dict) and "case" in keys:
        keys = dict(keys)
        others = CASE_KEYS[release]["cases"][keys.pop("case")]
    own = {table: [keys] if table in ("supports", "loads", "combinations") else keys}
    case = pane_case(**others | (around(keys) if table == "layers" else own))
    case["supports"] = [{"kind": "simple", "on": NOWHERE}, *case["supports"]]
    with pytest.raises(dg.InputError) as error:
        dg.check(case)
    return str(error.value)


@pytest.mark.parametrize("example", EXAMPLES)
def test_released_keys_are_taken(example):
    assert NOWHERE in first_fault(*EXAMPLES[example])


@pytest.mark.parametrize(
    "example",
    [name for name, (*_, keys) in EXAMPLES.items() if name.endswith("-1") and isinstance(keys, dict)],
)
def test_a_lost_key_would_be_noticed(example):
    release, table, keys = EXAMPLES[example]
    assert NOWHERE not in first_fault(release, table, keys | {"never_a_key": 1})


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("code", {"factors": {"never_a_figure": 1}}),
        ("code", {"product": "never-a-product"}),
        ("layers", {"kind": "cavity", "thickness": "16 mm", "gas": "never-a-gas"}),
        ("loads", {"kind": "impact", "drop_height": "never a class", "x": "0.5 m", "y": "0.5 m"}),
    ],
)
def test_a_lost_keyword_would_be_noticed(table, keys):
    assert NOWHERE not in first_fault(None, table, keys)
