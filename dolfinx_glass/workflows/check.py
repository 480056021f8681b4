"""The main job: breakage probability and load resistance of a case."""

from dataclasses import replace

from dolfinx_glass.analysis.commands import check_case
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.model.reading import CaseLike, load_case
from dolfinx_glass.parallel import Comm, world


def check(case: CaseLike, *, comm: Comm = None) -> CheckResult:
    """Breakage probability and load resistance of a case. Collective.

    Parameters
    ----------
    case : path or mapping
        A case file, or its tables, in which quantities may also be SI floats.
    comm : mpi4py.MPI.Comm, optional
        The ranks that solve it together, by default all.

    Returns
    -------
    CheckResult
        With an impact or a dynamic load, it also has `dynamics` and `impact`.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> result = dg.check("demos/window.toml")
    >>> result.passes, round(result.probability, 4), round(result.resistance.load)
    (True, 0.0079, 2504)
    """
    comm = world() if comm is None else comm
    case = load_case(case, comm)
    unused = review_keys(case, "check")
    result = check_case(case, comm)
    return replace(result, notices=(*result.notices, *unused))
