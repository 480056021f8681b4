"""Insulating units against CalculiX shells, iterated on the volume of the cavity. Writes docs/validation/units.md.

The decks share nothing with our solver. Each lite lies at its own radius, and the volume is that of the bricks
between the two deformed meshes.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import calculix
import numpy as np
from pages import FURTHER_CHECKS, Results, beside, link, main
from scipy.optimize import newton

import dolfinx_glass as dg

WIDTH, HEIGHT, GAP, WARMING = 1.5, 1.2, 0.016, 20.0
AIR, SEALED_AT = 101_325.0, 293.15
CELLS = 10
# The corners and then the middles of an S8R, on a square from -1 to 1.
LOCAL = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [0, -1], [1, 0], [0, 1], [-1, 0]])


@dataclass(frozen=True)
class Unit:
    name: str
    thicknesses: tuple[float, float]
    wind: float
    radius: float | None = None
    has_free_top: bool = False


UNITS = (
    Unit("Curved to 3 m, on four edges", (0.006, 0.006), 2000.0, radius=3.0),
    Unit("Flat, with the top edge free", (0.008, 0.005), 1500.0, has_free_top=True),
)


class Deck:
    """The half with x > 0, and unless the top is free only its lower half."""

    def __init__(self, unit: Unit) -> None:
        self.unit, rows = unit, CELLS * (1 + unit.has_free_top)
        ends = np.sin(np.linspace(0, np.pi / 2, CELLS + 1)) * 0.7 + np.linspace(0, 0.3, CELLS + 1)
        up = np.append(1 - ends[::-1], 1 + ends[1:])[: rows + 1]
        x, y = (np.interp(np.arange(2 * len(one) - 1) / 2, np.arange(len(one)), one) for one in (ends, up))
        self.x, self.y = (one.ravel() for one in np.meshgrid(x * WIDTH / 2, y * HEIGHT / 2))
        middles = np.arange(len(self.x)).reshape(len(y), len(x))[1::2, 1::2].ravel()
        self.cells = middles[:, None] + LOCAL @ [1, len(x)]
        angles = self.x / unit.radius if unit.radius else 0 * self.x
        self.normals = np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)])
        middle = np.column_stack([self.x, self.y, 0 * self.x])
        if unit.radius:
            middle = unit.radius * (self.normals - [0, 0, 1]) + middle * [0, 1, 0]
        front, back = unit.thicknesses
        self.nodes = np.array(
            [middle + offset * self.normals for offset in ((GAP + front) / 2, -(GAP + back) / 2)]
        )
        self.area = WIDTH * HEIGHT / (2 if unit.has_free_top else 4)

    def text(self, cavity: float) -> str:
        count, used = len(self.x), np.unique(self.cells)
        is_held = np.isclose(self.x, WIDTH / 2) | (self.y == 0)
        is_last = np.isclose(self.y, self.y.max())
        fixed, equations = [], []
        for first in (0, count):
            fixed += [(first + node, freedom) for node in used if self.x[node] == 0 for freedom in (1, 5)]
            if self.unit.has_free_top:
                fixed.append((first, 2))
            else:
                fixed += [(first + node, freedom) for node in used if is_last[node] for freedom in (2, 4)]
            for node in (node for node in used if is_held[node]):
                along_x, _, along_z = self.normals[node]
                if along_x:
                    equations.append(
                        f"2\n{first + node + 1},3,{along_z:.9f},{first + node + 1},1,{along_x:.9f}\n"
                    )
                else:
                    fixed.append((first + node, 3))
        if self.unit.has_free_top:
            sealed = (node for node in used if is_last[node] and not is_held[node])
            equations += [f"2\n{node + 1},3,1.,{count + node + 1},3,-1.\n" for node in sealed]
        parts = [
            *calculix.model(
                self.nodes.reshape(-1, 3), np.vstack([self.cells, self.cells + count]), "S8R", fixed
            )
        ]
        for index, thickness in enumerate(self.unit.thicknesses):
            parts.append(
                f"*ELSET,ELSET=L{index},GENERATE\n{index * len(self.cells) + 1},{(index + 1) * len(self.cells)}\n"
            )
            parts.append(f"*SHELL SECTION,ELSET=L{index},MATERIAL=GLASS\n{1e3 * thickness:g}\n")
        loads = f"*DLOAD\nL0,P,{(cavity - self.unit.wind) / 1e6:.9g}\nL1,P,{-cavity / 1e6:.9g}\n"
        printed = "*NODE PRINT,NSET=NALL,FREQUENCY=1000\nU\n"
        step = calculix.step(loads + printed, increments=2, every_increment=False)
        return "".join([*parts, "*EQUATION\n", *equations, step])

    def solve(self, cavity: float, folder: Path) -> np.ndarray:
        """(lite, node, 3) displacements."""
        calculix.run(self.text(cavity), folder)
        rows = np.loadtxt((folder / "pane.dat").read_text().rpartition("displacements")[2].splitlines()[1:])
        displacements = np.zeros((2 * len(self.x), 3))
        displacements[rows[:, 0].astype(int) - 1] = rows[:, 1:] / 1e3
        return displacements.reshape(2, -1, 3)

    def volume(self, nodes: np.ndarray) -> float:
        """Between the middles of the two lites."""
        points, weights = np.polynomial.legendre.leggauss(3)
        powers = np.array([[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2], [2, 1], [1, 2]])
        to_coefficients = np.linalg.inv(np.prod(LOCAL[:, None] ** powers, axis=2))
        volume = 0.0
        for i, j, k in np.ndindex(3, 3, 3):
            at, share = points[[i, j]], (1 + points[k]) / 2
            shapes = [np.prod(at**powers, axis=1)]
            shapes += [
                powers[:, d] * np.prod(at ** np.maximum(powers - np.eye(2)[d], 0), axis=1) for d in (0, 1)
            ]
            front, back = (np.array(shapes) @ to_coefficients @ lite[self.cells] for lite in nodes)
            tangents = share * front[:, 1:] + (1 - share) * back[:, 1:]
            jacobians = np.concatenate([tangents, (front - back)[:, :1] / 2], axis=1)
            volume += weights[[i, j, k]].prod() * np.linalg.det(jacobians).sum()
        return volume

    def peak_stresses(self, frd: Path) -> list[float]:
        """The highest principal stress of each lite."""

        def block(after: str, count: int) -> dict[int, list[float]]:
            lines = frd.read_text().rpartition(after)[2].partition("\n -3")[0].splitlines()
            values = (line for line in lines if line.startswith(" -1"))
            return {
                int(line[3:13]): [float(line[13 + 12 * i : 25 + 12 * i]) for i in range(count)]
                for line in values
            }

        positions, stresses = block("    2C", 3), block("-4  STRESS", 6)
        x, _, z = np.array([positions[node] for node in stresses]).T / 1e3
        heights = np.hypot(x, z + self.unit.radius) - self.unit.radius if self.unit.radius else z
        tensors = np.array(list(stresses.values()))[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
        majors = 1e6 * np.linalg.eigvalsh(tensors)[:, -1]
        return [majors[heights > 0].max(), majors[heights < 0].max()]


def by_calculix(unit: Unit, guess: float) -> list[float]:
    deck, states = Deck(unit), []

    def excess(cavity: float) -> float:
        states.append(deck.solve(cavity, folder))
        growth = (deck.volume(deck.nodes + states[-1]) - deck.volume(deck.nodes)) / (GAP * deck.area)
        return (AIR + cavity) * (1 + growth) - AIR * (1 + WARMING / SEALED_AT)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cavity = newton(excess, 0.95 * guess, x1=1.02 * guess, tol=0.5)
        stresses = deck.peak_stresses(folder / "pane.frd")
    return [cavity, *abs(np.sum(states[-1] * deck.normals, axis=2)).max(axis=1), *stresses]


def ours(unit: Unit) -> list[float]:
    front, back = (dg.Layer(kind="glass", thickness=thickness) for thickness in unit.thicknesses)
    case = dg.Case(
        pane=dg.Pane(width=WIDTH, height=HEIGHT, radius=unit.radius),
        layers=[front, dg.Layer(kind="cavity", thickness=GAP), back],
        supports=[dg.Support(kind="simple", on=["left", "right", "bottom", "top"][: 4 - unit.has_free_top])],
        loads=[
            dg.Load(kind="pressure", value=unit.wind, duration=3, name="all"),
            dg.Load(kind="climate", temperature_change=WARMING, duration=3, name="all"),
        ],
    )
    result = dg.check(case)
    deflections, stresses = zip(
        *((lite.max_deflection, lite.max_stress) for lite in result.lites), strict=True
    )
    return [result.cavities[0].pressure, *deflections, *stresses]


def shells():
    scales = {"cavity pressure (Pa)": 1.0}
    scales |= {f"deflection of lite {n} (mm)": 1e3 for n in (1, 2)}
    scales |= {f"peak stress of lite {n} (MPa)": 1e-6 for n in (1, 2)}
    for unit in UNITS:
        found = ours(unit)
        lites = " and ".join(f"{1e3 * thickness:g}" for thickness in unit.thicknesses)
        labels = {"unit": unit.name, "lites_mm": lites, "wind_kPa": unit.wind / 1e3}
        for (name, scale), own, other in zip(scales.items(), found, by_calculix(unit, found[0]), strict=True):
            yield beside(scale * own, scale * other, **labels, quantity=name)


def page():
    found = Results.of(shells)

    def worst(quantity: str) -> str:
        return Results(row for row in found if row["quantity"].startswith(quantity)).worst()

    return f"""
# Insulating units

Two double units of {1e3 * WIDTH:g} × {1e3 * HEIGHT:g} mm were also solved with nonlinear shells in CalculiX. One is
curved and supported on four edges, and the other is flat with a free top edge. Both carry wind, and their gas is
{WARMING:g} K warmer than at sealing. The cavity pressure in CalculiX was adjusted until the volume between the
deformed lites met the gas law.

The cavity pressure agrees within {worst("cavity")}, the deflections within {worst("deflection")}, and the peak
stresses within {worst("peak")} ({link(shells)}). The two models differ slightly. In CalculiX each curved lite has
its own radius, and the supported edges are free to twist.

The {FURTHER_CHECKS} compare the pressures with Navier's series and with the examples of EN 16612.
"""


if __name__ == "__main__":
    main(page, shells)
