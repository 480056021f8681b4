"""Which text files are the reports of Abaqus and ANSYS, and which other files belong to them."""

import re
from pathlib import Path
from typing import Literal

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".lis", ".lst", ".out", ".dat", ".log", ".rpt")
_ABAQUS = re.compile(rb"Field Output [Rr]eport|ODB Name")
_ANSYS = re.compile(
    rb"POST1 +[A-Z ]+LISTING|SOLUTION PER (?:NODE|ELEMENT)|LIST ALL SELECTED (?:NODES|ELEMENTS)"
)


def report_kind(path: Path) -> Literal["Abaqus", "ANSYS"] | None:
    """Whose printed output this is, by its content. That of ANSYS may follow a long log."""
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        return None
    with path.open("rb") as stream:
        head = stream.read(2**20).replace(b"\0", b"").replace(b"\xc2\xa0", b" ")
    if _ABAQUS.search(head[:4096]):
        return "Abaqus"
    if _ANSYS.search(head) or path.suffix.lower() in (".lis", ".lst"):
        return "ANSYS"
    return "Abaqus" if path.suffix.lower() == ".rpt" else None


def ansys_mesh_files(path: Path, mesh: Path | None) -> list[Path]:
    """The files that exist of those that may hold the mesh of a listing or an export.

    ANSYS saves the window of each listing under the name of its command, as NLIST.lis.
    """
    chosen = mesh or path.with_suffix(".cdb")
    is_saved_window = chosen.stem.upper() in ("NLIST", "ELIST") or (
        not mesh and path.stem.upper()[:2] == "PR"
    )
    if not is_saved_window or (not mesh and chosen.is_file()):
        return [chosen] if mesh or chosen.is_file() else []
    beside = mesh or path
    names = [name.lower() if beside.stem.islower() else name for name in ("NLIST", "ELIST", "ETLIST")]
    return [file for name in names if (file := beside.with_stem(name)).is_file() or file == mesh]


def domain_files(path: Path) -> list[Path]:
    """The results of all processes of a distributed run: job0.rst, job1.rst and so on."""
    if path.suffix.lower() != ".rst":
        return []
    # The name of the job may itself end in digits.
    for digits in (1, 2, 3):
        files: list[Path] = []
        while (file := path.with_stem(f"{path.stem[:-digits]}{len(files)}")).is_file():
            files.append(file)
        if path in files:
            return files
    return []
