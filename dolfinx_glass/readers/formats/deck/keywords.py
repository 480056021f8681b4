"""The keyword lines of an Abaqus or CalculiX input deck, each with its data. Rank-local."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from dolfinx_glass.errors import InputError
from dolfinx_glass.files import MEGABYTE, existing_file, read_text

_LIMIT, _MOST_FILES = 500 * MEGABYTE, 2000
# A line that ends in a comma goes on, if the next one holds options.
_KEYWORD_LINE = re.compile(r"\n[ \t]*\*(?!\*)(.*(?:(?<=,)\n[^*\n]*=.*)*)")

_NAMES = """
HEADING, PREPRINT, INCLUDE, PART, END PART, ASSEMBLY, END ASSEMBLY, INSTANCE, END INSTANCE, NODE, ELEMENT, NSET,
ELSET, SYSTEM, SURFACE, NORMAL, TRANSFORM, ORIENTATION, DISTRIBUTION, DISTRIBUTION TABLE, NODAL THICKNESS,
NGEN, NFILL, NCOPY, NMAP, ELGEN, ELCOPY, IMPORT, SYMMETRIC MODEL GENERATION, USER ELEMENT, PHYSICAL CONSTANTS,

SOLID SECTION, SHELL SECTION, SHELL GENERAL SECTION, MEMBRANE SECTION, BEAM SECTION, BEAM GENERAL SECTION,
COHESIVE SECTION, GASKET SECTION, CONNECTOR SECTION, SURFACE SECTION, FLUID SECTION, USER SECTION, SECTION CONTROLS,
TRANSVERSE SHEAR STIFFNESS, HOURGLASS STIFFNESS, SPRING, DASHPOT, GAP, MASS, ROTARY INERTIA, NONSTRUCTURAL MASS,
CONNECTOR BEHAVIOR, CONNECTOR ELASTICITY, CONNECTOR DAMPING, CONNECTOR STOP, PRE-TENSION SECTION,

MATERIAL, ELASTIC, DENSITY, EXPANSION, CONDUCTIVITY, SPECIFIC HEAT, DAMPING, PLASTIC, CYCLIC HARDENING, CREEP,
DEFORMATION PLASTICITY, MOHR COULOMB, MOHR COULOMB HARDENING, HYPERELASTIC, HYPERFOAM, VISCOELASTIC, TRS,
USER MATERIAL, DEPVAR, UNIAXIAL TEST DATA, BIAXIAL TEST DATA, PLANAR TEST DATA, VOLUMETRIC TEST DATA,
SHEAR TEST DATA, RATE DEPENDENT, FLUID CONSTANTS, SPECIFIC GAS CONSTANT,

BOUNDARY, EQUATION, MPC, TIE, RIGID BODY, COUPLING, KINEMATIC, DISTRIBUTING, DISTRIBUTING COUPLING,
KINEMATIC COUPLING, SHELL TO SOLID COUPLING, CONTACT, CONTACT PAIR, CONTACT INCLUSIONS, CONTACT EXCLUSIONS,
CONTACT PROPERTY ASSIGNMENT, CONTACT CONTROLS, CONTACT DAMPING, SURFACE INTERACTION, SURFACE BEHAVIOR, FRICTION,
CLEARANCE, GAP CONDUCTANCE, GAP HEAT GENERATION, FLUID CAVITY, FLUID BEHAVIOR, MOLECULAR WEIGHT,
CYCLIC SYMMETRY MODEL, SELECT CYCLIC SYMMETRY MODES, SUBMODEL, INITIAL CONDITIONS, INITIAL STRAIN INCREASE,

STEP, END STEP, STATIC, VISCO, DYNAMIC, MODAL DYNAMIC, STEADY STATE DYNAMICS, FREQUENCY, COMPLEX FREQUENCY, BUCKLE,
HEAT TRANSFER, COUPLED TEMPERATURE-DISPLACEMENT, UNCOUPLED TEMPERATURE-DISPLACEMENT, NO ANALYSIS, CONTROLS,
SOLVER CONTROLS, BULK VISCOSITY, MODAL DAMPING, MODEL CHANGE, RESTART, AMPLITUDE, TIME POINTS, CHANGE FRICTION,
CHANGE MATERIAL, CHANGE PLASTIC, CHANGE SOLID SECTION, CHANGE SURFACE BEHAVIOR, CHANGE CONTACT TYPE,

CLOAD, DLOAD, DSLOAD, TEMPERATURE, BASE MOTION, CFLUX, DFLUX, DSFLUX, FILM, SFILM, RADIATE, SRADIATE, VIEWFACTOR,

