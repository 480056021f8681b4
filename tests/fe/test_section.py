"""A stack of plies against the transformed section of beam theory."""

import numpy as np

from dolfinx_glass.fe.model import ElasticPly, MeshSupport, PaneModel, Traction
from dolfinx_glass.geometry.grid import tensor_grid
from tests.fe import shells
from tests.support import close


def test_two_bonded_plies_bend_about_their_neutral_axis():
    plies = (ElasticPly(0.002, 70e9, 0.0, number=1), ElasticPly(0.004, 20e9, 0.0, number=2))
    mesh = tensor_grid(np.linspace(0, 1, 4), np.array([0.0, 0.1]))
    model = PaneModel(mesh, plies, (MeshSupport("left", "clamped", "fixed"),), ((Traction("right", 1.0),),))
    path, sampler = shells.follow(model)
    rate = path.points[0].rate

    t, E, _ = np.array([ply[:3] for ply in plies]).T
    depths = np.cumsum(t) - t / 2
    neutral = np.average(depths, weights=E * t)
    rigidity = np.sum(E * t * (t**2 / 12 + (depths - neutral) ** 2))
    assert sampler.max_deflection(rate)[0] == close(1 / (3 * rigidity), 1e-3)
    assert 1e6 * sampler.field(1e-6 * rate).peak("surface 1").stress == close(E[0] * neutral / rigidity, 1e-3)
