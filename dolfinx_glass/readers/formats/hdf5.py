"""Arrays in HDF5 files, whose stated size says nothing of the size of the file. Rank-local."""

import math
from typing import Any

from dolfinx_glass.errors import InputError
from dolfinx_glass.files import MEGABYTE

_LIMIT, _ALWAYS_READ = 2048 * MEGABYTE, 16 * MEGABYTE
_BEST_COMPRESSION = 1100


def stored_array(dataset: Any, index: Any = ()) -> Any:
    """A dataset of h5py or one row of it, once it is known to fit into memory and to be in the file."""
    size = math.prod(dataset.shape) * dataset.dtype.itemsize
    wanted = size if index == () else size // max(dataset.shape[0], 1)
    if wanted > _LIMIT or size > max(_ALWAYS_READ, _BEST_COMPRESSION * dataset.id.get_storage_size()):
        raise InputError(
            f"the array {dataset.name} claims {size / MEGABYTE:.0f} MB, which is more than the file holds or past "
            f"the limit of {_LIMIT // MEGABYTE} MB. Write it again, or write a smaller model."
        )
    return dataset[index]
