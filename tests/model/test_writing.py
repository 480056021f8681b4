"""Cases to TOML and back."""

import random
import shutil
import tomllib
from dataclasses import replace

import pytest
from scipy import stats

import dolfinx_glass as dg
from dolfinx_glass.datasets.flaw_sets import flaws_from, published_sets
from dolfinx_glass.model.table import Table
from dolfinx_glass.parallel import world
from dolfinx_glass.strength.flaws import SurfaceFlaws
from tests.support import DEMOS, ROOT, close, pane_case

NAMES = ['a "b" \\e \\', "one\ntwo\r\t", "\x1b[0m\x7f", "no\u00a0break\u200b", "窗 <b> 😀", "'''"]


def random_layers(sized):
    glass = sized(rcss=9e7, rcss_std=5e6, youngs_modulus=7e10, poissons_ratio=0.22, density=2500)
    ply = dg.Layer(
        kind="glass", nominal_thickness=0.006, type="fully-tempered", edge_finish="seamed", **glass
    )
    series = {
        "prony": [dg.PronyTerm(**sized(shear_modulus=3e6, time=100))],
        "shift": dg.TemperatureShift(**sized(c1=20, c2=90, reference_temperature=293)),
    }
    table = {"table": DEMOS / "interlayer.csv", "modulus": "shear", "modulus_unit": "MPa"}
    return [
        dg.Layer(kind="glass", **sized(thickness=0.01), broken=True, flaws={"surface": "gavanski-new"}),
        dg.Layer(kind="interlayer", **sized(thickness=1e-3, shear_modulus=1e5), **series, stiffness_family=1),
        ply,
        dg.Layer(
            kind="cavity", **sized(thickness=0.016, sealed_pressure=9e4, sealed_temperature=293), gas="argon"
        ),
        ply,
        dg.Layer(kind="interlayer", **sized(thickness=1e-3), **table),
        ply,
        dg.Layer(kind="interlayer", **sized(thickness=1e-3), material="pvb"),
        ply,
    ]


