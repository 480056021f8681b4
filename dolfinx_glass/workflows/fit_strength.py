"""Strength laws from a table of ring or beam tests."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_glass.arrays import Floats
from dolfinx_glass.errors import InputError, argument
from dolfinx_glass.files import PathLike
from dolfinx_glass.fitting.part_stress import PartStress
from dolfinx_glass.fitting.strength_laws import FEWEST_FAILURES
from dolfinx_glass.fitting.strength_tests.notices import assumptions_of, warnings_of
from dolfinx_glass.fitting.strength_tests.result import StrengthResult as StrengthResult
from dolfinx_glass.fitting.strength_tests.result import StrengthSpecimen
from dolfinx_glass.fitting.strength_tests.sample import StrengthOptions
from dolfinx_glass.fitting.strength_tests.samples import compare_over_samples, fit_samples
from dolfinx_glass.fitting.strength_tests.specimens import RigTests
from dolfinx_glass.notices import Notice, warning_texts
from dolfinx_glass.parallel import Comm, on_root, world
from dolfinx_glass.readers.inputs.specimens.strengths import read_records, records_of
from dolfinx_glass.readers.tables import ColumnChoices
from dolfinx_glass.strength.crack_growth import Convention, CrackGrowthFlaws
from dolfinx_glass.strength.glass import HeatTreatment
from dolfinx_glass.stress.field import RegionKind
from dolfinx_glass.stress.rigs import DoubleRing, Rig
from dolfinx_glass.stress.rigs.records import Records
from dolfinx_glass.studies.fit.ring_test import solve_plates
from dolfinx_glass.units import Quantity, positive_si


def fit_strength(
    table: PathLike | ArrayLike,
    *,
    survived: ArrayLike | None = None,
    column: str | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    by: str | None = None,
    sample: str | None = None,
    pool: bool = False,
    fractile: float = 0.05,
    confidence: float = 0.95,
    min_failures: int = 15,
    rig: Rig | None = None,
    nonlinear: bool = False,
    at_origin: bool = False,
    rcss: Quantity = None,
    stress_rate: Quantity = None,
    v0: Quantity = None,
    convention: Convention | None = None,
    area: Quantity = None,
    length: Quantity = None,
    to_stress_rate: Quantity = None,
    to_duration: Quantity = None,
    to_area: Quantity = None,
    to_length: Quantity = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | None = None,
    comm: Comm = None,
) -> StrengthResult:
    """Fit strength laws to a table, or to a list of strengths of which some `survived`. Collective.

    The laws need no unit, and come in the table's own. A `rig`, or an effective `area` or `length`, with
    a stress rate also gives flaw parameters.

    Parameters
    ----------
    table : path or array
        A table with a row for each specimen, or the strengths themselves.
    survived : array of bool, optional
        For a list of strengths: the specimens that did not break.
    column, unit, sheet : str, optional
        The column of strengths or loads, its unit and the workbook's sheet, where the table does not tell.
    by, sample : str, optional
        The column that names the samples, and the only sample to fit.
    pool : bool
        Fit all rows as one sample.
    fractile, confidence : float
        The probability of the fractile, and the confidence of its bound and of the intervals.
    min_failures : int
        The smallest sample that counts in the comparison of laws.
    rig : DoubleRing, ThreePointBending or FourPointBending, optional
        The rig, which turns loads into stresses and gives the size that was tested.
    nonlinear : bool
        Take the double ring's stresses from the nonlinear plate.
    at_origin : bool
        Fit the laws to the stress at the origin of fracture.
    rcss, stress_rate : quantity, optional
        The residual surface compression and the speed of the test, for rows that give none.
    v0, convention : optional
        The laboratory's crack speed and the convention for K, as in `CrackGrowthFlaws`.
    area, length : quantity, optional
        The effective area, or length of arris, that was tested, in place of a rig.
    to_stress_rate, to_duration : quantity, optional
        Convert the Weibull law to a ramp at this rate, or to a constant stress for this long.
    to_area, to_length : quantity, optional
        Convert it to this area in equibiaxial stress, or this length of arris in uniform stress.
    columns : mapping, optional
        The header of the column for a role, where its name does not tell, such as `{"load": "F max"}`.
    ignore : sequence of str, optional
        The headers of columns to leave out. "*" stands for all that are not read.
    comm : MPI communicator, optional
        By default, all ranks.

    Returns
    -------
    StrengthResult
        The same on every rank.

    Notes
    -----
    **Names of columns.** The values may be called `Strength`, `Failure stress`, `Stress at break`, `Failure load`,
    `Load`, `Force` or `Fmax`. With a rig, loads are preferred to stresses. `Origin` may be `Fracture origin`, and
    `Origin distance` may be `Origin radius`. `Dataset` may be `Series`, `Group`, `Batch` or `Sample`.
    `Failure time`, or `Time to failure`, is preferred to `Stress rate`.

    **Laws.** They are fitted by maximum likelihood to at least three failures, and allow for survivors.

    - `weibull` is 1 − exp(−(x/scale)^shape).
    - `gumbel` is the law of the minimum, 1 − exp(−exp((x − location)/scale)).
    - `normal` has the mean `location` and the standard deviation `scale`.
    - In `lognormal`, ln x is normal about ln(scale), with the standard deviation `shape`.
    - `two_populations` mixes two Weibull laws, with a `share`, `shapes` and `scales`. It is tried from 20 failures
      on, and has neither limits nor a test of fit. It is reported only if each law explains four failures, and
      their shapes differ at most eightfold.

    In Python, each law has its parameters, `fractile`, `fractile_bound`, `p_value` and the method `cdf`.
    Intervals are two-sided, and the bound on the fractile is one-sided. They are exact for complete samples, and
    approximate with survivors. The test of fit is Anderson–Darling's, with a p-value from 1999 to 9999 seeded
    samples. AIC and BIC count all specimens.

    With five samples of `min_failures` or more, the four laws are ranked by their p-values. Friedman's test is
    followed by Wilcoxon's for each pair, with Holm's correction (Kinsella 2018, Paper A). No pair can be significant
    at 5 % with fewer than eight samples.

    **Origins.** In the laws of one origin, a specimen that broke elsewhere is a survivor. A failure without an origin
    counts for the surface on a ring, for the edge on an upright beam, and otherwise for both.

    **Conversions.** To another rate, each strength is multiplied by (new rate / rate)^(1/17). To a duration, it is
    multiplied by (time to failure / (17 duration))^(1/16). The law is then fitted again. To another size, the scale
    is multiplied by (effective size / size)^(1/shape). The bound allows for the uncertain shape, but holds the
    effective size fixed. Conversions are refused with an RCSS or with `nonlinear`.

    **Flaws.** The load is taken to rise steadily from zero, so that at one stress rate, m is 16/17 of the Weibull
    shape. With an RCSS or with `nonlinear`, m and k come from the likelihood of `fit` on the whole stress field.
    The crack-growth flaws have n = 16, and the same risk as m and k for loads of seconds or longer. Their θ₀ holds
    only with the `v0` and the `convention` beside it. Flaws and conversions always use the peak stress, since the
    effective size already allows for origins away from the peak.

    **Rigs.** Each has these methods, which take quantities and give SI values.

    - `stress(force, distance=0)` gives the stress at a distance from the centre, and `force(stress)` is its inverse.
    - `deflection(force)` is by linear theory, and `cautions(force)` says why the formula may not hold.
    - `field(force)` gives a `StressField` with the faces `front` and `back`. A beam also has the edges `bottom`
      and `top`.
    - `effective_area(m)` counts flaws at every angle. With `biaxial=False`, all lie across the largest stress.
    - `resized(thickness=...)` gives the rig with another specimen.
    - A beam also has `effective_length(m)`, and `stress_rate(speed)` for a speed of the machine.

    **JSON.** The command has these keys.

    - `unit` is that of every strength, or null. `fractile_probability` and `confidence` are as given.
    - Each of `samples` has its `name`, and the keys below down to `flaws`. With one sample, these also stand at the
      top level. With several, they are null there.
    - `count` and `failures` count the specimens. `best_law` is the two-parameter law with the lowest AIC.
    - `weibull`, `gumbel`, `normal` and `lognormal` have their parameters, each with an interval such as
      `shape_interval`. They also have `fractile`, `fractile_bound`, `anderson_darling`, `p_value`,
      `log_likelihood`, `aic` and `bic`.
    - `two_populations` has its parameters, `fractile`, `log_likelihood`, `aic` and `bic`, or is null.
    - `origins` has the keys of the last three items for `surface` and for `edge`.
    - Each of `converted` has `origin`, `stress_rate_Pa_per_s`, `duration_s`, `shape`, `scale`, `fractile` and
      `fractile_bound`. It also has `area_m2` and `tested_area_m2`, or `length_m` and `tested_length_m`.
    - `flaws` is as a case takes it. Beside it stand `crack_growth` (a table for `surface`, or null), `m_intervals`,
      `effective_area_m2` and `effective_length_m`.
    - `comparisons` has, for `all`, `surface` or `edge`, the keys `samples`, `mean_ranks`, `friedman_statistic`,
      `friedman_p_value` and `pairs`. Each pair has `better`, `worse`, `p_value`, `adjusted_p_value` and `significant`.
    - Each of `specimens` has `row`, `sample`, `strength`, `broken`, `origin` and `strength_at_origin`.

    Examples
    --------
    >>> import dolfinx_glass as dg
    >>> dg.fit_strength([52, 61, 66, 70, 75, 83], unit="MPa").normal.location
    67.83...
    """
    comm = world() if comm is None else comm
    _check_levels(fractile, confidence)
    tested, to_sizes = _sizes(area, length, ""), _sizes(to_area, to_length, "to_")
    to_rate, duration = _rate(to_stress_rate, "to_stress_rate"), _optional(to_duration, "time", "to_duration")
    converts = bool(to_sizes or to_rate or duration)
    _check_options(rig, tested, to_sizes, nonlinear=nonlinear, at_origin=at_origin)
    given: dict[str, Any] = {"v0": v0, "convention": convention}
    constants = {name: value for name, value in given.items() if value is not None}
    growth = CrackGrowthFlaws(theta0=1e8, m0=1.0, **constants)
    if to_rate and duration:
        raise InputError("Convert to a stress rate or to a duration, not to both.")

    choices = ColumnChoices.of(columns, ignore)
    if not isinstance(table, str | os.PathLike):
        if columns or ignore:
            raise InputError("`columns` and `ignore` go with a table, not with a list of strengths.")
        records = records_of(table, survived, unit)
    elif survived is not None:
        raise InputError("survived: goes with a list of strengths. In a table, add a column `survived`.")
    else:
        wanted = _wanted_columns(rig, needs_speed=bool(tested) or converts)
        read = partial(
            read_records, table, column=column, unit=unit, by=by, pool=pool, sample=sample, sheet=sheet
        )
        records = on_root(comm, lambda: read(prefer_loads=rig is not None, wanted=wanted, choices=choices))
    _require_enough(records)
    tests = RigTests(records, rig, _rate(stress_rate, "stress_rate"), HeatTreatment.of(rcss=rcss).rcss)
    _check_tests(tests, converts=converts, nonlinear=nonlinear)

    apparent, plates, rig_notices = _apparent_strengths(tests, nonlinear, comm)
    options = StrengthOptions(
        tests=tests,
        strengths=tests.strengths_at_origin() if at_origin else apparent,
        plates=plates,
        fractile=fractile,
        confidence=confidence,
        tested_sizes=tested,
        to_sizes=to_sizes,
        to_stress_rate=to_rate,
        to_duration=duration,
        growth=growth,
    )
    if constants and not options.gives_flaws:
        raise InputError(
            f"{argument('v0')} and {argument('convention')} are for flaw parameters, "
            f"which need {argument('rig')} and {argument('stress_rate')}."
        )
    samples, sample_notices = fit_samples(options, comm)
    comparisons, comparison_notices = compare_over_samples(samples, min_failures)
    notices = [*records.notices, *rig_notices, *warnings_of(options, samples)]
    notices += [*assumptions_of(options, samples, at_origin), *tests.assumptions()]
    return StrengthResult(
        comm=comm,
        samples=samples,
        unit="MPa" if tests.from_loads else records.unit,
        from_loads=tests.from_loads,
        fractile=fractile,
        confidence=confidence,
        comparisons=comparisons,
        specimens=_specimens(tests, apparent, nonlinear),
        notices=(*notices, *sample_notices, *comparison_notices),
    )


def _wanted_columns(rig: Rig | None, *, needs_speed: bool) -> list[str]:
    """The roles of the columns that the options put to use."""
    wanted = ["time", "stress rate", "rcss"] if rig or needs_speed else []
    if rig:
        wanted += ["thickness", "distance"]
    if hasattr(rig, "width"):
        wanted.append("width")
    return wanted


def _require_enough(records: Records) -> None:
    if len(records.rows) < FEWEST_FAILURES:
        raise InputError(
            f"{records.source}: a law needs at least {FEWEST_FAILURES} specimens, but there are "
            f"{len(records.rows)}. {' '.join(warning_texts(records.notices))}".strip()
        )


def _apparent_strengths(
    tests: RigTests, nonlinear: bool, comm: Comm
) -> tuple[Floats, list[PartStress] | None, Sequence[Notice]]:
    """The peak stresses, any nonlinear plates that they are from, and the notices of either way. Collective."""
    strengths = tests.strengths
    if not nonlinear:
        return strengths, None, list(tests.formula_notices()) if tests.rig else []
    plates, notices = solve_plates(tests, comm)
    peaks = [plate.largest(force)[0] for plate, force in zip(plates, tests.forces, strict=True)]
    return strengths * peaks / tests.stresses, plates, notices


def _specimens(tests: RigTests, apparent: Floats, nonlinear: bool) -> tuple[StrengthSpecimen, ...]:
    records = tests.records
    at_origins = apparent * (tests.shares_at_origin if tests.rig and not nonlinear else np.nan)
    origins = records.origins or [None] * len(apparent)
    rows = zip(records.rows, records.samples, apparent, records.broken, origins, at_origins, strict=True)
    return tuple(
        StrengthSpecimen(
            row, name, float(peak), bool(broke), origin, None if np.isnan(local) else float(local)
        )
        for row, name, peak, broke, origin, local in rows
    )


def _optional(value: Quantity, kind: str, name: str) -> float | None:
    return None if value is None else positive_si(value, kind, name)


def _rate(value: Quantity, name: str) -> float | None:
    rate = _optional(value, "stress rate", name)
    if rate and isinstance(value, Real) and rate < 1e3:
        raise InputError(f'{name}: {rate:g} Pa/s is implausible. Give its unit, as in "2 MPa/s".')
    return rate


def _sizes(area: Quantity, length: Quantity, prefix: str) -> dict[RegionKind, float]:
    sizes: dict[RegionKind, float | None] = {
        "surface": _optional(area, "area", f"{prefix}area"),
        "edge": _optional(length, "length", f"{prefix}length"),
    }
    return {kind: size for kind, size in sizes.items() if size}


def _check_levels(fractile: float, confidence: float) -> None:
    if not 1e-9 <= fractile <= 0.5:
        raise InputError(f"fractile: {fractile:g} must lie from 1e-9 to 0.5. For 5 %, write 0.05.")
    if not 0.5 <= confidence <= 0.999:
        raise InputError(f"confidence: {confidence:g} must lie from 0.5 to 0.999. For 95 %, write 0.95.")


def _check_options(
    rig: Rig | None,
    tested: dict[RegionKind, float],
    to_sizes: dict[RegionKind, float],
    *,
    nonlinear: bool,
    at_origin: bool,
) -> None:
    if rig is not None and not isinstance(rig, Rig):
        raise InputError("rig: give a DoubleRing, a ThreePointBending or a FourPointBending.")
    if rig and tested:
        raise InputError(
            "A rig has its own effective area and length. "
            f"Drop {argument('area')} and {argument('length')}, or the rig."
        )
    if nonlinear and not isinstance(rig, DoubleRing):
        raise InputError(
            f"{argument('nonlinear', True)} is for the double ring. Give one with {argument('rig')}."
        )
    if at_origin and (nonlinear or not rig):
        raise InputError(
            f"{argument('at_origin', True)} takes the stress from a rig's formula. "
            f"Give {argument('rig')}, without {argument('nonlinear', True)}."
        )
    if isinstance(rig, DoubleRing) and "edge" in to_sizes:
        raise InputError(f"{argument('to_length')}: the double ring does not test edges.")
    for kind in () if rig else to_sizes.keys() - tested.keys():
        name = "area" if kind == "surface" else "length"
        raise InputError(
            f"what effective {name} was tested? Give {argument('rig')} or {argument(name)}.",
            key=argument(f"to_{name}"),
        )


def _check_tests(tests: RigTests, *, converts: bool, nonlinear: bool) -> None:
    is_treated = tests.residual_stresses.any()
    if converts and (nonlinear or is_treated):
        raise InputError(
            "The conversions hold for annealed glass whose stress follows the load. With an RCSS or "
            f"{argument('nonlinear', True)}, take the flaw parameters to `check` instead."
        )
    if is_treated and not tests.rig:
        raise InputError(
            f"With an RCSS the effective size changes with the load. Give {argument('rig')} for the stress field."
        )
