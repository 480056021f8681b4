"""The one vocabulary of headers: each role that a column can play, and what people and machines call it."""

import re
from dataclasses import dataclass
from itertools import product


@dataclass(frozen=True)
class ColumnRole:
    names: tuple[str, ...]
    """The headers, in the order of preference. Case, punctuation and the unit do not matter."""
    kinds: tuple[str, ...] = ()
    """The kinds of unit that it can have, as `kind_of` calls them."""
    hint: str = ""
    """A pattern for other headers that may mean the same. Such a column is not read, but pointed out."""


def _role(*names: str, kinds: str = "", hint: str = "") -> ColumnRole:
    return ColumnRole(tuple(", ".join(names).split(", ")), tuple(filter(None, kinds.split(", "))), hint)


def _phrases(*choices: str) -> str:
    """Each way to take one of the words between bars from each choice."""
    return ", ".join(" ".join(words).strip() for words in product(*(choice.split("|") for choice in choices)))


_OF_FAILURE = "failure|fracture|breaking|breakage|break|burst|ultimate|max|maximum|peak"
_AT_FAILURE = "at failure|at fracture|at break|at peak|at maximum load|at maximum force|at max load|at fmax"
_BENDING = "|flexure|flexural|bending"
_TIME = "time, elapsed time, running time, test time, total time, zeit, prüfzeit, t"

VOCABULARY = {
    # Specimens
    "specimen": _role(
        "specimen, specimen id, specimen no, specimen number, specimen name, specimen label, sample no, id, "
        "pane, test, test no, test run, no, nr, number, index, label, name, probe, probenkennung"
    ),
    "sample": _role("dataset, series, group, batch, sample, serie"),
    "strength": _role(
        "strength",
        _phrases(f"apparent|bending|flexural|flexure|tensile|{_OF_FAILURE}", "strength"),
        _phrases(_OF_FAILURE, _BENDING, "stress"),
        _phrases(_BENDING, "stress", _AT_FAILURE),
        "modulus of rupture, mor, stress, flexure stress, flexural stress, bending stress, sigma, sigma f, σ, σf",
        "σfM, σfB, sfM, sfB, σmax, biegefestigkeit, festigkeit, bruchspannung",
        kinds="pressure",
    ),
    "failure load": _role(
        _phrases(_OF_FAILURE, "load|force|pressure|flexure load"),
        _phrases("load|force|pressure|flexure load", _AT_FAILURE),
        "load, force, pressure, fmax, fbreak, bruchlast, bruchkraft",
        kinds="force, pressure",
    ),
    "failure time": _role(
        "failure time, time to failure, time of failure, fracture time, time to fracture, time to break",
        _phrases("time", _AT_FAILURE),
        "test duration, load duration, duration, time, test time, prüfzeit",
        kinds="time",
    ),
    "stress rate": _role("stress rate", kinds="stress rate", hint=r"\brate\b|speed"),
    "thickness": _role(
        "thickness, measured thickness, glass thickness, mean thickness, specimen thickness, thickness t, "
        "thickness h, dicke",
        kinds="length",
        hint="thick|thk",
    ),
    "rcss": _role(
        "rcss, measured rcss, residual compressive surface stress, residual stress, residual surface stress, "
        "surface compression, prestress, vorspannung",
        kinds="pressure",
        hint="rcss|residual|pre.?stress|surface compr",
    ),
    "origin x": _role("origin x, x origin, fracture origin x, fracture x, failure origin x, x", hint="origin"),
    "origin y": _role("origin y, y origin, fracture origin y, fracture y, failure origin y, y"),
    "origin distance": _role("origin distance, origin radius, distance, radius"),
    "origin": _role(
        "region, origin region, failure region, fracture region, origin, fracture origin, failure origin, "
        "origin type, origin location",
        hint="origin(?!al)|(break|fracture|failure) (loc|pos|mode|type)",
    ),
    "survived": _role("survived, survivor, unbroken, runout, censored, suspended"),
    "broken": _role("broke, broken, failed, fractured"),
    "status": _role("status, outcome"),
    "excluded": _role("excluded, exclude", hint="exclu|valid|reject|discard|omit|includ"),
    "count": _role("frequency, freq, count, counts, number of specimens, quantity, qty, anzahl"),
    "history": _role("history, load history, history file", hint="histor"),
    "equivalent load": _role("equivalent load, efl"),
    "equivalent stress": _role("equivalent stress, efs"),
    # Schedules
    "name": _role("name, mark, pane, pane id, pane name, id, label, tag, ref, reference, position, pos, item, no, nr"),
    "width": _role("width, pane width, glass width, specimen width, breite, w, b", kinds="length", hint="width"),
    "height": _role("height, pane height, glass height, höhe, h", kinds="length", hint="height"),
    "load": _role(
        "load, pressure, design load, design pressure, wind load, wind pressure, wind, wind suction, suction, "
        "snow load, snow",
        kinds="pressure",
        hint=r"load|wind\b|snow|press|suction",
    ),
    "duration": _role("duration, load duration, time, load time, dauer", kinds="time", hint="durat|term\\b"),
    "supports": _role(
        "supports, support, edge support, supported edges, supported sides, sides", hint="support|fixing|free edge"
    ),
    "glass": _role("glass, glass type, type of glass, treatment, heat treatment"),
    "deflection limit": _role(
        "deflection limit, max deflection, maximum deflection, allowable deflection, deflection", hint="defl"
    ),
    "span": _role("span"),
    "suction": _role("wind suction, suction, negative pressure, sog, windsog", kinds="pressure"),
    "snow": _role("snow load, snow, schneelast, schnee", kinds="pressure"),
    "snow duration": _role("snow duration, snow load duration, duration of snow", kinds="time"),
    "layup": _role("layup, lay up, glass layup, glasaufbau"),
    "interlayer temperature": _role("interlayer temperature, interlayer temp", kinds="temperature"),
    # Records against time
    "time": _role(_TIME, "timestamp, date time, clock time, time of day", kinds="time"),
    "date": _role("date, datum"),
    "pressure": _role(
        "pressure, net pressure, wind pressure, differential pressure, load, druck, p", kinds="pressure"
    ),
    "test load": _role("test load, load, pressure, force, axial load, axial force, standard force, kraft, p"),
    "temperature": _role(
        "temperature, air temperature, temp, air temp, AirTC, t", kinds="temperature", hint=r"\btemp"
    ),
    "shear modulus": _role("shear modulus, shear relaxation modulus, shear modulus G, G, G(t), schubmodul"),
    "youngs modulus": _role("youngs modulus, youngs modulus E, young modulus, tensile modulus, E, E(t), E-modul"),
    "humidity": _role("humidity, relative humidity, rh", hint="humid"),
}  # fmt: skip

REMARKS = re.compile(
    r"(?:notes?|remarks?|comments?|description|bemerkung|operator|tested by|(?:test )?date|datum|time ?stamp|"
    r"record|row|photo|project|client|rev|revision|drawing|room|floor|level|location|elevation)",
    re.IGNORECASE,
)
"""The names of columns that are for people to read. Their cells may still give a reader cause for doubt."""
