"""Small seeded jobs, which between them hold every pair of glazing, support, kind of load and source of scenarios."""

import random
from itertools import combinations, product
from typing import NamedTuple

import dolfinx_glass as dg

GLAZINGS = {"sheet": "6", "laminate": "4 / 0.76 PVB / 4", "unit": "4 / 16 air / 5"}
SUPPORTS = {
    "framed": [{"kind": "simple", "on": "edges"}],
    "two-sided": [{"kind": "clamped", "on": "left"}, {"kind": "clamped", "on": "right"}],
    "gaskets": [{"kind": "gasket", "on": "edges", "stiffness": "5 N/mm^2"}],
    "resting": [{"kind": "gasket", "on": "edges", "stiffness": "5 N/mm^2", "contact": "back"}],
}
# Each is in the middle of the pane, so that symmetry applies where it can.
LOADS = {
    "pressure": {"value": 6e3, "duration": 3.0},
    "hydrostatic": {"value": 5e3, "duration": 3600.0},
    "patch": {"value": 400.0, "x": 0.25, "y": 0.2, "width": 0.2, "height": 0.2, "duration": 60.0},
    "line": {"value": 900.0, "start": (0.0, 0.2), "end": (0.5, 0.2), "duration": 60.0},
    "ring": {"value": 400.0, "x": 0.25, "y": 0.2, "diameter": 0.2, "duration": 60.0},
    "self-weight": {"slope": 0.0, "duration": "50 years"},
    "displacement": {"value": 1e-3, "corner": "top-right", "duration": "1 year"},
    "climate": {"preset": "summer", "duration": "8 h"},
    "impact": {"drop_height": 0.005, "x": 0.25, "y": 0.2},
}
SOURCES = ("absent", "listed", "code", "roaming")
CODE = "en-16612"


class Job(NamedTuple):
    glazing: str
    support: str
    load: str
    source: str

    def __str__(self):
        return "-".join(self)

    @property
    def is_possible(self):
        needs_a_cavity = self.load == "climate" and self.glazing != "unit"
        # A motion stands alone; and a pane that only rests on its supports is neither bent by them nor bulges freely.
        stands_alone = self.load == "impact" and self.source != "absent"
        is_not_held = self.support == "resting" and self.load in ("displacement", "climate", "impact")
        return not (needs_a_cavity or stands_alone or is_not_held)

    @property
    def code(self):
        return CODE if self.source == "code" else None

    def case(self, **analysis):
        """The load of this kind, a wind, and a pressure that is small enough to draw a warning."""
        draw = random.Random(str(self))
        first = {"kind": self.load, "name": "first"} | LOADS[self.load]
        if self.code and self.load not in ("self-weight", "displacement", "climate"):
            first["category"] = "imposed"
        sign = 1 if self.support == "resting" else draw.choice([1, -1])
        wind = {"kind": "pressure", "name": "wind", "category": "wind", "duration": 3.0}
        loads, listed = [first, wind | {"value": sign * draw.uniform(2e3, 9e3)}], None
        if self.source == "listed":
            loads.append({"kind": "pressure", "name": "slip", "value": 5.0, "duration": 3.0})
            factors = {
                "wind": {"wind": 1.5},
                "both": {"first": 1.2, "wind": 0.3},
                "slight": {"first": 0.4, "slip": 1},
            }
            listed = [{"name": name, "factors": of_loads} for name, of_loads in factors.items()]
        if self.source == "roaming":
            # It crosses the whole pane, which keeps the mesh a quick grid wherever the first load does.
            strip = {"kind": "patch", "x": 0.25, "y": 0.2, "width": 0.5, "height": 0.1, "roams": "y"}
            loads[1] = (
                wind | strip | {"value": sign * draw.uniform(200, 700), "within": [(0, 0.04), (0.5, 0.16)]}
            )
        return dg.Case(
            pane={"width": 0.5, "height": 0.4, "layup": GLAZINGS[self.glazing]},
            climate={"interlayer_temperature": "20 degC"} if self.glazing == "laminate" else None,
            supports=SUPPORTS[self.support],
            loads=loads,
            combinations=listed,
            design={"deflection_limit": "4 mm"},
            analysis={"tolerance": 0.3} | analysis,
        )


def pairs_in(job):
    return set(combinations(enumerate(job), 2))


def covering(seed=1):
    """Jobs that are chosen one by one for the most pairs that are still missing."""
    jobs = [job for job in map(Job._make, product(GLAZINGS, SUPPORTS, LOADS, SOURCES)) if job.is_possible]
    random.Random(seed).shuffle(jobs)
    missing, chosen = set().union(*map(pairs_in, jobs)), []
    while missing:
        chosen.append(max(jobs, key=lambda job: len(pairs_in(job) & missing)))
        missing -= pairs_in(chosen[-1])
    return chosen
