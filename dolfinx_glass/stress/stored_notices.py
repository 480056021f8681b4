"""Notices as saved responses and exports hold them. Version 1 held only the texts of the warnings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any, get_args

from dolfinx_glass.errors import InputError
from dolfinx_glass.notices import Notice, Severity, warning_texts

VERSION = 2

# Each text is a phrase that version 1 wrote. They must never follow a change in today's wording.
# What blocks today blocks here too, also where the text does not tell whether today's reader would let it pass.
_VERSION_1 = (
    Notice.blocking("risk-not-converged", "risk has NOT CONVERGED"),
    Notice.blocking("stress-not-converged", "has NOT CONVERGED"),
    Notice.blocking("mesh-error-unknown", "error of the risk is NOT KNOWN"),
    Notice.blocking("one-face", "Only one face ("),
    Notice.blocking("symmetry-not-given", "held like a symmetry cut"),
    Notice.blocking("stress-below-strain", "of what their displacements imply"),
    Notice.blocking("unsuitable-elements", "TOO LOW"),
    Notice.blocking("shared-nodes", "shares nodes with other parts"),
    Notice.blocking("cyclic-sector", "cyclic sectors; --symmetry"),
    Notice.blocking("glass-not-reported", "NOT COUNTED, if it is glass"),
    Notice.blocking("glass-not-reported", "are not read: NOT COUNTED, if they are glass"),
    # Today the higher step would be assessed, but such a file holds only the last.
    Notice.blocking("higher-step-not-counted", "The last step is assessed, but"),
    Notice.warning("sharp-corner", "sharp re-entrant corner"),
    Notice.warning("too-steep", "too steep for the plate"),
    Notice.warning("thick-pane", "thick for plate theory"),
    Notice.warning("load-off-glass", "is on the glass. A total force"),
    Notice.warning("weight-in-plane-not-counted", "self-weight along the slope is not counted"),
    Notice.warning("guide-lines-ignored", "dashed or centre lines"),
    Notice.warning("drawing-unit-overridden", "The drawing states a unit"),
    Notice.warning("faceted-surface", "curved surface of flat facets"),
    Notice.warning("faceted-edge", "is faceted: its straight facets"),
    Notice.warning("implausible-area", "is implausible for a pane"),
    Notice.warning("implausible-stress", "is implausible for a check"),
    Notice.warning("one-moment", "one moment of a load that varies"),
    Notice.warning("coarse-cells", "across one linear cell"),
    Notice.warning("stress-across-faces", "acts across the faces"),
    Notice.warning("wall-stress-not-counted", "on the wall of an edge or hole"),
    Notice.warning("separate-pieces", "separate pieces. Each counts"),
    Notice.warning("not-linear", "declared linear, but"),
)
# Today a pull across the faces blocks from this percentage on. Version 1 did not tell a pull from a push.
_ACROSS_FACES, _BLOCKING_PERCENTAGE = re.compile(r"(\d+)% of it acts across the faces"), 25


def stored(notices: Iterable[Notice]) -> dict[str, Any]:
    """The version and the notices, as entries of a file's description."""
    distinct = dict.fromkeys(notices)
    return {"version": VERSION, "notices": list(map(asdict, distinct)), "warnings": warning_texts(distinct)}


def restored(about: Mapping[str, Any]) -> tuple[Notice, ...]:
    """The notices in the description of a file of this or any earlier version."""
    if about["version"] not in range(1, VERSION + 1):
        raise InputError(f"its format has version {about['version']}. Install a newer dolfinx-glass.")
    if about["version"] == 1:
        return tuple(_from_text(str(text)) for text in about["warnings"])
    notices = tuple(Notice(**entry) for entry in about["notices"])
    if any(notice.severity not in get_args(Severity.__value__) for notice in notices):
        raise InputError("a notice in it has no known severity. The file is damaged; write it again.")
    return notices


def _from_text(text: str) -> Notice:
    if (across := _ACROSS_FACES.search(text)) and int(across[1]) >= _BLOCKING_PERCENTAGE:
        return Notice.blocking("stress-across-faces", text)
    matches = (replace(notice, text=text) for notice in _VERSION_1 if notice.text in text)
    return next(matches, Notice.warning("stored-warning", text))
