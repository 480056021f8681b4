"""What the package knows of published tests and flaw parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dolfinx_glass.datasets.flaw_sets import published_sets
from dolfinx_glass.datasets.published_tests import Dataset, published_tests
from dolfinx_glass.display import Summarised
from dolfinx_glass.errors import InputError, suggest


@dataclass(frozen=True)
class FlawSet:
    name: str
    part: str
    """The part that it was measured on: "surface", "edges" or "holes"."""
    flaws: Mapping[str, Any]
    """The parameters as a case file takes them."""
    source: str
    tested_on: str | None
    caution: str | None


@dataclass(frozen=True)
class Catalogue(Summarised):
    datasets: tuple[Dataset, ...]
    flaw_sets: tuple[FlawSet, ...]


def list_datasets(name: str | None = None) -> Catalogue:
    """List the published tests and flaw sets that come with the package. Rank-local.

    Parameters
    ----------
    name : str, optional
        Only this flaw set, or this dataset with its flaw sets.

    Returns
    -------
    Catalogue
        Its `datasets` and `flaw_sets`.

    Notes
    -----
    Each dataset has its `credit`, and its errata as `notes`. Its table has the notes on single specimens. Origins
    are measured from a corner, with x along the long side. W05 has only x, and F3 and F4 have no origins. In W03,
    W04 and N01, 16 origins lie 6 to 25 mm off the plate, and are kept as printed. The specimens W02/4, W04/91,
    N01/21, N03/11 and N04/1 were left out of the published fits, and are marked `excluded`.

    The sets `beason-square` and `beason-rectangle` have Beason's choice of m = 6. His other trials end in `-m4`,
    `-m5` and `-m7`. `abiassi-new` is Abiassi's own fit of N01.

    `goswami-holes` has the three-parameter form, at the representative RCSS of 126 MPa. `goswami-holes-3p-min`,
    `goswami-holes-3p-mean` and `goswami-holes-3p-max` are the same at 104, 121 and 138 MPa. `goswami-holes-shifted`
    has the two-parameter form, shifted by the difference between the pane's RCSS and 126 MPa.

    A set whose specimens come with the package carries their uncertainty. `weathered` and `new` are fitted across
    the 14 weathered and the 9 new annealed samples, of which `without` must leave five. W01 and W02 came from a
    building whose glazing a storm had damaged. W06 and W07 were tested on the cavity side of insulating units,
    which never saw the weather. The samples are taken as independent, although several share a building.
    """
    datasets = tuple(published_tests().values())
    sets = tuple(
        FlawSet(
            key,
            entry["on"],
            dict(entry["flaws"]),
            entry["source"],
            entry.get("tested_on"),
            entry.get("caution"),
        )
        for key, entry in published_sets().items()
    )
    if name is None:
        return Catalogue(datasets, sets)
    wanted = name.strip().lower()
    chosen = tuple(dataset for dataset in datasets if dataset.name.lower() == wanted)
    names = {
        wanted,
        *(key for dataset in chosen for key in (dataset.flaw_set, dataset.two_parameter_flaw_set)),
    }
    if not (chosen_sets := tuple(flaw_set for flaw_set in sets if flaw_set.name in names)):
        known = dict.fromkeys([*published_tests(), *published_sets()])
        raise InputError(f"{name!r} is neither a dataset nor a flaw set. {suggest(name, known)}")
    return Catalogue(chosen, chosen_sets)
