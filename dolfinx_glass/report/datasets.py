"""The catalogue of datasets and flaw sets as JSON and as a document."""

from typing import Any

from dolfinx_glass.datasets.export import as_toml
from dolfinx_glass.datasets.published_tests import Dataset
from dolfinx_glass.errors import argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.report.render.document import Document, Facts, Notes, Section, Table, Verbatim
from dolfinx_glass.units import show_number, shown_unit
from dolfinx_glass.workflows.list_datasets import Catalogue, FlawSet

_SIZES = ("width", "height", "thickness")
_SOURCES = (
    "W. L. Beason (1980), A Failure Prediction Model for Window Glass, Texas Tech University.",
    "N. Goswami (2022), Maximum likelihood estimator method to estimate flaw parameters for different glass types, "
    "Michigan Technological University.",
)


def _show_size(dataset: Dataset) -> str:
    unit, factor = shown_unit("length")
    return f"{' × '.join(show_number(size / factor) for size in dataset.sizes)} {unit}"


def datasets_json(catalogue: Catalogue) -> dict[str, Any]:
    return {
        "datasets": [
            {
                "name": one.name,
                "description": one.description,
                "specimens": one.specimens,
                "part": one.part,
                "glass": one.case["glass"]["type"],
                **{f"{key}_m": size for key, size in zip(_SIZES, one.sizes, strict=True)},
                "tested_by": one.tested_by,
                "compiled_in": one.compiled_in,
                "flaw_set": one.flaw_set,
                "notes": list(one.notes),
            }
            for one in catalogue.datasets
        ],
        "flaw_sets": [vars(one) for one in catalogue.flaw_sets],
    }


def datasets_document(catalogue: Catalogue) -> Document:
    datasets, sets = catalogue.datasets, catalogue.flaw_sets
    if len(datasets) <= 1:
        return _details(catalogue)
    tests = [
        [one.name, str(one.specimens), one.description.partition(" with ")[0], _show_size(one), one.tested_by]
        for one in datasets
    ]
    flaws = [[one.name, one.part, one.tested_on or "", _parameters(one)] for one in sets]
    title = f"Tests, for `fit {argument('dataset', 'NAME')}`"
    names = [("Datasets", ", ".join(one.name for one in datasets))] + [
        (f"Flaws of {part}", ", ".join(one.name for one in sets if one.part == part))
        for part in dict.fromkeys(one.part for one in sets)
    ]
    sections = [
        Facts("", names),
        Table(
            title,
            ["Name", "Count", "Specimens", "Size", "Tested by"],
            tests,
        ),
        Table(
            "Flaw sets, for [flaws] in a case",
            ["Name", "Part", "Glass", "Parameters"],
            flaws,
        ),
    ]
    verdict = f"{len(datasets)} datasets and {len(sets)} flaw sets. `datasets NAME` gives the credit and errata of one."
    return Document("Published tests and flaw sets", verdict, (), sections, sources=_SOURCES)


def _parameters(one: FlawSet) -> str:
    if "k" in one.flaws:
        return "m = {m:g}, k = {k:g} ({units}, {duration})".format(**one.flaws)
    return "m0 = {m0:g}, theta0 = {theta0}".format(**one.flaws)


def _details(catalogue: Catalogue) -> Document:
    sections: list[Section] = []
    for one in catalogue.datasets:
        facts = [("Size", _show_size(one)), ("Tested by", one.tested_by), ("From", one.compiled_in)]
        sections += [Facts("", facts), *([Notes("Notes and errata", one.notes)] if one.notes else [])]
    sections += [section for flaw_set in catalogue.flaw_sets for section in _flaw_set(flaw_set)]
    cautions = [Notice.of("flaw-set-caution", one.caution) for one in catalogue.flaw_sets if one.caution]
    if catalogue.datasets:
        (one,) = catalogue.datasets
        return Document(f"Dataset {one.name}", f"{one.specimens} {one.description}.", cautions, sections)
    name, part = catalogue.flaw_sets[0].name, catalogue.flaw_sets[0].part
    return Document(f"Flaw set {name}", f'In a case, under [flaws]: {part} = "{name}"', cautions, sections)


def _flaw_set(one: FlawSet) -> list[Section]:
    return [Notes(f"Flaw set {one.name}", [one.source]), Verbatim("", f"{one.part} = {as_toml(one.flaws)}")]
