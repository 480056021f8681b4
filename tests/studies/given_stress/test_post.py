"""Steps, the command, exports and saved responses."""

import json

import meshio
import numpy as np
import pytest
from scipy.stats import weibull_min

import dolfinx_glass as dg
from dolfinx_glass.parallel import alone, on_root
from dolfinx_glass.stress.sharing import cell_starts
from tests.readers.results.models import CALCULIX, LINE_FLAWS, PEAK, bending_risk, bent_shell, post, warns
from tests.support import DEMOS, cli, close, python

WINDOW = [DEMOS / "window_quarter.frd", "--units", "N-mm", "--symmetry", 4, "--duration", "3 s"]
TARGET = -np.log1p(-0.008)


def series(folder, factors, times=None):
    """A ParaView collection of the cantilever at these multiples of its stress."""
    entries = ""
    for index, (factor, time) in enumerate(zip(factors, times or factors, strict=True)):
        mesh = bent_shell()
        mesh.point_data = {name: factor * values for name, values in mesh.point_data.items()}
        mesh.write(folder / f"{index}.vtu")
        entries += f'<DataSet timestep="{time}" file="{index}.vtu"/>'
    (folder / "a.pvd").write_text(f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
    return folder / "a.pvd"


def test_one_step_gives_a_resistance_only_if_declared_linear(tmp_path):
    path = series(tmp_path, [1.0])
    assert post(path).resistance.load_factor is None
    assert post(path, linear=True).resistance.load_factor == close((TARGET / bending_risk()) ** (1 / 7), 1e-9)
    with pytest.raises(dg.InputError, match="gives no response"):
        post(path).response()


def test_levels_form_a_response(tmp_path):
    loads = np.array([1.0, 1.1, 1.2, 1.3])
    path = series(tmp_path, (loads**2).tolist())
    assert post(path).resistance.load_factor is None
    result = post(path, levels=2500 * loads, step=1)
    assert result.resistance.load_factor == close((TARGET / bending_risk()) ** (1 / 14), 1e-9)
    assert isinstance(dg.read_stresses(path, units="N-mm", levels="time"), dg.Response)
    assert warns(post(series(tmp_path, [0.5, 1.0]), levels="time"), "lies above the last step")
    assert warns(post(series(tmp_path, [0.5, 3.0]), levels="time"), "far apart")
    with pytest.raises(dg.InputError, match="3 loads for its 2 step"):
        post(tmp_path / "a.pvd", levels=[1, 2, 3])


def test_a_history_gathers_damage(tmp_path):
    path = series(tmp_path, [1.0, 1.0, 0.0], times=[17, 27, 44])
    # A ramp of 17 s does the damage of 1 s at its peak.
    result = post(path, history=True, duration=None)
    assert result.risk.surface == close(bending_risk() * (12 / 3) ** (7 / 16), 1e-4)
    assert warns(post(path), "step 1 has a higher stress")


def test_a_proof_load_weeds_out_the_flaws_that_it_breaks(tmp_path):
    path = series(tmp_path, [1.0])
    result = post(path, linear=True, proof=1.1, proof_duration="3 s")
    # Damage adds up as the 16th power of the stress, and the risk is its 7/16th power.
    assert result.risk.surface == close(bending_risk() * ((1.1**16 + 1) ** (7 / 16) - 1.1**7), 1e-4)
    factor = result.resistance.load_factor
    assert bending_risk() * ((1.1**16 + factor**16) ** (7 / 16) - 1.1**7) == close(TARGET, 1e-4)
    with pytest.raises(dg.InputError, match="needs the stress at that load"):
        post(path, proof=1.1, proof_duration="3 s")


def test_humid_air_acts_as_a_longer_load():
    humid, longer = (
        cli("post", *WINDOW, *flags, "--json") for flags in (["--humidity", 1], ["--duration", "6 s"])
    )
    assert humid.json["probability"] == close(longer.json["probability"], 1e-9)


def test_edges_without_flaws_are_held_to_their_allowable_stress(tmp_path):
    result = post(series(tmp_path, [1.0]), linear=True, probability=0.5)
    assert result.resistance.edge_stress_load_factor == close(16.6 / PEAK, 1e-6)
    assert result.resistance.lowest.criterion == "edge stress"
    assert not result.passes
    assert not post(
        tmp_path / "a.pvd", supported="all", probability=0.5
    ).passes  # The tension runs along them.


def test_an_understated_risk_does_not_pass(tmp_path):
    assert "FAILS" in cli("post", CALCULIX / "tiny_s4r.frd", *WINDOW[1:]).out
    (tmp_path / "a.csv").write_text("area,s1,s2\n1e6,10,10\n")
    assert (post(tmp_path / "a.csv").passes, post(tmp_path / "a.csv", plane_stress=True).passes) == (
        False,
        True,
    )


def test_the_files_of_a_history_are_of_its_peak_and_spare_its_steps(tmp_path):
    arguments = ["post", series(tmp_path, [1.0, 0.0], times=[1, 2]), "--units", "N-mm", "--history"]
    assert cli(*arguments, "--nodal", tmp_path / "a.csv").status == 0
    assert post(tmp_path / "a.csv").max_stress == close(PEAK * 1e6, 1e-9)
    assert "will not be overwritten" in cli(*arguments, "--vtu", tmp_path / "0.vtu").err


def test_a_fit_takes_the_response_of_an_outside_model(tmp_path):
    loads = np.array([2.1, 2.6, 2.9, 3.0, 3.3, 3.4, 3.7, 4.1])
    (tmp_path / "a.csv").write_text(
        "Failure load (kPa),Failure time (s)\n" + "".join(f"{load},51\n" for load in loads)
    )
    options = ["--units", "N-mm", "--duration", "3 s", "--linear", "--save-response", tmp_path / "a.npz"]
    assert cli("post", series(tmp_path, [1.0]), *options).status == 0
    fitted = cli(
        "fit", tmp_path / "a.npz", tmp_path / "a.csv", "--load", "2 kPa", "--resamples", 99, "--json"
    ).json
    # A ramp of 51 s equals 3 s at its peak, and a linear model makes the loads a plain Weibull sample.
    shape, _, scale = weibull_min.fit(loads, floc=0)
    assert fitted["flaws"]["m"] == close(shape, 1e-3)
    result = post(tmp_path / "a.npz", surface=fitted["flaws"])
    assert result.risk.surface == close((2 / scale) ** shape, 5e-3)


def test_the_command_takes_flaws_as_a_case_file_does(tmp_path):
    table = '{ m = 7, k = 2.86e-53, units = "N-m", duration = "60 s" }'
    default = cli("post", *WINDOW, "--json").json
    assert cli("post", *WINDOW, "--surface", table, "--json").json["probability"] == close(
        default["probability"], 1e-9
    )
    assert default["source"] == {"format": "CalculiX", "step": 4, "times": [0.25, 0.5, 0.75, 1.0]}
    assert cli("post", *WINDOW, "--glass", "heat-strengthened", "--json").json["probability"] < 1e-9
    run = cli("post", *WINDOW, "--report", tmp_path / "a.html", "--display", "us")
    assert "19.38 ft²" in run.out
    assert (tmp_path / "a.html").read_text().count("data:image/png") == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (WINDOW[:1] + WINDOW[3:], "never guessed"),
        (WINDOW[:5], "--duration"),
        ([*WINDOW, "--duration", "3"], "has no unit"),
        ([*WINDOW, "--step", 5], "numbered 1 to 4"),
        ([*WINDOW, "--symmetry", 0], "how many times"),
        ([*WINDOW, "--stress", "S"], "--stress does not apply"),
        ([*WINDOW, "--parts", "steel"], "Known: GLASS"),
        ([*WINDOW, "--surface", "{m=7,"], "not a TOML table"),
        ([*WINDOW, "--linear", "--levels", "time"], "Give one of"),
        ([*WINDOW, "--proof", 1.5], "its factor and its duration"),
        ([*WINDOW, "--proof", 1.5, "--proof-duration", "1 min"], "lies outside the steps"),
        ([*WINDOW, "--temperature", 30], "has no unit"),
        ([*WINDOW, "--vtu", "a.frd"], "must end in .vtu"),
        ([*WINDOW, "--nodal", WINDOW[0]], "will not be overwritten"),
        ([DEMOS / "window_quarter.inp", *WINDOW[1:]], "input deck"),
    ],
)
def test_bad_input(arguments, message):
    run = cli("post", *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_it_needs_neither_dolfinx_nor_mpi(tmp_path):
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['mpi4py', 'dolfinx', 'petsc4py', 'ufl', 'basix', 'gmsh']));"
        "from dolfinx_glass.cli.main import main; sys.exit(main())"
    )
    outputs = ["--vtu", "a.vtu", "--save-response", "a.npz", "--report", "a.html"]
    run = python("-c", script, "post", *WINDOW, *outputs, "--json", cwd=tmp_path)
    assert run.json["probability"] == cli("post", *WINDOW, "--json").json["probability"]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    outputs = ["--vtu", folder / "a.vtu", "--nodal", folder / "a.csv", "--save-response", folder / "a.npz"]
    return folder, cli("check", DEMOS / "window.toml", *outputs, "--response-up-to", 1.5, "--json").json


