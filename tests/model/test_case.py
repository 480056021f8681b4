"""Case files as people write them, through the command line."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dolfinx_glass import InputError
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone, on_root
from tests.support import DEMOS, cli

WINDOW = (DEMOS / "window.toml").read_text()
FLAWS = '{{ m = 7, k = 2.86e-53, units = "{}", duration = {} }}'


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"1500 mm"', "1500", 'line 3: pane.width: 1500 has no unit. Write it in quotes, like "1500 mm"'),
        ('"1500 mm"', '"1500 kPa"', "pane.width: 'kPa' is not a unit of length"),
        ('"1200 mm"', '"-1200 mm"', "pane.height: must be above zero"),
        ('"1500 mm"', '"1500 m"', "implausible for a pane of glass. Check the unit of width, height"),
        ('"1500 mm"', '"1,500 m"', "decimals or thousands"),
        ("height", "hieght", "line 4: pane.hieght: unknown key. Did you mean 'height'?"),
        ("[[loads]]", "[[load]]", "load: unknown key. Did you mean 'loads'?"),
        ("[[loads]]", "[loads]", "double brackets"),
        ('"6 mm"', '"7 mm"', "pane.nominal_thickness: 7 mm is not a nominal thickness"),
        ('nominal_thickness = "6 mm"', "", "pane.thickness: is missing"),
        (
            '"annealed"',
            '"tempred"',
            "glass.type: 'tempred' is not a type of monolithic glass. Known: annealed,",
        ),
        ('"astm-e1300"', '"astm"', "flaws.surface: 'astm' is not a published set"),
        ('"astm-e1300"', FLAWS.format("N-mm", '"60 s"'), 'It would fit units = "N-m"'),
        ('"astm-e1300"', FLAWS.format("N-m", "60"), "flaws.surface.duration: 60 has no unit"),
        ('"astm-e1300"', '"goswami-holes"', "is for holes"),
        ('"simple"', '"simpel"', "supports[1].kind: 'simpel' is not known. Did you mean 'simple'?"),
        ('["left", "right", "bottom", "top"]', '"left"', "the pane is not held"),
        ('"2.5 kPa"', '"2.5 kN"', "loads[1].value: 'kN' is not a unit of pressure"),
        ('duration = "3 s"', "", "loads[1].duration: is missing"),
        (
            'duration = "3 s"',
            'duration = "3 s"\nslope = "3 deg"',
            "loads[1].slope: does not apply to the kind 'pressure'",
        ),
        ("0.008", "8", "design.probability: must lie between 0 and 1"),
        ('"1500 mm"', "1500 mm", "line 3: not valid TOML"),
        ('"1500 mm"', "“1500 mm”", "curly quotes"),
        ("[pane]", "version = 2\n[pane]", "reads versions 1 to 1"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_key_and_the_fix(shared_path, comm, old, new, message):
    path = shared_path / "case.toml"
    assert old in WINDOW
    on_root(comm, lambda: path.write_text(WINDOW.replace(old, new)))
    run = cli("check", path, "--json")
    assert (run.status, run.out) == (2, "")
    if comm.rank == 0:
        assert message in run.err
        assert run.err.startswith(f"error: {path}")
    else:
        assert run.err == ""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_saved_on_windows(tmp_path, encoding):
    (tmp_path / "case.toml").write_bytes(WINDOW.replace("\n", "\r\n").encode(encoding))
    assert repr(load_case(tmp_path / "case.toml", alone())) == repr(load_case(DEMOS / "window.toml", alone()))


@given(st.integers(0, len(WINDOW)), st.integers(0, 12), st.text('"[]{}=,.-1e\n x', max_size=3))
def test_a_garbled_case_reads_or_is_refused_clearly(tmp_path_factory, start, length, inserted):
    path = tmp_path_factory.mktemp("garbled") / "case.toml"
    path.write_text(WINDOW[:start] + inserted + WINDOW[start + length :])
    try:
        assert load_case(path, alone()).pane.width > 0
    except InputError as error:
        assert str(error).startswith(str(path))
