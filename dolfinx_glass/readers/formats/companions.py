"""The files that a mesh or a result names, and that no output may replace. Rank-local."""

import os
from pathlib import Path

_COLLECTIONS = (".pvd", ".pvtu", ".xdmf", ".xmf")


def named_files(path: Path) -> list[Path]:
    """The includes of a deck, the steps and pieces of VTK, and the heavy data of XDMF. Damage hides some."""
    if path.suffix.lower() == ".inp":
        from dolfinx_glass.readers.formats.deck.keywords import included_files

        return included_files(path)
    files, waiting = {os.path.realpath(path): path}, [path]
    while waiting:
        for file in _listed(waiting.pop()):
            if files.setdefault(os.path.realpath(file), file) is file:
                waiting.append(file)
    return list(files.values())[1:]


def _listed(path: Path) -> list[Path]:
    try:
        if path.suffix.lower() not in _COLLECTIONS or not path.is_file():
            return []
        from xml.etree import ElementTree

        entries = list(ElementTree.parse(path).iter())
    except (OSError, SyntaxError, ValueError, LookupError):
        return []
    names = [entry.get("file") or entry.get("Source") or entry.get("href") for entry in entries]
    for entry in entries:
        text = (entry.text or "").strip()
        if entry.tag == "DataItem" and entry.get("Format", "XML") != "XML":
            names.append(text.rpartition(":")[0] or text)
    return list(filter(os.path.exists, (path.parent / name for name in dict.fromkeys(names) if name)))