NODE FILE, EL FILE, CONTACT FILE, NODE OUTPUT, ELEMENT OUTPUT, CONTACT OUTPUT, ENERGY OUTPUT, OUTPUT, NODE PRINT,
EL PRINT, CONTACT PRINT, SECTION PRINT, FACE PRINT, ENERGY PRINT, PRINT, MONITOR, FILE FORMAT, REFINE MESH
"""
# Both solvers pass over blanks in a keyword.
_KNOWN = {name.replace(" ", ""): name for name in map(str.strip, _NAMES.split(","))}


@dataclass(frozen=True)
class Card:
    """A keyword with its options and data."""

    name: str
    """The keyword in capitals, and with the blanks of the manuals."""
    options: dict[str, str]
    """The values of the options, by their names in capitals."""
    data: tuple[tuple[Path, int, str], ...]
    """The file, the number of the first line, and the text. An include can add further runs of lines."""

    @property
    def place(self) -> str:
        return f"{self.data[0][0]}, line {self.data[0][1]}"

    @property
    def is_known(self) -> bool:
        return self.name.replace(" ", "") in _KNOWN

    def option(self, name: str) -> str:
        """The value of an option in capitals, or "" if it is absent."""
        return self.options.get(name, "").upper()

    def rows(self) -> Iterator[tuple[str, list[str]]]:
        """The cells of each line of data, with its place for messages."""
        for path, first, text in self.data:
            for index, line in enumerate(text.split("\n"), start=first):
                if (line := line.strip().rstrip(", \t")) and not line.startswith("**"):
                    yield f"{path}, line {index}", [cell.strip() for cell in line.split(",")]


def split_steps(cards: Sequence[Card]) -> list[list[Card]]:
    """The cards of each step, led by its *STEP."""
    starts = [index for index, card in enumerate(cards) if card.name == "STEP"]
    return [list(cards[start:end]) for start, end in pairwise([*starts, len(cards)])]


def period_of(procedure: Card) -> float:
    """The length in time of a step, from its card such as *STATIC."""
    cells = next((cells for _, cells in procedure.rows()), [])
    return number([*cells, "", ""][1]) or 1.0


def number(cell: str) -> float:
    """A number as Fortran reads it: an empty cell is zero, and D marks an exponent too."""
    return float(cell.lower().replace("d", "e") or 0)


def _keyword(line: str) -> tuple[str, dict[str, str]]:
    name, *rest = line.split(",")
    pairs = (option.partition("=") for option in rest if option.strip())
    options = {" ".join(key.upper().split()): value.strip().strip('"') for key, _, value in pairs}
    words = name.upper().split()
    return _KNOWN.get("".join(words), " ".join(words)), options


class _Scanner:
    def __init__(self, deck: Path) -> None:
        self._deck, self._size = deck, 0
        self.cards: list[Card] = []
        self.files: list[Path] = []
        """The files that the deck names, whether or not they are read."""

    def scan(self, path: Path, parents: tuple[str, ...] = ()) -> None:
        if os.path.realpath(path) in parents or len(parents) > 20:
            raise InputError(f"{path}: the *INCLUDE files include one another.")
        self._size += existing_file(path, limit=_LIMIT).stat().st_size
        if self._size > _LIMIT or len(self.files) > _MOST_FILES or (parents and not path.is_file()):
            raise InputError(
                f"{self._deck}: a deck may include {_MOST_FILES} plain files, of {_LIMIT // MEGABYTE} MB in all."
            )
        lead, *rest = _KEYWORD_LINE.split("\n" + read_text(path, limit=_LIMIT))
        self._continue(path, 0, lead)
        line = lead.count("\n")
        for header, text in zip(rest[::2], rest[1::2], strict=True):
            line += 1 + header.count("\n")
            name, options = _keyword(header)
            if name != "INCLUDE":
                self.cards.append(Card(name, options, ((path, line, ""),)))
            elif not options.get("INPUT"):
                raise InputError(f"{path}, line {line}: *INCLUDE names no file. Add INPUT=.")
            for key in options.keys() & {"INPUT", "FILE"}:
                self.files.append(self._located(options[key], path))
                if key == "INPUT" and name in ("INCLUDE", "NODE", "ELEMENT"):
                    self.scan(self.files[-1], (*parents, os.path.realpath(path)))
            self._continue(path, line, text)
            line += text.count("\n")

    def _located(self, name: str, within: Path) -> Path:
        """Solvers look in the folder of the job, and people also in that of the including file."""
        paths = [file.parent / name.replace("\\", "/") for file in (self._deck, within)]
        return next(filter(os.path.exists, paths), paths[0])

    def _continue(self, path: Path, line: int, text: str) -> None:
        if self.cards:
            self.cards[-1] = replace(self.cards[-1], data=(*self.cards[-1].data, (path, line, text)))


def cards_of(path: Path) -> list[Card]:
    """All keywords of a deck in their order, with the included files in place."""
    scanner = _Scanner(path)
    scanner.scan(path)
    return scanner.cards


def included_files(path: Path) -> list[Path]:
    """The files that a deck names, as far as it can be read."""
    scanner = _Scanner(path)
    with suppress(InputError):
        scanner.scan(path)
    return list(filter(os.path.exists, scanner.files))