def random_case(seed):
    """Quantities are floats, of few digits or of all. Between them, the seeds give every key."""
    rng = random.Random(seed)

    def near(value):
        return float(f"{value * rng.uniform(0.8, 1.2):.{rng.choice([2, 3, 17])}g}")

    def sized(**values):
        return {key: near(value) for key, value in values.items()}

    def turn(*options):
        return options[seed % len(options)]

    name, point = turn(*NAMES), (near(0.5), near(0.5))
    disc, box = sized(x=1, y=1, diameter=0.1), sized(x=1, y=1, width=0.1, height=0.2)
    notch = dg.Notch(**sized(x=1, y=1, width=0.1, depth=0.1, radius=0.01))
    shape = turn(
        sized(width=2, height=2, corner_radius=0.01, radius=5) | {"notches": [notch]},
        {"diameter": near(2), "holes": [dg.Hole(**disc, name=name)] * 3},
        {"polygon": [(0, 0), (near(2), 0, near(0.1)), point]},
        {"outline": DEMOS / "pane.dxf", "layers": ["A", name], "pick": 2, "ignore": "TEXT"},
        {"mesh": "meshes/pane.msh", "units": "mm"},
    )
    thickness = turn(
        {"thickness": near(0.01)},
        {"thickness": 6.38 * 1e-3},
        {"nominal_thickness": 0.006},
        {"layup": "44.2"},
        {},
    )
    layers = None if thickness else random_layers(sized)
    rubber = dg.Rubber(**sized(hardness=60, thickness=0.004, width=0.01))
    supports = [
        dg.Support(kind="gasket", start=(0, 0), end=point, rubber=rubber, contact="back", name=name),
        dg.Support(kind="gasket", on="left", **sized(stiffness=5e6, rotational_stiffness=500)),
        dg.Support(kind="spring", **disc, **sized(stiffness=5e5, rotational_stiffness=2e3)),
        dg.Support(kind="pad", **box, stiffness=near(1e9)),
        dg.Support(kind="point", on=["hole 1", "hole 2"], in_plane="x", bush_stiffness=near(1e12)),
        dg.Support(kind="shoe", on="bottom", depth=near(0.1), grips_plies=True),
        dg.Support(kind="beam", on="top", bending_stiffness=near(2e5), ends="free"),
    ]
    lasting = {"duration": near(86400 * 30), "permanent": True, "interlayer_temperature": near(300)}
    record = {"record": DEMOS / "record.csv", "bridge_gaps": True}
    loads = [
        dg.Load(kind="pressure", **turn(record, *[sized(value=-2e3, duration=3)] * 3)),
        dg.Load(kind="hydrostatic", **sized(value=1e4, level=1), **lasting, name=name),
        dg.Load(kind="patch", value=near(1e3), **box, direction="-z", **lasting),
        dg.Load(kind="ring", value=near(1e3), **disc, **lasting),
        dg.Load(kind="line", value=near(1e3), start=(0, 0), end=point, **lasting),
        dg.Load(kind="line", value="1 kN", on="top", **lasting),
        dg.Load(kind="self-weight", slope=near(1), factor=near(1.35), **lasting),
        dg.Load(kind="displacement", value=near(0.01), corner="top-left", **lasting),
    ]
    changes = sized(air_pressure_change=-2e3, altitude_change=600) | {"temperature_change": [near(20)]}
    if layers:
        loads.append(dg.Load(kind="climate", preset="winter", **changes, **lasting))
        loads.append(dg.Load(kind="pressure", value=near(1e3), side="back", **lasting))
    surface = turn(
        {"m": 7, "k": near(2.86e-53), "units": "N-m", "duration": near(60)},
        {"set": "weathered", "without": "storm-damaged"},
        {"front": "astm-e1300", "back": {"m": 6, "k": near(4e-25), "units": "lbf-in", "duration": 60}},
        sized(theta0=6e7, m0=5, n=16, v0=1e-3, toughness=7e5, threshold=2e5) | {"convention": "gavanski"},
    )
    edges = {"m": 8, "k": near(1e-17), "units": "N-mm", "form": "shifted"}
    cracks = [
        dg.Population(**sized(density=2e4, scale=8e-6, shape=2.3)),
        dg.Population(**sized(density=1e3, scale=8e-6, shape=2), on="edges", crack="long", name=name),
    ]
    factor = dg.WindFactor(**sized(nominal=1, bias=1, cov=0.1), distribution="gumbel")
    proofs = [dg.ProofLoad(**sized(value=4e3, duration=60)), dg.ProofLoad(load_factor=2, duration=600)]
    combination = dg.Combination(name=name, factors={name: near(1.5)}, limit_state="service")
    is_combined = seed % 4 == 1  # Combinations go with neither a record nor a proof load.
    if is_combined:
        loads[2] = loads[2].replace(roams=turn(True, "x", "y"), within=[(0, 0), point], category="imposed")
        loads = [load.replace(name=name) for load in loads]
    return dg.Case(
        version=1,
        title=name,
        project=name,
        author=name,
        date=turn("2026-03-01", "March 2026"),
        pane=dg.Pane(**shape, **thickness),
        layers=layers,
        seal=layers and dg.Seal(stiffness=near(1e6), holes=True),
        supports=supports,
        loads=loads,
        glass=dg.Glass(
            type="fully-tempered",
            edge_finish={"edges": "polished", name: "seamed"},
            rcss_std=turn(near(5e6), "measured"),
            **sized(rcss=9e7, youngs_modulus=7e10, poissons_ratio=0.22, density=2500),
        ),
        flaws=dg.GlassFlaws(
            surface="astm-e1300" if layers or "layup" in thickness else surface,
            edges=edges | sized(duration=3, rcss=8e7, base_rcss=9e7),
            cavity=layers and "gavanski-cavity",
            holes={"set": "goswami-holes", "rcss": near(1e8)},
        ),
        design=dg.Design(
            **sized(probability=1e-3, stability_margin=2, span=1), deflection_limit=[near(0.02), "L/175.5"]
        ),
        analysis=dg.AnalysisOptions(
            tolerance=near(0.05), refinement=1, theory="shell", symmetry=False, interlayer="viscoelastic"
        ),
        uncertainty=dg.UncertaintyOptions(
            aim="predictive", thickness_tolerance=near(2e-4), panes=400, batches=2, sensitivity=False
        ),
        climate=sized(
            temperature=300,
            humidity=0.6,
            reference_temperature=300,
            reference_humidity=0.5,
            interlayer_temperature=300,
        ),
        **({"combinations": [combination]} if is_combined else {"proof": proofs}),
        code=dg.CodeOptions(
            name="en-16612",
            factors=sized(gamma_MA=1.6, f_gk=4.5e7, w_max=0.02, interlayer_temperature=300),
            product=turn("patterned", ["float", "enamelled"]),
            sandblasted=turn(True, [True, False], False),
            interlayer_shear=False,
        ),
        simulation=dg.SimulationOptions(
            populations=cracks,
            criterion="mixed-mode",
            growth=turn(True, dg.GrowthOptions(**sized(n=16, v0=1e-3))),
            **sized(toughness=7e5, ramp=60, up_to=5),
        ),
        wind=dg.Wind(
            **turn({"model": "asce7"}, {"terrain": "III"}),
            **dict.fromkeys(["directionality", "exposure", "topography", "importance"], factor),
            **sized(external=-2, internal=0.2, air_density=1.2, glass_factor=1, target_index=2),
            speeds=[near(20), near(40)],
            conditions={name: surface, "new": "gavanski-new"},
        ),
    )


