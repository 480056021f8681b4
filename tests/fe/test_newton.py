from pathlib import Path

import numpy as np
import pytest

from dolfinx_glass.analysis.discretise.build_model import build_model
from dolfinx_glass.analysis.discretise.layout import lay_out
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.fe.newton import find_equilibrium
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone


@pytest.mark.parametrize("factorised_at", [0.0, 0.9])
def test_an_older_factorisation_leads_to_the_equilibrium_of_plain_newton(factorised_at):
    case = load_case(Path(__file__).parents[2] / "demos" / "window.toml", alone())
    analysis = StaticSolver(case, build_model(case, lay_out(case), -3, "plate", alone()), alone())
    analysis.reach(1.0)
    equations, factors, start = analysis.equations, np.ones(1), analysis.unknowns_at(0.9)
    plain = start
    for _ in range(8):
        equations.factorise(plain, factors)
        plain = plain + equations.correction(equations.residual(plain, factors))

    equations.factorise(analysis.unknowns_at(factorised_at), factorised_at * factors)
    accelerated = find_equilibrium(equations, start, factors, equations.norm(start), keeps_factorisation=True)
    assert equations.norm(accelerated - plain) < 1e-7 * equations.norm(plain)
    equations.release()
