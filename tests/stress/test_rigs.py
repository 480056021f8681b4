import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import dolfinx_glass as dg
from dolfinx_glass.codes.astm_e1300 import POISSONS_RATIO, YOUNGS_MODULUS
from dolfinx_glass.parallel import alone
from dolfinx_glass.stress.tensors import principal_stresses
from tests.support import close

# Simiu et al. (1984), as given by Kinsella (2018).
SIMIU = dg.DoubleRing(
    load_diameter="50.8 mm",
    support_diameter="120.6 mm",
    side="179 mm",
    thickness="5.4 mm",
    poissons_ratio=0.23,
)
DISC = dg.DoubleRing(load_diameter=0.06, support_diameter=0.12, diameter=0.13, thickness=0.002)
STRIP = {"span": 1.0, "width": 0.36, "thickness": 0.006}


def test_simius_rig():
    # The figures are from a separate recomputation of the ring's closed form.
    assert SIMIU.stress("1 kN") == close(19.03e6, 3e-4)
    assert SIMIU.stress(1.0, distance="40 mm") / SIMIU.stress(1.0) == close(0.717, 1e-3)
    assert SIMIU.effective_area(4.68, biaxial=False) == close(3995e-6, 1e-3)
    assert SIMIU.effective_area(4.26) == close(3226e-6, 1e-3)
    assert SIMIU.field(1.0, comm=alone()).size("back") == close(0.179**2, 1e-6)


def test_ring_field_is_in_equilibrium():
    """By virtual work with the deflection r², the mean moment over a disc balances the two rings."""
    back = DISC.field(1000.0, comm=alone())["back"]
    moments = back.weights @ (back.stress[:, 0] + back.stress[:, 1]) * DISC.thickness**2 / 6
    assert 2 * moments == close(1000.0 * (0.06**2 - 0.03**2), 1e-8)
    rim = np.isclose(np.hypot(*back.points[:, :2].T), 0.065)
    assert abs(principal_stresses(back.stress[rim])[1]).max() < 1e-9 * DISC.stress(1000.0)


def test_ring_agrees_with_the_plate_until_it_warns():
    from dolfinx_glass.studies.fit.ring_test import ring_case

    force = DISC.thickness / DISC.deflection(1.0)
    # Membrane stress adds 0.2 % for each hundredth of the thickness that the disc deflects.
    small, large = (dg.check(ring_case(DISC, share * force), comm=alone()) for share in (0.002, 1.0))
    closed_form = dg.assess(DISC.field(0.002 * force, comm=alone()), duration=3.0)
    assert small.max_stress == close(closed_form.max_stress, 0.003)
    assert small.risk.surface == close(closed_form.risk.surface, 0.02)
    assert small.max_deflection == close(DISC.deflection(0.002 * force), 0.005)
    assert large.max_stress < 0.97 * DISC.stress(force)
    assert not DISC.cautions(0.49 * force)
    assert any("NOT VALID" in text for text in dg.assess(DISC.field(force), duration=3.0).warnings)


@given(m=st.floats(2, 40), load_span=st.floats(0.05, 0.8))
def test_effective_sizes_of_beams(m, load_span):
    length = load_span + (1 - load_span) / (m + 1)
    flat = dg.FourPointBending(load_span=load_span, **STRIP)
    upright = dg.FourPointBending(load_span=load_span, upright=True, **STRIP)
    assert flat.effective_length(m) == close(2 * length, 1e-5)
    assert upright.effective_length(m) == close(2 * length, 1e-5)
    assert flat.effective_area(m, biaxial=False) == close(0.36 * length, 1e-5)
    assert flat.effective_area(m) == close(0.36 * length * dg.biaxial_factor(m, 0.0) ** m, 1e-5)
    assert upright.effective_area(m, biaxial=False) == close(0.36 * length / (m + 1), 1e-5)
    assert dg.ThreePointBending(**STRIP).effective_length(m) == close(2 / (m + 1), 1e-5)


def test_beam_stress_and_deflection():
    three, four = dg.ThreePointBending(**STRIP), dg.FourPointBending(load_span=0.2, **STRIP)
    modulus = 0.36 * 0.006**2 / 6
    assert three.stress(100.0) == close(100 / 4 / modulus, 1e-12)
    assert three.field(100.0, comm=alone()).peak().stress == close(three.stress(100.0), 1e-12)
    assert four.stress(100.0, distance=0.09) == close(50 * 0.4 / modulus, 1e-12)
    assert four.stress(100.0, distance=0.3) == close(50 * 0.2 / modulus, 1e-12)
    for beam in (three, four):
        moment_area = quad(lambda x, beam=beam: beam.stress(100.0, distance=x) * (0.5 - x), 0, 0.5)[0]
        assert beam.deflection(100.0) == close(moment_area / (YOUNGS_MODULUS * 0.003), 1e-6)
    assert not four.cautions(four.force("45 MPa"))
    assert "NOT VALID" in four.cautions(four.force("150 MPa"))[0]


def test_stress_rate_of_veers_beams():
    """Kinsella (2018), Paper D, Table 12, lists 1.1 MPa/s."""
    beam = dg.FourPointBending(span=0.85, load_span=0.23, width=0.125, thickness=0.01, upright=True)
    assert beam.stress_rate("1 mm/min") == close(1.1e6, 0.01)


def test_default_glass_is_that_of_a_case():
    assert (DISC.youngs_modulus, DISC.poissons_ratio) == (YOUNGS_MODULUS, POISSONS_RATIO)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"thickness": 6}, "Give its unit"),
        ({"load_diameter": 0.12}, "must be smaller"),
        ({"support_diameter": 0.14}, "must fit"),
        ({"side": 0.2}, "either"),
        ({"youngs_modulus": 70e3}, "implausibly low"),
    ],
)
def test_bad_rigs(change, message):
    with pytest.raises(dg.InputError, match=message):
        DISC.resized(**change)