def dynamic_case(seed):
    """An impact or a pulse goes with few of the other keys."""
    near = random.Random(seed).uniform(0.8, 1.2)
    blow = {"kind": "impact", "x": near, "y": 0.5, "mass": 45 * near}
    curve = [dg.SpringPoint(travel=0.02 * near, force=5e3), dg.SpringPoint(travel=0.05, force=2e4 * near)]
    loads = [
        dg.Load(**blow, drop_height="EN 12600 class 2", stiffness=4e5 * near, side="back"),
        dg.Load(**blow, drop_height=0.3 * near, force_travel=curve, diameter=0.2),
        dg.Load(kind="pressure", value=5e3 * near, duration=0.02, dynamic=True, pulse="half-sine"),
    ]
    analysis = dg.AnalysisOptions(damping=0.02 * near, time_step=2e-4 * near, end_time=0.1)
    return dg.Case(**pane_case(loads=[loads[seed]], analysis=analysis))


@pytest.mark.parametrize("seed", range(-3, 20))
def test_any_case_comes_back_to_the_last_bit(seed, tmp_path):
    case = dynamic_case(seed) if seed < 0 else random_case(seed)
    dg.write_case(case, tmp_path / "case.toml")
    back = dg.read_case(tmp_path / "case.toml")
    assert dict(back) == dict(case)
    assert back.to_toml() == case.to_toml()


def test_the_random_cases_give_every_key():
    """So that a new key cannot be forgotten. The keys about a table's columns have a test of their own."""
    known, given = (
        set(),
        {(table, key) for table in ("Load", "Layer") for key in ("columns", "ignore", "sheet")},
    )

    def visit(value):
        if isinstance(value, Table):
            known.update((type(value).__name__, key) for key, _ in value)
            given.update((type(value).__name__, key) for key in value.as_given())
            value = tuple(dict(value).values())
        for item in value if isinstance(value, tuple) else ():
            visit(item)

    visit((*map(random_case, range(5)), *map(dynamic_case, range(3))))
    assert known - given == set()


@pytest.mark.parametrize("path", sorted(DEMOS.glob("*.toml")), ids=lambda path: path.name)
def test_a_demo_comes_back_from_another_folder(path, tmp_path):
    case = dg.read_case(path)
    dg.write_case(case, tmp_path / "copy.toml")
    assert dg.read_case(tmp_path / "copy.toml") == case == dg.Case.from_toml(case.to_toml())
    assert (tmp_path / "copy.toml").read_text().startswith("version = 1\n")


def test_every_published_set_keeps_its_name():
    for name, entry in published_sets().items():
        flaws = dg.GlassFlaws(**{entry["on"]: flaws_from(name, entry["on"])})
        assert tomllib.loads(dg.Case(**pane_case(flaws=flaws)).to_toml())["flaws"] == {entry["on"]: name}


