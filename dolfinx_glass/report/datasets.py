"""The catalogue of datasets and flaw sets as JSON and as a document."""

from typing import Any

from dolfinx_glass.datasets.export import as_toml
from dolfinx_glass.datasets.published_tests import Dataset
from dolfinx_glass.errors import argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.report.render.document import Document, DocumentTable, Facts, Notes, Section, Verbatim
from dolfinx_glass.report.wording import show_flaws
from dolfinx_glass.units import show_number, shown_unit
from dolfinx_glass.workflows.list_datasets import Catalogue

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
                "name": dataset.name,
                "description": dataset.description,
                "specimens": dataset.specimens,
                "part": dataset.part,
                "glass": dataset.case["glass"]["type"],
                **{f"{key}_m": size for key, size in zip(_SIZES, dataset.sizes, strict=True)},
                "tested_by": dataset.tested_by,
                "compiled_in": dataset.compiled_in,
                "flaw_set": dataset.flaw_set,
                "notes": list(dataset.notes),
            }
            for dataset in catalogue.datasets
        ],
        "flaw_sets": [vars(flaw_set) for flaw_set in catalogue.flaw_sets],
    }


def datasets_document(catalogue: Catalogue) -> Document:
    datasets, sets = catalogue.datasets, catalogue.flaw_sets
    if len(datasets) <= 1:
        return _details(catalogue)
    names = [("Datasets", ", ".join(dataset.name for dataset in datasets))]
    for part in dict.fromkeys(flaw_set.part for flaw_set in sets):
        names.append((f"Flaws of {part}", ", ".join(flaws.name for flaws in sets if flaws.part == part)))
    tests = [_dataset_row(dataset) for dataset in datasets]
    flaw_rows = [[flaws.name, flaws.part, flaws.tested_on or "", show_flaws(flaws.flaws)] for flaws in sets]
    title = f"Tests, for `fit {argument('dataset', 'NAME')}`"
    sections = [
        Facts("", names),
        DocumentTable(title, ["Name", "Count", "Specimens", "Size", "Tested by"], tests),
        DocumentTable("Flaw sets, for [flaws] in a case", ["Name", "Part", "Glass", "Parameters"], flaw_rows),
    ]
    verdict = f"{len(datasets)} datasets and {len(sets)} flaw sets. `datasets NAME` gives the credit and errata of one."
    return Document("Published tests and flaw sets", verdict, (), sections, sources=_SOURCES)


def _dataset_row(dataset: Dataset) -> list[str]:
    specimens = dataset.description.partition(" with ")[0]
    return [dataset.name, str(dataset.specimens), specimens, _show_size(dataset), dataset.tested_by]


def _details(catalogue: Catalogue) -> Document:
    """The page of a single dataset or flaw set."""
    sections: list[Section] = []
    if catalogue.datasets:
        (dataset,) = catalogue.datasets
        title, verdict = f"Dataset {dataset.name}", f"{dataset.specimens} {dataset.description}."
        credit = [("Tested by", dataset.tested_by), ("From", dataset.compiled_in)]
        sections = [
            Facts("", [("Size", _show_size(dataset)), *credit]),
            Notes("Notes and errata", dataset.notes),
        ]
    else:
        name, part = catalogue.flaw_sets[0].name, catalogue.flaw_sets[0].part
        title, verdict = f"Flaw set {name}", f'In a case, under [flaws]: {part} = "{name}"'
    cautions = []
    for flaw_set in catalogue.flaw_sets:
        sections.append(Notes(f"Flaw set {flaw_set.name}", [flaw_set.source]))
        sections.append(Verbatim("", f"{flaw_set.part} = {as_toml(flaw_set.flaws)}"))
        if flaw_set.caution:
            cautions.append(Notice.of("flaw-set-caution", flaw_set.caution))
    return Document(title, verdict, cautions, sections)
