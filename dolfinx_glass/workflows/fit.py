"""Flaw parameters from destructive tests, by maximum likelihood."""

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from numbers import Integral
from pathlib import Path

from dolfinx_glass.errors import InputError, argument, suggest
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.reading import CaseLike, load_case
from dolfinx_glass.parallel import Comm, comm_of, on_root, world
from dolfinx_glass.readers.inputs.specimens.table import SpecimenTable, TableLike, read_specimens
from dolfinx_glass.readers.tables import ColumnChoices
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.stress.field import RegionKind, StressField
from dolfinx_glass.stress.history import History
from dolfinx_glass.stress.response import Response
from dolfinx_glass.studies.fit.estimation import PARTS, estimate
from dolfinx_glass.studies.fit.models import CaseModel, ResponseModel, SpecimenModel
from dolfinx_glass.studies.fit.result import FitResult as FitResult
from dolfinx_glass.studies.fit.series import (
    SAME_RCSS,
    Settings,
    SpecimenSeries,
    kind_of_origin,
    measured_rcss,
)
from dolfinx_glass.units import Quantity, positive_si, unit_system

METHODS = ("equivalent-load", "history", "auto")
FORMS = ("three-parameter", "two-parameter")
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 99, 100_000


@dataclass(frozen=True)
class NamedTable:
    """A table, with the name of its series."""

    table: TableLike
    name: str
    classes: tuple[float, float] | None = None
    """A limit and the width of the classes of load, for Beason's procedure."""
    sheet: str | None = None


