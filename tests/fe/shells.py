"""The nonlinear shell benchmarks of Sze, Liu and Lo (2004), in their own consistent units."""

from dataclasses import replace

import numpy as np

from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.model import Cut, ElasticPly, MeshSupport, PaneModel, Traction
from dolfinx_glass.geometry.grid import tensor_grid
from dolfinx_glass.geometry.places import locate
from dolfinx_glass.parallel import alone
from dolfinx_glass.stress.field import Mirror
from tests.support import reference_rows

require_dolfinx()

from dolfinx_glass.fe.equations import Equations  # noqa: E402
from dolfinx_glass.fe.load_path import LoadPath  # noqa: E402
from dolfinx_glass.fe.sampling import Sampler  # noqa: E402

UP = (0.0, 0.0, 1.0)


def published(case):
    rows = [row for row in reference_rows("sze2004.csv") if row["case"] == case]
    return np.array([[row["load_fraction"], row["d1"], row["d2"] or np.nan] for row in rows])


def follow(model):
    equations = Equations(model, alone())
    return LoadPath(equations, np.zeros(1), np.ones(1)), Sampler(equations.space)


def displacement_at(space, points, unknowns):
    """(n, 3) displacements at any points of the mesh. Collective."""
    moved, mine = np.zeros((len(points), 3)), space.local_cells(points) >= 0
    nodes, values = space.basis_at(points[mine])
    moved[mine] = np.einsum("pn,pnc->pc", values, unknowns.reshape(-1, space.components)[nodes, :3])
    return space.comm.allreduce(moved)


def displacements(model, points, levels):
    """(levels, points, 3) along the path."""
    path, _ = follow(model)
    assert path.reach(max(levels)) == max(levels)
    return np.array(
        [displacement_at(path.equations.space, points, path.unknowns_at(level)) for level in levels]
    )


def cantilever_under_end_shear():
    """Our (−U, W) at the tip, and the published."""
    mesh = tensor_grid(np.linspace(0, 10, 9), np.array([0.0, 1.0]))
    model = PaneModel(
        mesh,
        (ElasticPly(0.1, 1.2e6, 0.0),),
        (MeshSupport("left", "clamped", "fixed"),),
        ((Traction("right", 4.0, UP),),),
        theory="shell",
    )
    table = published("cantilever_shear")
    tip = displacements(model, locate(mesh, np.array([[10.0, 0.5]]))[0], table[:, 0])[:, 0]
    return tip[:, [0, 2]] * [-1, 1], table[:, 1:]


def slit_annulus():
    """Our W at the inner and the outer tip, and the published."""
    polar = tensor_grid(np.linspace(6, 10, 4), np.linspace(0, 2 * np.pi, 25))
    radii, angles = polar.nodes[:, :2].T
    mesh = replace(polar, nodes=np.column_stack([radii * np.cos(angles), radii * np.sin(angles), 0 * radii]))
    model = PaneModel(
        mesh,
        (ElasticPly(0.03, 21e6, 0.0),),
        (MeshSupport("bottom", "clamped", "fixed"),),
        ((Traction("top", 0.8, UP),),),
        theory="shell",
    )
    table = published("slit_annulus")
    tips = locate(polar, np.array([[6, 2 * np.pi], [10, 2 * np.pi]]))[0]
    return displacements(model, tips, table[:, 0])[:, :, 2], table[:, 1:]


def hinged_roof():
    """Our limit, and the highest published load before the snap."""
    flat = tensor_grid(*[254 * np.linspace(0, 1, 5)] * 2)
    centre = replace(locate(flat, np.zeros((1, 2)))[0], weights=np.ones(1))
    mesh = replace(flat.bent(2540, 0.0), spots={"centre": centre})
    cuts = (Cut(Mirror(0, 0.0), ("left",)), Cut(Mirror(1, 0.0), ("bottom",)))
    model = PaneModel(
        mesh,
        (ElasticPly(12.7, 3102.75, 0.3),),
        (MeshSupport("right", "simple", "fixed"),),
        ((Traction("centre", 750.0),),),
        cuts,
        "shell",
    )
    path, _ = follow(model)
    path.reach(1.0)
    return path.limit, published("hinged_roof_12.7")[:15, 0].max()
