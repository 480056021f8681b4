"""The bound that spares checks of stability, and the equilibria that combinations share."""

import math

import numpy as np
import pytest

from dolfinx_glass.fe.buckling import CompressionBound
from tests.laminate_support import laminate_case, pressure
from tests.support import analysis_of, close, pane_case


@pytest.fixture
def factorisations(monkeypatch, comm):
    from dolfinx_glass.fe.tangent import Tangent

    count, refactorise = [], Tangent.refactorise
    monkeypatch.setattr(Tangent, "refactorise", lambda self: count.append(1) or refactorise(self))
    return count


@pytest.mark.mpi(most=2)
def test_a_compressed_square_loses_its_first_hidden_mode_at_bryans_load(comm):
    """Two half waves by one, under equal compression both ways: N = 5 π² D / a²."""
    equations = analysis_of(pane_case(1.0, 1.0, 4e-3), 0, comm=comm).equations
    critical = 5 * math.pi**2 / (12 * (1 - equations.model.plies[0].poissons_ratio ** 2))
    states = [equations.space.compressed(share * critical) for share in (0.99, 1.01)]
    assert equations.sampler.compression(states[0]) == close(0.99 * critical, 1e-9)
    assert [equations.has_hidden_instability(state, np.zeros(1)) for state in states] == [False, True]


def test_the_bound_never_covers_what_would_not_stand():
    draw = np.random.default_rng(0)
    for critical in 10 ** draw.uniform(-2, 1, 50):
        bound, covered = CompressionBound(1.0), []
        for compression, bond in zip(
            critical * 10 ** draw.uniform(-2, 1, 30), draw.uniform(1, 4, 30), strict=True
        ):
            limit = critical * bond
            if bound.covers(compression, np.array([bond]), lambda trial, limit=limit: trial < limit):
                covered.append(compression / limit)
        assert 0 < max(covered) < 0.8


def test_one_trial_serves_all_milder_states(factorisations):
    analysis = analysis_of(pane_case(pressure=100.0), 0)
    analysis.solve_or_raise(1.0)
    states, factorisations[:] = [analysis.unknowns_at(level) for level in (0.3, 0.7, 1.0)], []
    assert not any(analysis.equations.has_hidden_instability(state, np.ones(1)) for state in states)
    assert not factorisations


def test_combinations_share_their_first_stages_and_nothing_else(factorisations):
    loads = [pressure(800.0, 1e5, name="snow"), pressure(900.0, 3.0, name="wind")]
    case = laminate_case("44.2", 0.8, 0.6, loads=loads)
    shared, costs = analysis_of(case, 0), []
    for weights in ([1.0, 0.6], [1.0, -1.0], [0.5, -1.0]):
        ours, alone = shared.weighted(weights), analysis_of(case, 0).weighted(weights)
        for analysis in (ours, alone):
            factorisations.clear()
            analysis.solve_or_raise(1.0)
            costs.append(len(factorisations))
        for state, other in zip(ours.states(1.0), alone.states(1.0), strict=True):
            assert abs(state - other).max() < 1e-6 * abs(other).max()
    assert costs[2] < costs[3]