@releasing()
def fit(
    case: CaseLike | Response,
    table: TableLike | NamedTable,
    *,
    pool: Sequence[tuple[CaseLike | Response, TableLike | NamedTable]] = (),
    sheet: str | Sequence[str] | None = None,
    part: str | None = None,
    method: str = "equivalent-load",
    from_equivalent_loads: bool = False,
    rcss: Quantity = None,
    own_thickness: bool = False,
    form: str = "three-parameter",
    duration: Quantity = 3.0,
    units: str = "N-mm",
    historical: bool = False,
    resamples: int = 999,
    seed: int = 0,
    load: Quantity = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | None = None,
    comm: Comm = None,
) -> FitResult:
    """Fit m and k to a table of specimens like the case's pane. Collective.

    Parameters
    ----------
    case : Case, path, mapping or Response
        The specimens' pane, supports and kind of load; or their response, which may be a saved one.
    table : path or mapping
        A table with a row for each specimen, or the columns by name, in which plain numbers are SI.
    pool : sequence of (case, table)
        Further series that share the flaws.
    sheet : str or sequence of str, optional
        The sheet of a workbook: one name, or one for each table.
    part : {"surface", "edges", "holes"}, optional
        Whose flaws to fit. By default, the part where most specimens broke, or the surface.
    method : {"equivalent-load", "history", "auto"}
        The published method, or the exact likelihood of each load history. "auto" takes the second where the
        specimens' RCSS varies.
    from_equivalent_loads : bool
        Fit the table's equivalent loads as they are.
    rcss : quantity, optional
        The base RCSS. By default, the one that represents the specimens.
    own_thickness : bool
        Keep each specimen's thickness in the likelihood, even where all are close to the case's.
    form : {"three-parameter", "two-parameter"}
        For edges and holes: subtract the RCSS, or ignore it.
    duration : quantity
        The reference duration of k and of the design load.
    units : {"N-mm", "N-m", "lbf-in"}
        The units of k.
    historical : bool
        Add Beason's procedure of 1980.
    resamples, seed : int
        The size and the seed of the bootstrap.
    load : quantity, optional
        For a response: its load at level 1.
    columns : mapping, optional
        The header of the column for a role, where its name does not tell, such as `{"load": "F max"}`.
    ignore : sequence of str, optional
        The headers of columns to leave out. "*" stands for all that are not read.
    comm : MPI communicator, optional
        By default that of a response, and else all ranks.

    Returns
    -------
    FitResult
        The same on every rank. Its `m`, `k`, `m_interval` and `design_load` are the main results.

    Notes
    -----
    **Names of columns.** `Failure load` may be called `Load`, `Pressure` or `Force`, and `Failure time` may be
    `Time to failure` or `Time`. `Specimen` may be `ID`, `No` or `Name`. `Origin x` and `Origin y` may be `x`
    and `y`, and `Region` may be `Origin` or `Origin region`. `Thickness` may be `Measured thickness`, and `RCSS`
    may be `Residual stress`. `Count` may be `Frequency` or `Quantity`, and `History` may be `Load history`.
    `Survived` may be `Censored`, `Runout` or `Status`, or the reverse, `Broken`. The words "broken" and
    "survived" count under any of these.

    **Values.** A minus sign on all loads reverses the case's load. An empty RCSS gets the mean of the others.
    Origins are in the coordinates of the case. One that lies off the glass is moved onto it, by at most a tenth
    of the short side. A failure below the RCSS is refused. With `from_equivalent_loads`, a column such as `EFL 3s`
    or `Equivalent load 3 s` (for stresses, `EFS 3s`) replaces the load, the time and the origin.

    **Histories.** The file is relative to the table, and has a column `Specimen` if it holds several tests. The
    load is linear between rows, and keeps its sign. A test ends at its `Failure time` on the record's clock, or
    else at the last reading of at least 90 % of the highest load.

    **The case.** Its flaws and its `rcss_std` are not used. Its permanent loads act during the test, and are taken
    to have done no damage before it. Flat panes on rigid supports under lateral load share one solve among
    thicknesses within 5 %. Other cases take a solve for each thickness, to within 0.3 %.

    **Likelihood.** The risk of a pane is k S, where S is the integral of the net stress to the power m over the
    fitted part. Both methods maximise Σ ln(k S′) − k Σ S. The first sum is over the failures, and the second over
    all specimens. There is no answer if all loads are equal, if there is no maximum for m between 1 and 100, or
    if the pane loses stability below a specimen's load.

    With "history", S is that after the whole test, and S′ is its derivative by time. The design load is stated at
    the mean RCSS. "auto" takes this method where the RCSS varies by over 1 MPa.

    With "equivalent-load", S is that under the equivalent load, and S′ is its derivative by the load. That load
    gives the stress σᵣ + (∫ max(σ₁ − σᵣ, 0)¹⁶ dt / duration)^(1/16) at the origin, where σᵣ is the specimen's
    RCSS. S takes the case's thickness, unless the specimens differ from it by over 3 % rms. It also takes one
    base RCSS. The representative base is the one at which the specimens' mean probability equals that with their
    measured values. The intervals leave out the error of that base.

    **Tests.** The fit is called poor below p = 0.05. An outlier is weaker than the weakest, or stronger than the
    strongest, of 97.5 % of the bootstrap's samples. Pooled series get a likelihood-ratio test, with two degrees of
    freedom for each series after the first.

    **Beason's procedure** groups the equivalent loads in classes: his own for his datasets, and else six. It tries
    each whole m from 4 to 7, or further if the likelihood's m lies outside, with his t, F and χ² checks at 5 %.
    He chose m by eye. Here it is the one with the fewest failed checks, and then with the coefficient of variation
    nearest to his 25 %. Each series is also predicted from the k of the others. No specimen may be censored.

    **JSON.** The command has these keys. An end of an interval that the tests do not bound is null.

    - `flaws` is as a case takes it. Beside it stand `part`, `method`, `m_interval` and `log_likelihood`.
    - `rcss_Pa` is the base RCSS. `rcss_source` is `given`, `case`, `measured`, `representative`, `mean` or `ignored`.
    - `design_load` is that of the first series, with `design_load_unit`, `design_load_interval` and
      `design_probability`.
    - `bootstrap` has `resamples`, `seed`, `m_interval`, `m_bias` and `design_load_interval`.
    - `goodness_of_fit` has `anderson_darling` and `p_value`.
    - `pooling` has `statistic`, `degrees_of_freedom` and `p_value`, or is null.
    - Each of `series` has its `name`, the keys of the RCSS and of the design load, `design_load_bootstrap_interval`,
      `own_flaws`, `own_m_interval`, `risk_error` (of the mesh), `solves` and `assumptions`.
    - Each of `specimens` has `specimen`, `series`, `row`, `status`, `failure_load_Pa`, `failure_time_s`, `origin_m`,
      `thickness_m`, `rcss_Pa`, `equivalent_stress_Pa`, `equivalent_load_Pa`, `probability` and `outlier`. Loads that
      are not pressures end in `_N`, `_N_per_m` or `_m`. Where the whole history counts, there is no equivalent
      stress, and the equivalent load is the constant one that gives the case's pane the same risk.
    - Each of `skipped` has `series`, `row` and `reason`.
    - `historical` has `m`, `series`, `candidates` and `predictions`, or is null.
    - For a dataset, `published` holds its published flaws, and `sources` the credit.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> dg.fit("demos/window_tests.toml", "demos/window_tests.csv", resamples=99).part
    'surface'
    """
    sources = [case, *(other for other, _ in pool)]
    comm = _common_comm(sources, comm)
    _check_options(method, form, part, resamples, seed)
    if method == "history" and (from_equivalent_loads or historical):
        raise InputError(
            f"The history method has no equivalent loads, which {argument('from_equivalent_loads', True)} "
            f"and {argument('historical', True)} need. Choose one or the other."
        )
    seconds, system = positive_si(duration, "time", "duration"), unit_system(units)
    base, ignores_rcss = None if rcss is None else HeatTreatment.of(rcss=rcss).rcss, form == "two-parameter"

    tests = _named_tables([table, *(other for _, other in pool)], sheet)
    models = [_model(source, load, comm) for source in sources]
    if load is not None and all(model.case for model in models):
        raise InputError("load: it is only for a saved response. A case has its own.")
    read = partial(
        read_specimens,
        equivalent_for=seconds if from_equivalent_loads else None,
        tag="2p" if ignores_rcss else "3p",
        choices=ColumnChoices.of(columns, ignore),
    )
    pairs = list(zip(tests, models, strict=True))
    tables = on_root(
        comm, lambda: [read(test.table, model.load_kind, sheet=test.sheet) for test, model in pairs]
    )
    kinds: dict[str, RegionKind] = {name: kind for kind, name in PARTS.items()}
    kind = kinds[part] if part else _usual_kind(models, tables)
    if ignores_rcss and kind == "surface":
        raise InputError(
            f"form: the two-parameter form is for edges and holes. Name one with {argument('part')}."
        )
    may_choose = method == "auto" and not (from_equivalent_loads or historical or ignores_rcss)
    by_history = method == "history" or (may_choose and any(map(_rcss_varies, tables)))
    settings = Settings(
        kind=kind,
        method="history" if by_history else "equivalent-load",
        duration=seconds,
        rcss=base,
        ignores_rcss=ignores_rcss,
        own_thickness=own_thickness,
        historical=historical,
        units=system.name,
        resamples=int(resamples),
        seed=int(seed),
        part_is_assumed=part is None,
    )
    series = [
        SpecimenSeries(test.name, model, specimens, settings, comm)
        for (test, model), specimens in zip(pairs, tables, strict=True)
    ]
    return replace(estimate(series, settings, [test.classes for test in tests]), comm=comm)


