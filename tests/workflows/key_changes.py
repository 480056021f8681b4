"""Small cases for each family of keys, and for each key a change to one of them."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from dolfinx_glass.model.command_keys import ALL

# So stocky that it solves in a step or two, and that `size` makes no estimate of it.
SIZE = {"width": 0.4, "height": 0.3}
PANE = SIZE | {"thickness": 0.012}
EDGES = {"kind": "simple", "on": "edges"}
WIND = {"kind": "pressure", "value": 4e4, "duration": 3.0, "name": "wind", "category": "wind"}
WINDOW = {"pane": PANE, "supports": [EDGES], "loads": [WIND], "analysis": {"tolerance": 0.5}}

SPOT, AREA = {"x": 0.2, "y": 0.15, "diameter": 0.06}, {"x": 0.2, "y": 0.15, "width": 0.1, "height": 0.08}
LINE = {"start": [0.1, 0.15], "end": [0.3, 0.15]}
PLY, FOIL = {"kind": "glass", "thickness": 0.008}, {"kind": "interlayer", "thickness": 0.001}
CAVITY = {"kind": "cavity", "thickness": 0.016}
WEIGHT = {"kind": "self-weight", "slope": 0.0}
WARM = {"interlayer_temperature": 300.0}
STRENGTHENED = {"type": "heat-strengthened"}
WEAK = {"m": 6, "k": 1e-44, "units": "N-m", "duration": "60 s"}
LINE_FLAWS = {"m": 8, "k": 1e-14, "units": "N-mm", "duration": "3 s"}
CRACKS = {"density": 2e4, "scale": 4e-6, "shape": 3.0}
IMPACT = {"kind": "impact", "drop_height": 0.05, "x": 0.2, "y": 0.15, "width": 0.4, "height": 0.1}
SHIFT = {"c1": 12.0, "c2": 80.0, "reference_temperature": 293.0}
FACTORS = ("directionality", "exposure", "topography", "importance", "external", "internal")
PUSHING = {"external": 3.0}  # A proof load says nothing of the other face.
ASCE = {"model": "asce7", "exposure": 0.85, "external": -1.4, "internal": 0.18}


def window(**tables):
    return WINDOW | tables


def with_load(load, **tables):
    """A permanent load beside the wind, which `fit` and `fragility` take too."""
    return window(loads=[WIND, {"permanent": True, "duration": 1e6} | load], **tables)


def with_support(support, **tables):
    return window(supports=[EDGES, support], **tables)


def on_edges(**keys):
    return window(supports=[{"on": "edges"} | keys])


def laminate(foil=None, ply=None, **tables):
    layers = [PLY, FOIL | (foil or {"material": "pvb"}), PLY | (ply or {})]
    return window(pane=SIZE, layers=layers, climate=WARM) | tables


def pressure_record(name, **keys):
    return window(loads=[{"kind": "pressure", "record": name} | keys])


UNIT = {"pane": SIZE, "layers": [PLY, CAVITY, PLY]}
HOLED = {"pane": PANE | {"holes": [SPOT]}}
CANTILEVER = {"supports": [{"kind": "clamped", "on": "bottom"}], "loads": [WIND | {"value": 4e3}]}
OPEN_TOP = {"supports": [{"kind": "simple", "on": ["left", "right", "bottom"]}]}
LOPSIDED = {"supports": [{"kind": "clamped", "on": "left"}, {"kind": "simple", "on": "right"}]}
STRONG_WIND = {"loads": [WIND | {"value": 1.5e5}]}
SUCTION = WIND | {"value": -2e4, "name": "suction"}
COMBINATIONS = [
    {"name": "storm", "factors": {"wind": 1.5}, "limit_state": "ultimate"},
    {"name": "gust", "factors": {"wind": 1.0}, "limit_state": "service"},
]

BASES = {
    "window": WINDOW,
    "nominal": window(pane=SIZE | {"nominal_thickness": 0.012}),
    "disc": window(pane={"diameter": 0.3, "thickness": 0.012}),
    "polygon": window(
        pane={"polygon": [{"x": 0, "y": 0}, {"x": 0.4, "y": 0}, {"x": 0.2, "y": 0.3}], "thickness": 0.012}
    ),
    "drawing": window(pane={"outline": "holed.dxf", "thickness": 0.012}),
    "two drawings": window(pane={"outline": "two.dxf", "pick": 1, "thickness": 0.012}),
    "mesh": window(pane={"mesh": "plain.vtu", "units": "m", "thickness": 0.012}),
    "mesh in mm": window(
        pane={"mesh": "mm.vtu", "units": "mm", "thickness": 0.012}, loads=[WIND | {"value": 1e3}]
    ),
    "bolt": window(
        pane={"mesh": "ring.vtu", "units": "m", "thickness": 0.003},
        supports=[EDGES | {"in_plane": "fixed"}, {"kind": "point", "on": "holes", "in_plane": "fixed"}],
    ),
    "holed": window(**HOLED),
    "notched": window(
        pane=PANE | {"notches": [{"x": 0.2, "y": 0.0, "width": 0.08, "depth": 0.05, "radius": 0.02}]},
        supports=[{"kind": "simple", "on": ["left", "right"]}],
    ),
    "open top": window(**OPEN_TOP),
    "strengthened": window(glass=STRENGTHENED, **STRONG_WIND),
    "layup": window(pane=SIZE | {"layup": "8 / 0.76 PVB / 8"}, climate=WARM),
    "laminate": laminate(),
    "nominal plies": laminate(
        layers=[PLY, FOIL | {"material": "pvb"}, {"kind": "glass", "nominal_thickness": 0.008}]
    ),
    "strengthened ply": window(pane=SIZE, layers=[PLY | STRENGTHENED | {"thickness": 0.012}], **STRONG_WIND),
    "open laminate": laminate(**OPEN_TOP),
    "holed laminate": laminate(pane=SIZE | {"holes": [SPOT]}),
    "heavy laminate": laminate(loads=with_load(WEIGHT)["loads"]),
    "clamped laminate": laminate(**CANTILEVER),
    "prony": laminate(
        {"shear_modulus": 1e5, "prony": [{"shear_modulus": 5e6, "time": 10.0}], "shift": SHIFT}
    ),
    "table": laminate({"table": "foil.csv"}),
    "bare table": laminate({"table": "bare.csv", "modulus": "shear", "modulus_unit": "MPa"}),
    "workbook": laminate({"table": "foils.xlsx", "sheet": "soft"}),
    "two foils": laminate({"table": "foils.csv", "columns": {"shear modulus": "A (MPa)"}, "ignore": "*"}),
    "two moduli": laminate({"table": "moduli.csv", "ignore": "G (MPa)"}),
    "unit": window(**UNIT),
    "foil of glass": laminate({"kind": "glass", "material": "pvb"}),
    "holed unit": window(**UNIT | {"pane": SIZE | {"holes": [SPOT]}}),
    "season": with_load({"kind": "climate", "temperature_change": 20.0}, **UNIT),
    "spring": with_support({"kind": "spring", "stiffness": 1e6} | SPOT),
    "pad": with_support({"kind": "pad", "rubber": {"hardness": 60, "thickness": 0.004}} | AREA),
    "beam": window(supports=[*OPEN_TOP["supports"], {"kind": "beam", "on": "top", "bending_stiffness": 1e4}]),
    "strip": with_support({"kind": "gasket", "stiffness": 1e7} | LINE),
    "stiff gasket": on_edges(kind="gasket", stiffness=1e7),
    "gasket": on_edges(kind="gasket", rubber={"hardness": 60, "thickness": 0.004, "width": 0.01}),
    "shoe": window(**CANTILEVER | {"supports": [{"kind": "shoe", "on": "bottom", "depth": 0.06}]}),
    "two loads": window(loads=[WIND, {"kind": "pressure", "value": -1e4, "duration": 1e6}]),
    "wind and suction": window(loads=[WIND, SUCTION]),
    "dead load": with_load({"kind": "pressure", "value": 1e4}),
    "patch": with_load({"kind": "patch", "value": 1e3} | AREA),
    "round patch": with_load({"kind": "patch", "value": 1e3} | SPOT),
    "line": with_load({"kind": "line", "value": 5e3} | LINE),
    "water": with_load({"kind": "hydrostatic", "value": 1e4}),
    "weight": with_load(WEIGHT),
    "twist": with_load({"kind": "displacement", "value": 1e-4, "corner": "top-right"}, **LOPSIDED),
    "settlement": with_load({"kind": "displacement", "value": 1e-5, "on": "left"}, **LOPSIDED),
    "footstep": window(
        loads=[{"kind": "patch", "value": 2e3, "duration": 60.0, "category": "imposed"} | AREA | {"x": 0.1}]
    ),
    "record": pressure_record("gusts.csv"),
    "record with a gap": pressure_record("gap.csv"),
    "taps": pressure_record("taps.csv", columns={"pressure": "A (kPa)"}, ignore="*"),
    "two pressures": pressure_record("pressures.csv", ignore="Pressure (kPa)"),
    "record in a workbook": pressure_record("gusts.xlsx", sheet="calm"),
    "impact": window(loads=[IMPACT]),
    "tyre": window(
        loads=[IMPACT | {"force_travel": [{"travel": 0.0, "force": 0.0}, {"travel": 0.02, "force": 8e3}]}]
    ),
    "pulse": window(loads=[{"kind": "pressure", "value": 2e4, "duration": 0.002, "dynamic": True}]),
    "quick load": window(loads=[{"kind": "pressure", "value": 2e4, "duration": 0.002}]),
    "combined": window(combinations=COMBINATIONS, design={"deflection_limit": "L/175"}),
    "limited": window(design={"deflection_limit": "L/175"}),
    "strut": window(
        pane=PANE | {"thickness": 0.003},
        supports=[{"kind": "simple", "on": "bottom", "in_plane": "fixed"}, {"kind": "simple", "on": "top"}],
        loads=[{"kind": "line", "on": "top", "value": 8e3, "direction": "-y", "duration": 3.0}],
    ),
    "film": window(pane=SIZE | {"thickness": 5e-4}, glass={"type": "FT"}, design={"stability_margin": 1.0}),
    "storm": window(loads=[WIND | {"value": 3e5}]),
    "weathered": window(flaws={"surface": "weathered"}, uncertainty={"panes": 100}),
    "predictive": window(flaws={"surface": "weathered"}, uncertainty={"aim": "predictive"}),
    "humid": window(climate={"temperature": 300.0, "humidity": 0.7}),
    "proven": window(proof={"load_factor": 0.9, "duration": 3.0}, wind=PUSHING),
    "proven by value": window(proof={"value": 3.6e4, "duration": 3.0}, wind=PUSHING),
    "by code": window(code={"name": "en-16612"}),
    "by US code": window(code={"name": "astm-e1300"}),
    "cracks": window(simulation={"populations": [CRACKS]}, **STRONG_WIND),
    "growing cracks": window(simulation={"populations": [CRACKS], "growth": {"n": 16}}, **STRONG_WIND),
    "scattered wind": window(
        wind={name: {"nominal": -2.0 if name == "external" else 0.9, "cov": 0.1} for name in FACTORS}
    ),
    "asce": window(wind=ASCE),
}
INVALID_BASES = {"foil of glass", "record with a gap"}
"""The change of a key is what makes these acceptable."""
BASES["roaming"] = BASES["footstep"] | {"loads": [BASES["footstep"]["loads"][0] | {"roams": "x"}]}


class Change(NamedTuple):
    """A `value` at a `path` such as "loads.1.x", in a base.

    It shows in what the solver is handed, except for the commands that must be `solved`. Those that are `slow`
    are solved only with the slow tests.
    """

    base: str
    path: str
    value: object
    solved: str = ""
    slow: str = ""

    @property
    def key(self):
        return ".".join(part for part in self.path.split(".") if not part.isdigit())

    @property
    def tables(self):
        # Lists and tables that a base shares between places must not change together.
        def unshared(value):
            if isinstance(value, dict):
                return {key: unshared(inner) for key, inner in value.items()}
            return [*map(unshared, value)] if isinstance(value, list) else value

        tables = table = unshared(BASES[self.base])
        *parents, last = self.path.split(".")
        for part in parents:
            table = table[int(part)] if part.isdigit() else table.setdefault(part, {})
        table[last] = deepcopy(self.value)
        return tables


def changes(base, table="", /, *, solved="", slow="", **values):
    prefix = f"{table}." if table else ""
    return [Change(base, prefix + key, value, solved, slow) for key, value in values.items()]


CHANGES = [
    *changes("window", version=1, title="A", project="B", author="C", date="2030-01-01"),
    *changes("window", "pane", width=0.45, height=0.35, thickness=0.013, corner_radius=0.05, radius=2.0),
    *changes("nominal", "pane", nominal_thickness=0.016),
    *changes("layup", "pane", layup="8 / 1.52 PVB / 8"),
    *changes("disc", "pane", diameter=0.35),
    *changes("polygon", "pane.polygon.2", x=0.25, y=0.35, radius=0.03),
    *changes("drawing", "pane", outline="plain.dxf", layers="glass", ignore="bores"),
    *changes("two drawings", "pane", pick=2),
    *changes("mesh", "pane", mesh="wide.vtu", units="yd"),
    *changes("mesh in mm", "pane", units="in"),
    *changes("holed", "pane.holes.0", x=0.25, y=0.18, diameter=0.08, name="vent"),
    *changes("notched", "pane.notches.0", x=0.25, y=0.3, width=0.1, depth=0.06, radius=0.015),
    *changes("window", "glass", youngs_modulus=6e10, poissons_ratio=0.25),
    *changes("window", "glass", type="heat-strengthened", rcss=5e6, solved="fit"),
    *changes("strengthened", "glass", rcss_std=5e6),
    *changes("weight", "glass", density=3000.0),
    *changes("open top", "glass", edge_finish="polished"),
    *changes("window", "flaws", surface=WEAK),
    *changes("open top", "flaws", edges=LINE_FLAWS),
    *changes("holed", "flaws", holes=LINE_FLAWS),
    *changes("unit", "flaws", cavity=WEAK),
    *changes(
        "humid",
        "climate",
        temperature=310.0,
        humidity=0.9,
        reference_temperature=280.0,
        reference_humidity=0.3,
    ),
    *changes("laminate", "climate", interlayer_temperature=320.0),
    *changes("laminate", "layers.2", youngs_modulus=6e10, poissons_ratio=0.25, broken=True),
    *changes("strengthened ply", "layers.0", rcss=3e7, slow="fit"),
    *changes("strengthened ply", "layers.0", type="fully-tempered", slow="fit"),
    *changes("laminate", "layers.2", type="heat-strengthened"),
    *changes("foil of glass", "layers.1", kind="interlayer"),
    *changes("strengthened ply", "layers.0", rcss_std=5e6),
    *changes("nominal plies", "layers.2", nominal_thickness=0.01),
    *changes("heavy laminate", "layers.2", density=3000.0),
    *changes("open laminate", "layers.2", edge_finish="polished"),
    *changes("laminate", "layers.2.flaws", surface=WEAK),
    *changes("open laminate", "layers.2.flaws", edges=LINE_FLAWS),
    *changes("holed laminate", "layers.2.flaws", holes=LINE_FLAWS),
    *changes("unit", "layers.2.flaws", cavity=WEAK),
    *changes("laminate", "layers.1", thickness=0.002, material="ionoplast", stiffness_family=0),
    *changes("prony", "layers.1", shear_modulus=1e6),
    *changes("prony", "layers.1.prony.0", shear_modulus=9e6, time=50.0),
    *changes("prony", "layers.1.shift", c1=15.0, c2=60.0, reference_temperature=298.0),
    *changes("table", "layers.1", table="stiff.csv"),
    *changes("bare table", "layers.1", modulus="youngs", modulus_unit="ksi"),
    *changes("workbook", "layers.1", sheet="stiff"),
    *changes("two foils", "layers.1", columns={"shear modulus": "B (MPa)"}),
    *changes("two moduli", "layers.1", ignore="Shear modulus (MPa)"),
    *changes("unit", "layers.1", sealed_pressure=9e4, gas="argon"),
    *changes("season", "layers.1", sealed_temperature=280.0),
    *changes("unit", "layers.1", sealed_temperature=280.0),
    *changes("unit", "seal", stiffness=1e6),
    *changes("holed unit", "seal", holes=True),
    *changes("window", "supports.0", kind="clamped", on=["left", "right"], in_plane="fixed", contact="back"),
    *changes("spring", "supports.1", x=0.25, y=0.18, diameter=0.08, name="post", slow="solve"),
    *changes("stiff gasket", "supports.0", stiffness=5e7, rotational_stiffness=1e4),
    *changes("pad", "supports.1", width=0.12, height=0.1, slow="solve"),
    *changes("strip", "supports.1", start=[0.05, 0.15], end=[0.35, 0.15], slow="solve"),
    *changes("beam", "supports.1", bending_stiffness=1e3, ends="free"),
    *changes("gasket", "supports.0.rubber", hardness=40, thickness=0.008, width=0.02),
    *changes("shoe", "supports.0", depth=0.08, slow="solve"),
    *changes("bolt", "supports.1", bush_stiffness=1e10),
    *changes("clamped laminate", "supports.0", grips_plies=True),
    *changes("dead load", "loads.1", kind="hydrostatic", value=2e4),
    *changes("nominal plies", "loads.0", value=-4e4),
    *changes("laminate", "loads.0", duration=600.0, interlayer_temperature=320.0),
    *changes("two loads", "loads.1", permanent=True, category="permanent"),
    *changes("wind and suction", "loads.1", name="wind", solved="check verify", slow=ALL),
    *changes("patch", "loads.1", x=0.25, y=0.18, width=0.12, height=0.1, direction="z", slow="solve"),
    *changes("round patch", "loads.1", diameter=0.08, slow="solve"),
    *changes("line", "loads.1", start=[0.05, 0.15], end=[0.35, 0.15], slow="solve"),
    *changes("water", "loads.1", level=0.2),
    *changes("weight", "loads.1", slope=3.14, factor=2.0),
    *changes("twist", "loads.1", corner="top-left"),
    *changes("settlement", "loads.1", on="right"),
    *changes("unit", "loads.0", side="back"),
    *changes(
        "season",
        "loads.1",
        temperature_change=-20.0,
        air_pressure_change=2e3,
        altitude_change=600.0,
        preset="winter",
    ),
    *changes("footstep", "loads.0", roams="x", slow=ALL),
    *changes("roaming", "loads.0", within=[[0.0, 0.0], [0.16, 0.3]], slow=ALL),
    *changes("record", "loads.0", record="storm.csv"),
    *changes("record with a gap", "loads.0", bridge_gaps=True),
    *changes("taps", "loads.0", columns={"pressure": "B (kPa)"}),
    *changes("two pressures", "loads.0", ignore="Load (kPa)"),
    *changes("record in a workbook", "loads.0", sheet="stormy"),
    *changes("impact", "loads.0", drop_height=0.1, mass=30.0, stiffness=8e5, slow=ALL),
    *changes("tyre", "loads.0.force_travel.1", travel=0.03, force=9e3, slow=ALL),
    *changes("pulse", "loads.0", pulse="triangular", slow=ALL),
    Change("quick load", "loads.0.dynamic", True, slow=ALL),
    *changes("impact", "analysis", damping=0.2, time_step=1e-4, end_time=0.01, slow=ALL),
    *changes("window", "analysis", refinement=1, theory="shell", symmetry=False),
    *changes("laminate", "analysis", interlayer="viscoelastic"),
    *changes("window", "analysis", tolerance=1e-5, solved="check", slow=ALL),
    *changes("storm", "analysis", tolerance=1e-5, slow=ALL),
    *changes("window", "design", probability=0.001, deflection_limit=0.001, solved=ALL),
    *changes("limited", "design", span=0.2, solved=ALL),
    *changes("window", "design", span=0.2, solved=ALL),
    *changes("strut", "design", stability_margin=3.0, solved="check", slow=ALL),
    *changes("window", "design", stability_margin=3.0, slow=ALL),
    *changes("film", "design", stability_margin=10.0, slow=ALL),
    *changes(
        "combined",
        "combinations.0",
        name="gale",
        factors={"wind": 2.0},
        limit_state="service",
        solved="check verify",
        slow=ALL,
    ),
    *changes(
        "weathered", "uncertainty", aim="upper-bound", panes=500, batches=20, sensitivity=False, solved=ALL
    ),
    *changes("predictive", "uncertainty", thickness_tolerance=2e-4, solved="check", slow=ALL),
    *changes("proven", "proof", load_factor=0.95, duration=6.0, solved="check", slow=ALL),
    *changes("proven by value", "proof", value=3.8e4, solved="simulate", slow=ALL),
    *changes(
        "by code", "code", name="din-18008", product="patterned", sandblasted=True, solved="verify", slow=ALL
    ),
    *changes("by code", "code", factors={"gamma_MA": 2.0}, solved=ALL),
    *changes("laminate", "code", interlayer_shear=False),
    *changes("cracks", "simulation", criterion="principal-stress", up_to=1.1, solved="simulate", slow=ALL),
    *changes("cracks", "simulation", toughness=6e5, ramp=60.0, slow=ALL),
    *changes("cracks", "simulation.populations.0", density=4e4, solved="simulate", slow=ALL),
    *changes(
        "cracks", "simulation.populations.0", law="frechet", scale=6e-6, shape=2.5, on="front", slow=ALL
    ),
    *changes("cracks", "simulation.populations.0", crack="long", name="scratches", slow=ALL),
    *changes("growing cracks", "simulation.growth", n=20, v0=1e-3, slow=ALL),
    *changes(
        "window", "wind", terrain="III", air_density=1.0, glass_factor=1.0, speeds=[90.0], target_index=3.0
    ),
    *changes("window", "wind", conditions=["fink-weathered"]),
    *changes("asce", "wind", model="aij"),
    *(
        change
        for name in FACTORS
        for change in changes(
            "scattered wind", f"wind.{name}", nominal=0.5, bias=1.2, cov=0.2, distribution="gumbel"
        )
    ),
]


def write_files(folder):
    """The drawings, meshes and tables that the bases name."""
    _write_drawings(folder)
    _write_meshes(folder)
    _write_tables(folder)


def _write_drawings(folder):
    import ezdxf

    def draw(name, *rectangles, has_hole=False):
        drawing = ezdxf.new("R2000", units=ezdxf.units.MM)
        for left, right in rectangles:
            corners = [(left, 0), (right, 0), (right, 300), (left, 300)]
            drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "glass"})
        if has_hole:
            drawing.modelspace().add_circle((200, 150), 30, dxfattribs={"layer": "bores"})
        drawing.saveas(folder / name)

    draw("plain.dxf", (0, 400))
    draw("holed.dxf", (0, 400), has_hole=True)
    draw("two.dxf", (0, 400), (500, 950))


def _write_meshes(folder):
    import meshio

    def write(name, x, y, *, is_closed=False):
        numbers = np.arange(x.size).reshape(x.shape)
        numbers = np.vstack([numbers, numbers[:1]]) if is_closed else numbers
        corners = numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]
        points = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])
        meshio.write_points_cells(folder / name, points, [("quad", np.stack(corners, -1).reshape(-1, 4))])

    write("plain.vtu", *np.meshgrid(np.linspace(0, 0.4, 5), np.linspace(0, 0.3, 4)))
    write("wide.vtu", *np.meshgrid(np.linspace(0, 0.5, 5), np.linspace(0, 0.3, 4)))
    write("mm.vtu", *np.meshgrid(np.linspace(0, 160, 5), np.linspace(0, 120, 4)))
    radii, angles = np.meshgrid([0.03, 0.08, 0.2], np.linspace(0, 2 * np.pi, 16, endpoint=False))
    write("ring.vtu", radii * np.cos(angles), radii * np.sin(angles), is_closed=True)


def _write_tables(folder):
    import openpyxl

    def moduli(*headers, scale=1):
        rows = [(20, 1, 8), (20, 1e7, 0.3), (60, 1, 0.5), (60, 1e7, 0.05)]
        columns = range(1, len(headers) + 1)
        body = [[*when, *(scale * modulus * column for column in columns)] for *when, modulus in rows]
        return [["Temperature (°C)", "Duration (s)", *headers], *body]

    def gusts(*headers, scale=1, times=range(0, 60, 5)):
        columns = range(1, len(headers) + 1)
        body = [[time, *(scale * (20 + time % 15) * column for column in columns)] for time in times]
        return [["Time (s)", *headers], *body]

    tables = {
        "foil": moduli("G (MPa)"),
        "stiff": moduli("G (MPa)", scale=3),
        "bare": moduli("Modulus"),
        "foils": moduli("A (MPa)", "B (MPa)"),
        "moduli": moduli("G (MPa)", "Shear modulus (MPa)"),
        "gusts": gusts("Pressure (kPa)"),
        "storm": gusts("Pressure (kPa)", scale=1.5),
        "gap": gusts("Pressure (kPa)", times=[*range(0, 60, 5), *range(9000, 9060, 5)]),
        "taps": gusts("A (kPa)", "B (kPa)"),
        "pressures": gusts("Pressure (kPa)", "Load (kPa)"),
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
    workbooks = {"foils": {"soft": "foil", "stiff": "stiff"}, "gusts": {"calm": "gusts", "stormy": "storm"}}
    for name, sheets in workbooks.items():
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, table in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in tables[table]:
                sheet.append(row)
        workbook.save(folder / f"{name}.xlsx")