@pytest.mark.parametrize(("name", "tolerance"), [("a.vtu", 1e-9), ("a.npz", 1e-9), ("a.csv", 0.01)])
def test_what_check_writes_is_read_back(exported, name, tolerance):
    folder, checked = exported
    result = post(folder / name, units=None)
    assert (result.probability, result.warnings) == (close(checked["probability"], tolerance), ())
    if name == "a.npz":
        assert result.resistance.load_factor == close(checked["resistance"]["load_factor"], 1e-4)
        assert result.response().levels[-1] >= 1.5
    if name != "a.csv":
        with pytest.raises(dg.InputError, match="`symmetry` does not apply"):
            post(folder / name, symmetry=4)


def test_the_export_is_a_plain_mesh_to_other_programs(exported, tmp_path):
    folder, checked = exported
    mesh = meshio.read(folder / "a.vtu")
    data = mesh.point_data
    tensors = data["stress_Pa"][:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    for index in "12":
        direction = data[f"direction_{index}"]
        assert np.allclose(
            np.matvec(tensors, direction), data[f"principal_{index}_Pa"][:, None] * direction, atol=10
        )
    assert data["origin_probability"].sum() == close(1.0, 1e-12)
    assert data["risk_density"] @ data["weight"] == close(checked["risk"]["total"], 1e-9)
    # Without its weights, the cells alone give the risk too.
    meshio.Mesh(mesh.points, [("quad", mesh.cells_dict["quad"])], {"S": data["stress_Pa"]}).write(
        tmp_path / "b.vtu"
    )
    assert post(tmp_path / "b.vtu", units="N-m").probability == close(checked["probability"], 0.01)


def test_vtk_itself_opens_the_export(exported):
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(exported[0] / "a.vtu"))
    reader.Update()
    data = reader.GetOutput().GetPointData()
    assert data.GetScalars().GetRange()[1] == close(exported[1]["max_stress_Pa"], 1e-9)
    assert data.GetTensors().GetComponentName(3) == "XY"
    assert [region["name"] for region in exported[1]["regions"][:2]] == ["front", "back"]