def _common_comm(sources: Sequence[object], comm: Comm) -> Comm:
    """The given communicator, which any response must share; by default a response's, and else all ranks."""
    for source in sources:
        if isinstance(source, StressField | History):
            raise InputError(
                "A fit needs the stress at every load. Give a Response, such as Response.linear(field)."
            )
        if isinstance(source, Response):
            comm = comm_of(source.comm, comm)
    return world() if comm is None else comm


def _check_options(method: str, form: str, part: str | None, resamples: int, seed: int) -> None:
    _require_choice("method", method, METHODS)
    _require_choice("form", form, FORMS)
    _require_choice("part", part or "surface", PARTS.values())
    if not (isinstance(resamples, Integral) and _FEWEST_RESAMPLES <= resamples <= _MOST_RESAMPLES):
        raise InputError(f"resamples: give a whole number from {_FEWEST_RESAMPLES} to {_MOST_RESAMPLES}.")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError("seed: give a whole number, zero or above.")


def _require_choice(name: str, value: str, known: Collection[str]) -> None:
    if value not in known:
        raise InputError(f"{name}: {value!r} is not known. {suggest(str(value), known)}")


def _rcss_varies(table: SpecimenTable) -> bool:
    measured = measured_rcss(table.specimens)
    return bool(measured) and max(measured) - min(measured) > SAME_RCSS


def _model(case: CaseLike | Response | SpecimenModel, load: Quantity, comm: Comm) -> SpecimenModel:
    if isinstance(case, SpecimenModel):
        return case
    if isinstance(case, Response):
        return ResponseModel(case, load)
    if isinstance(case, str | os.PathLike) and Path(case).suffix.lower() != ".toml":
        from dolfinx_glass.stress.saved import is_saved_response, load_response

        if is_saved_response(case):
            return ResponseModel(load_response(case, comm=comm), load, (Path(case),))
        if Path(case).suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
            raise InputError(f"{case}: this is a table. Give the case file first, and then its table.")
    return CaseModel(load_case(case, comm), comm)


def _named_tables(
    tables: Sequence[TableLike | NamedTable], sheet: str | Sequence[str] | None
) -> list[NamedTable]:
    sheets = [sheet] if sheet is None or isinstance(sheet, str) else list(sheet)
    if len(sheets) not in (1, len(tables)):
        raise InputError(
            f"sheet: {len(sheets)} are named for {len(tables)} table(s). Name one, or one for each."
        )
    named = []
    for table, title in zip(tables, cycle(sheets), strict=False):
        if isinstance(table, NamedTable):
            named.append(table)
        elif isinstance(table, Mapping):
            named.append(NamedTable(table, "table"))
        elif not isinstance(table, str | os.PathLike):
            raise InputError(
                f"table: give a path or a mapping of columns, not a {type(table).__name__}. The case comes first, "
                "as in fit(case, table)."
            )
        else:
            name = title if title and len(sheets) > 1 else Path(table).stem
            named.append(NamedTable(table, name, sheet=title))
    uses = Counter(table.name for table in named)
    return [
        table if uses[table.name] == 1 else replace(table, name=f"{table.name} {n}")
        for n, table in enumerate(named, 1)
    ]


def _usual_kind(models: Sequence[SpecimenModel], tables: Sequence[SpecimenTable]) -> RegionKind:
    kinds = Counter(
        kind_of_origin(model, table, specimen) if specimen.region else "surface"
        for model, table in zip(models, tables, strict=True)
        for specimen in table.specimens
        if not specimen.survived
    )
    return max(PARTS, key=lambda kind: kinds[kind])