def test_text_stays_as_typed_and_floats_get_everyday_units():
    load = {"kind": "pressure", "value": 2500, "duration": 600}
    flaws = {"surface": {"m": 7, "k": 2.86e-53, "units": "N-m", "duration": "60 s"}}
    tables = tomllib.loads(dg.Case(**pane_case("48 in", 1.2, 0.006, loads=[load], flaws=flaws)).to_toml())
    assert tables["pane"] == {"width": "48 in", "height": "1200 mm", "thickness": "6 mm"}
    assert tables["loads"] == [{"kind": "pressure", "value": "2.5 kPa", "duration": "10 min"}]
    assert tables["flaws"] == flaws


def test_the_file_is_laid_out_as_people_write_it():
    text = dg.Case(**pane_case(climate={"temperature": "86 degF"})).to_toml()
    assert text.count("\n\n[") == text.count("\n[") == 4
    assert text.rstrip().endswith('[climate]\ntemperature = "86 degF"')


def test_a_project_with_a_record_can_be_moved(tmp_path):
    from openpyxl import Workbook

    (tmp_path / "job" / "cases").mkdir(parents=True)
    book = Workbook()
    for row in [["time (s)", "a (kPa)", "b (kPa)"], [0, 0, 0], [1, 1, 2], [2, 0, 0]]:
        book.active.append(row)
    book.save(tmp_path / "job" / "taps.xlsx")
    choices = {"columns": {"pressure": "b (kPa)"}, "ignore": "a (kPa)", "sheet": "Sheet"}
    load = dg.Load(kind="pressure", record=tmp_path / "job" / "taps.xlsx", **choices)
    dg.write_case(dg.Case(**pane_case(loads=[load])), tmp_path / "job" / "cases" / "storm.toml")
    shutil.move(tmp_path / "job", tmp_path / "moved")
    back = dg.read_case(tmp_path / "moved" / "cases" / "storm.toml").loads[0]
    assert (back.value, back.columns, back.ignore, back.sheet) == (2000, load.columns, load.ignore, "Sheet")


def test_fitted_flaws_come_back_to_rounding():
    fitted = SurfaceFlaws(m=6.283185307, scale=31.41592653e6, duration=60.0)
    case = dg.Case(**pane_case(flaws=dg.GlassFlaws(surface=fitted)))
    back = dg.Case.from_toml(case.to_toml()).flaws.surface.common
    assert (back.m, back.scale) == (fitted.m, close(fitted.scale, 1e-14))


def test_what_a_file_cannot_hold_is_refused_and_nothing_is_lost(tmp_path):
    path = tmp_path / "case.toml"
    shutil.copy(ROOT / "demos" / "window.toml", path)
    before, flaws = path.read_bytes(), SurfaceFlaws(m=7, scale=3e7, duration=60.0)
    cracks = dg.Population(density=1e4, law=stats.lognorm(0.5, scale=1e-5))
    refused = {
        "SciPy distribution": pane_case(simulation={"populations": [cracks]}),
        "flaws: surface: these flaws carry": pane_case(flaws={"surface": replace(flaws, caution="Old.")}),
        "no keys for all": pane_case(flaws={"surface": replace(flaws, n=20)}),
    }
    for message, tables in refused.items():
        with pytest.raises(dg.InputError, match=message):
            dg.write_case(dg.Case(**tables), path)
    with pytest.raises(dg.InputError, match="this is an input"):
        dg.write_case(dg.read_case(path).replace(title="Other"), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_text_needs_units_as_a_file_does():
    with pytest.raises(dg.InputError, match=r"^line 2: pane.width: 1.5 has no unit"):
        dg.Case.from_toml("[pane]\nwidth = 1.5")
    with pytest.raises(dg.InputError, match="use read_case"):
        dg.Case.from_toml("window.toml")


@pytest.mark.mpi
def test_every_rank_reads_what_the_first_wrote(tmp_path):
    path, case = world().bcast(tmp_path / "case.toml"), dg.Case(**pane_case())
    dg.write_case(case, path)
    assert dg.read_case(path) == case