def test_a_later_format_is_refused(exported, tmp_path):
    arrays = dict(np.load(exported[0] / "a.npz"))
    about = json.loads(arrays["about"].tobytes()) | {"version": 3}
    np.savez(tmp_path / "a.npz", **arrays | {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)})
    with pytest.raises(dg.InputError, match="version 3"):
        dg.load_response(tmp_path / "a.npz")


@pytest.mark.mpi
def test_ranks_do_not_matter(comm, shared_path):
    options = {"symmetry": 4, "linear": True, "holes": LINE_FLAWS}
    serial, result = (post(CALCULIX / "plate_c3d20.frd", comm=ranks, **options) for ranks in (alone(), comm))
    assert (result.probability, result.warnings) == (close(serial.probability, 1e-12), serial.warnings)
    assert result.resistance.load_factor == close(serial.resistance.load_factor, 1e-9)
    assert sum(comm.allgather(len(cell_starts(result.stress["front"])))) == 160

    dg.save_response(result.response(), shared_path / "a.npz")
    dg.export_vtu(result.stress, shared_path / "a.vtu", duration="3 s")
    for name in ("a.npz", "a.vtu"):
        for ranks in (alone(), comm):
            again = post(shared_path / name, holes=LINE_FLAWS, comm=ranks)
            assert again.probability == close(serial.probability, 1e-12)

    on_root(comm, lambda: (shared_path / "a.csv").write_text("area,s1,s2\n1e6,30,10\n"))
    assert post(shared_path / "a.csv").probability == post(shared_path / "a.csv", comm=alone()).probability
    with pytest.raises(dg.InputError, match="OUTPUT=3D"):
        post(CALCULIX / "window_2d.frd")


def test_the_demo(tmp_path):
    run = python(DEMOS / "calculix_round_trip.py", cwd=tmp_path)
    assert run.status == 0, run.err
    ours, theirs = (
        float(line.split()[2].rstrip(",")) for line in run.out.splitlines() if " probability " in line
    )
    assert theirs == close(ours, 0.015)
    assert (tmp_path / "output" / "calculix_window.vtu").exists()
