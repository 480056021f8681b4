import re

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dolfinx_glass import InputError, units
from tests.support import close


@pytest.mark.parametrize("kind", units._KINDS)
def test_the_quick_table_agrees_with_pint(kind):
    in_pint = {"lbs": "lbf", "plf": "lbf/ft", "°": "deg"}
    for spelling, factor in units._KINDS[kind].factors.items():
        name = in_pint.get(spelling, spelling if "lbf" in spelling else spelling.replace("lb", "lbf"))
        name = name if kind == "density" else re.sub(r"kg\b", "kgf", name)
        name = spelling.removesuffix("s") if kind == "mass" else name
        assert factor == close(units._pint().Quantity(1, name).to(units._KINDS[kind].si).magnitude, 1e-12)


@given(st.floats(-60, 200), st.sampled_from(["degC", "degF"]))
def test_temperatures_agree_with_pint(number, unit):
    kelvins = units._pint().Quantity(number, unit).to("K").magnitude
    assert units.parse_quantity(f"{number!r} {unit}", "temperature") == close(kelvins, 1e-14)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("48 in", "length", 1.2192),
        ("1/4 in", "length", 0.00635),
        ("1 1/4 in", "length", 0.03175),
        ("1-1/4in", "length", 0.03175),
        ('1¼"', "length", 0.03175),
        ("2 yard", "length", 1.8288),
        ("−2.5\u00a0kN/m²", "pressure", -2500),
        ("2.5 KPA", "pressure", 2500),
        ("3 N/mm2", "stress", 3e6),
        ("50 psf", "pressure", 2394.0129490),
        ("3'-6\"", "length", 1.0668),
        ("3 ft 6 in", "length", 1.0668),
        ("3’ 6½”", "length", 1.0795),
        ("3′-6 1/2″", "length", 1.0795),
        ("-0'-1/2\"", "length", -0.0127),
        ("5'", "length", 1.524),
        ("1,5 m", "length", 1.5),
        ("0,750 m", "length", 0.75),
        ("1500,125mm", "length", 1.500125),
        ("1\u202f500 mm", "length", 1.5),
        ("1.500,5 mm", "length", 1.5005),
        ("1,500.5 mm", "length", 1.5005),
        ("10 100/200 in", "length", 0.2667),
        ("-2,5e3 Pa", "pressure", -2500),
        ("100 kg/m²", "pressure", 980.665),
        ("100 kg/sqm", "pressure", 980.665),
        ("100 kg", "force", 980.665),
        ("10 inH2O", "pressure", 2490.8891),
        ("10 in. w.c.", "pressure", 2490.8891),
        ("10 inches of water", "pressure", 2490.8891),
        ('10" WG', "pressure", 2490.8891),
        ("100 mmH₂O", "pressure", 980.665),
        ("1 month", "time", 2629800),
        ("30°", "angle", 0.5235987756),
    ],
)
def test_quantities_as_people_type_them(text, kind, value):
    assert units.parse_quantity(text, kind) == close(value, 1e-9)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        (1500, "length", "no unit"),
        ("1500", "length", "no unit"),
        ("1,500 m", "length", 'decimals or thousands. Write "1.500 m" or "1500 m"'),
        ("1,50,0 m", "length", "ambiguous"),
        ("1 50 mm", "length", "ambiguous"),
        ("5 kPa", "length", "not a unit of length"),
        ("69 mPa", "stress", "not a unit of stress"),
        ("4 ft 16 in", "length", "under 12 inches"),
        ("4 ft 6 mm", "length", "not a unit"),
        ("9" * 5000 + " m", "length", "too long"),
        ("1 m**9**9**9", "length", "not a unit"),
        ("1/0 in", "length", "not a number"),
        ("1e999 m", "length", "not finite"),
        (True, "length", "not a number"),
    ],
)
def test_doubtful_quantities_are_refused(text, kind, cause):
    with pytest.raises(InputError, match=cause):
        units.parse_quantity(text, kind)


def test_python_callers_may_give_floats_strings_or_pint_quantities():
    assert [units.to_si(value, "time", "t") for value in (120, "2 min", 2 * pint.Unit("min"))] == [120] * 3
    with pytest.raises(InputError, match=r"duration: .* not a time"):
        units.to_si(2 * pint.Unit("m"), "time", "duration")


@given(
    st.floats(1e-3, 1e7),
    st.sampled_from(["length", "pressure", "stress", "force", "time"]),
    st.sampled_from(["si", "us"]),
)
def test_what_is_shown_reads_back(value, kind, system):
    with units.showing(system):
        assert units.parse_quantity(units.show(value, kind), kind) == close(value, 6e-3)
