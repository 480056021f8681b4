"""Fits of the published tests."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, overload

from dolfinx_glass.datasets.flaw_sets import published_sets
from dolfinx_glass.datasets.published_tests import Dataset, dataset_named, published_tests
from dolfinx_glass.errors import GlassError, InputError
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.ownership import releasing
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.notices import Notice
from dolfinx_glass.parallel import Comm, alone, parallel_map, world
from dolfinx_glass.readers.tables import ColumnChoices, read_table
from dolfinx_glass.studies.fit.similar import CachedSolve, SimilarModel
from dolfinx_glass.units import positive_si, show
from dolfinx_glass.workflows.fit import FitResult, NamedTable, fit


@overload
def fit_dataset(name: Literal["all"], *, comm: Comm = None, **options: Any) -> dict[str, FitResult]: ...
@overload
def fit_dataset(name: str | Sequence[str], *, comm: Comm = None, **options: Any) -> FitResult: ...
@releasing()
def fit_dataset(name: str | Sequence[str], *, comm: Comm = None, **options: Any) -> Any:
    """Fit published tests that come with the package. Collective.

    Parameters
    ----------
    name : str or sequence of str
        A dataset, or several to pool. "all" fits each of the 29 plate samples by itself.
    comm : MPI communicator, optional
        By default, all ranks.
    **options
        The options of `fit`.

    Returns
    -------
    FitResult or dict
        For "all", the results by name.

    Notes
    -----
    A dataset is fitted from its raw loads, times and origins. The load histories of W14, H2, F1, F3, F4 and
    "holes" were not published, so their published equivalent values are fitted instead, with a warning.
    `from_equivalent_loads` does that for any dataset. The reference duration is 60 s for Beason's two sets, and
    3 s for the others. Like the published fits, those of the plates use von Kármán's equations at any slope.

    With "all", the samples are shared among the ranks, and the JSON of the command has a list `samples`.
    """
    comm = world() if comm is None else comm
    names = [name] if isinstance(name, str) else list(name)
    if [str(word).lower() for word in names] == ["all"]:
        return _fit_each(comm, options)
    datasets = list(map(dataset_named, names))
    if not datasets or len({dataset.name for dataset in datasets}) < len(datasets):
        raise InputError("Name each dataset once.")
    if len({dataset.part for dataset in datasets}) > 1:
        raise InputError("Flaws of holes and of surfaces cannot be pooled. Fit them one by one.")
    return _fit_pooled(datasets, [dataset.case for dataset in datasets], comm, options)


def _fit_pooled(
    datasets: Sequence[Dataset], cases: Sequence[Any], comm: Comm, options: dict[str, Any]
) -> FitResult:
    options = {"part": None, "duration": None, "from_equivalent_loads": False} | options
    options["part"] = options["part"] or datasets[0].part
    seconds = positive_si(options["duration"] or datasets[0].duration, "time", "duration")
    unpublished = ", ".join(dataset.name for dataset in datasets if not dataset.is_ramp)
    notices = [
        Notice.of("dataset", note).about(dataset.name) for dataset in datasets for note in dataset.notes
    ]
    if unpublished and not options["from_equivalent_loads"]:
        text = f"The load histories of {unpublished} were not published"
        if options.get("method") == "history" or seconds != datasets[0].duration:
            text += (
                ", and the linear ramp that stands for them is UNRELIABLE: "
                "it puts equivalent loads off by up to 11 %."
            )
        else:
            options["from_equivalent_loads"] = True
            text += f", so the published equivalent {show(seconds, 'time')} values are fitted."
        notices.append(Notice.of("history-unpublished", text))
    tables = [
        NamedTable(
            dataset.equivalent_table if options["from_equivalent_loads"] else dataset.table,
            dataset.name,
            dataset.classes if seconds == dataset.duration else None,
        )
        for dataset in datasets
    ]
    (case, table), *pool = zip(cases, tables, strict=True)
    # What is not read of a published table is known to be harmless.
    ignored = [*ColumnChoices.of(None, options.get("ignore")).ignore, "*"]
    result = fit(case, table, pool=pool, comm=comm, **options | {"duration": seconds, "ignore": ignored})
    first = datasets[0]
    published = first.two_parameter_flaw_set if options.get("form") == "two-parameter" else first.flaw_set
    return replace(
        result,
        notices=(*notices, *result.notices),
        sources=tuple(dataset.credit for dataset in datasets),
        published=dict(published_sets()[published]["flaws"]) if published and not pool else None,
    )


def _fit_each(comm: Comm, options: dict[str, Any]) -> dict[str, FitResult]:
    samples = [dataset for dataset in published_tests().values() if dataset.is_plate_sample]
    if options.get("rcss") is not None:
        raise InputError("rcss: one value cannot suit all samples. Name one dataset.")

    by_aspect: dict[float, list[Dataset]] = {}
    # The sample that reaches the highest load comes first, so that its solve serves the others.
    for dataset in sorted(samples, key=_dimensionless_load, reverse=True):
        width, height, _ = dataset.sizes
        by_aspect.setdefault(round(width / height, 3), []).append(dataset)

    def fit_group(group: list[Dataset]) -> dict[str, FitResult]:
        earlier: list[CachedSolve] = []
        results = {}
        for dataset in group:
            try:
                model = SimilarModel(load_case(dataset.case, alone()), alone(), earlier)
                results[dataset.name] = _fit_pooled([dataset], [model], alone(), options)
            except GlassError as error:
                raise type(error)(f"{dataset.name}: {error}") from None
        return results

    require_dolfinx()
    # Handing out the largest first evens out the ranks' work.
    groups = sorted(by_aspect.values(), key=lambda group: -sum(60 + dataset.specimens for dataset in group))
    results = {
        name: result for part in parallel_map(comm, groups, fit_group) for name, result in part.items()
    }
    return {dataset.name: results[dataset.name] for dataset in samples}


def _dimensionless_load(sample: Dataset) -> float:
    _, height, thickness = sample.sizes
    return float(
        read_table(sample.table).require("failure load").si("pressure").max() * (height / thickness) ** 4
    )
