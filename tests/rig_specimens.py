"""Virtual ring and beam tests, drawn from known flaws by the risk integral that `check` uses."""

import numpy as np

from dolfinx_glass.parallel import alone
from dolfinx_glass.strength.flaws import FaceFlaws
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.strength.risk import GlassStrength, region_risks
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.rigs import DoubleRing

RING = DoubleRing(load_diameter="50.8 mm", support_diameter="120.6 mm", side="179 mm", thickness="5.4 mm")
RING_FLAGS = [
    *("--rig", "double-ring", "--load-diameter", "50.8 mm", "--support-diameter", "120.6 mm"),
    *("--side", "179 mm", "--thickness", "5.4 mm"),
]


def ramp_risk(rig, stress, rate, flaws, *, rcss=0.0, kind="surface"):
    """The risk on the faces or edges when the peak stress has risen to `stress`."""
    field = rig.field(rig.force(stress), comm=alone())
    # Nothing happens below the RCSS, so the ramp starts there and its quadrature sees no kink at the peak.
    history = History(np.array([rcss, stress]) / rate, (field.scaled(rcss / stress), field))
    strength = GlassStrength(
        FaceFlaws(flaws), edges=flaws if kind == "edge" else None, glass=HeatTreatment.of(rcss=rcss)
    )
    risks = region_risks(history, strength)
    return sum(risks[region.name] for region in field if region.kind == kind)


def strengths_at(risks, rig, rate, flaws, *, rcss=0.0, kind="surface"):
    """The peak stresses in Pa at which a ramp reaches each risk."""
    net = np.geomspace(15e6, 250e6, 10 if rcss else 2)
    known = [ramp_risk(rig, rcss + stress, rate, flaws, rcss=rcss, kind=kind) for stress in net]
    return rcss + np.exp(np.interp(np.log(risks), np.log(known), np.log(net)))


def ideal_risks(count):
    """Risks at failure whose fit has no sampling error: quantiles, stretched to a shape and scale of 1."""
    from scipy.stats import weibull_min

    risks = -np.log1p(-(np.arange(count) + 0.5) / count)
    shape, _, scale = weibull_min.fit(risks, floc=0)
    return (risks / scale) ** shape


def write_table(path, columns):
    rows = zip(*columns.values(), strict=True)
    path.write_text("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path
