"""A case against a design code."""

from dataclasses import replace

from dolfinx_glass.analysis.commands import verify_case
from dolfinx_glass.analysis.results.verify import VerifyResult
from dolfinx_glass.codes.catalogue import CODES, code_name
from dolfinx_glass.errors import InputError, about, argument
from dolfinx_glass.model.command_keys import review_keys
from dolfinx_glass.model.reading import CaseLike, load_case
from dolfinx_glass.parallel import Comm, world


def verify(case: CaseLike, code: str | None = None, *, comm: Comm = None) -> VerifyResult:
    """Check stress, edge stress and deflection by a design code. It is no certified implementation. Collective.

    Parameters
    ----------
    case : Case, path or mapping
        The case's combinations are checked, or else the code's, which are built from the categories of its loads.
    code : {"en-16612", "astm-e1300", "din-18008"}, optional
        By default the one that the case names in [code].
    comm : mpi4py.MPI.Comm, optional
        The ranks among which the combinations are dealt out, by default all.

    Returns
    -------
    VerifyResult

    Notes
    -----
    These are the names in `factors` of [code]:

    - In all codes: `span_divisor`, `w_max`, `youngs_modulus` and `poissons_ratio`. The last two are 70 GPa and
      0.23, or 71.7 GPa and 0.22 by E1300, unless the case's glass gives them.
    - In EN and DIN: `gamma_G`, `gamma_G_favourable`, `gamma_Q`, `psi_0_wind` and so on by category, `f_gk`, and
      `f_bk_fully_tempered` and so on by product and type. The load factors are those of EN 1990. One source
      gives 1.1 for infill panels.
    - In EN: `gamma_MA`, `gamma_Mv`, `k_v`, `k_e_cut`, `k_e_seamed`, `k_e_polished`, `k_sp_float` and so on by
      product, `k_sandblasted`, `k_mod_wind` and so on by category, and `least_wind`.
    - In DIN: `gamma_M_annealed`, `gamma_M_prestressed`, `k_c`, `k_c_framed`, `k_mod_permanent`, `k_mod_medium`,
      `k_mod_short`, `k_edge` and `k_laminate`.
    - In ASTM: `dead`, `dead_favourable`, `live`, `snow`, `wind`, `climate`, `together`, `sloped_wind`,
      `sloped_accompanying`, `guard_safety_factor`, `guard_strength`, `probability`, `interlayer_temperature`,
      `k_sandblasted`, `k_unit`, `gtf_unit_short`, `gtf_unit_long`, `edge_annealed_cut` and so on by type and
      finish, and `gtf_annealed`, `n_annealed`, `face_annealed` and so on by type.

    A permanent load takes its high factor where it adds to the rest, and its low one where it relieves them.
    Where the signs do not tell, both are checked. Uniform pressures of opposite sign are not combined. An
    ultimate combination that the case lists is also checked without its shorter loads. By EN 16612, an
    interlayer with `stiffness_family` 0 carries no shear. By ASCE 7, imposed, barrier and maintenance loads
    are live loads. Pressure records, proof loads and impacts are refused.

    The command's JSON has these keys:

    - `code`, `passes`, `verdict`, and the highest `utilisation` of all checks.
    - `probability` and `probability_at_design_loads`: the highest in any service combination, and in any
      ultimate one. Edges and holes count only where they have flaws.
    - `checks`, each with `criterion`, `combination`, `limit_state`, `ply`, `place`, `at_m`, `formula`, `inputs`,
      `value_Pa` and `limit_Pa` (or `value_m` and `limit_m`), `utilisation`, `passes`, `probability` and
      `mesh_error`. Each input has a `symbol`, a `value` in SI, a `unit` and a `source`.
    - `combinations`, as for `check`, but with the utilisation by the code.
    - `factors`, which has every figure with its `value`, `unit` and `source`; and `sources`, the works behind them.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> wind = dg.Load(kind="pressure", value="1.2 kPa", duration="3 s", name="wind", category="wind")
    >>> result = dg.verify(dg.read_case("demos/window.toml").replace(loads=[wind]), "en-16612")
    >>> result.passes, result.checks[0].limit.text
    (True, 'f_gd = k_mod k_sp f_gk / gamma_MA')
    """
    comm = world() if comm is None else comm
    case = load_case(case, comm)
    code = code or (case.code.name if case.code else None)
    if not code:
        raise InputError(
            f"Name the code, with {argument('code')} or as `name` in [code]: {', '.join(CODES)}."
        )
    with about(argument("code")):
        name = code_name(code)
    unused = review_keys(case, "verify", code=name)
    result = verify_case(case, name, comm)
    return replace(result, notices=(*result.notices, *unused))
