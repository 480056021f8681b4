"""The record of each release, and the folders of the files that go with them."""

import json
import tomllib
from pathlib import Path

from tests.support import ROOT

FOLDER = Path(__file__).parent
CASES = FOLDER / "cases"
FORMATS = ROOT / "tests" / "data" / "formats"


def _texts(suffix):
    paths = sorted(FOLDER.glob(f"release_*{suffix}"))
    return {path.stem.removeprefix("release_"): path.read_text("utf-8") for path in paths}


SURFACES = {release: json.loads(text) for release, text in _texts(".json").items()}
CASE_KEYS = {
    release: tomllib.loads(text.replace("ROOT", ROOT.as_posix())) for release, text in _texts(".toml").items()
}


def recorded(section):
    """What the releases hold under each name of a section. Earlier records have fewer sections."""
    found = {}
    for release, surface in SURFACES.items():
        for name, entry in surface.get(section, {}).items():
            found.setdefault(name, {})[release] = entry
    return found
