import pytest

import dolfinx_glass as dg
from dolfinx_glass.errors import InputError
from dolfinx_glass.model.reading import load_case
from dolfinx_glass.parallel import alone
from dolfinx_glass.readers.inputs.pressure_record import read_pressure_record
from tests.support import ROOT, close, pane_case

TABLES = ROOT / "tests" / "data" / "tables"
GUSTS = [100, 900, 1500, 2300, -400, 1200, 800, 300, 150, 100]
HEADER = "time (s),pressure (kPa)\n"
EVEN = [f"{time},{time % 3 - 1}\n" for time in range(30)]


def read(tmp_path, text, **options):
    (tmp_path / "gusts.csv").write_text(text, encoding="utf-8")
    return read_pressure_record(tmp_path / "gusts.csv", **options)


def test_units_climate_and_the_signed_peak(tmp_path):
    record = read(
        tmp_path,
        "Tap 7\nTime [min];Net pressure [psf];Temp (°F);RH (%);Note\n0;10,5;68;50;a\n0,5;-40;86;80,5;b\n",
    )
    assert record.times.tolist() == [0, 30]
    assert record.peak == close(-40 * 47.880259, 1e-7)
    assert record.temperatures == close([293.15, 303.15], 1e-9)
    assert record.humidities == close([0.5, 0.805], 1e-12)
    assert "'Note'" in record.notices[-1].text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "0,1\n2,1\n1,1\n", "row 4: the time runs backwards.*Sort"),
        (HEADER + "0,1\n1,1\n1,2\n", "row 4: the time 1 s is repeated"),
        (HEADER + "0,1\n1,\n2,2\n", "row 3: there is no value.*bridge_gaps"),
        (HEADER + "0,1\n1,NaN\n2,2\n", "row 3.*gap"),
        (HEADER + "".join(EVEN[:10] + EVEN[20:]), "row 12: the time jumps by 11 s.*bridge_gaps"),
        ("time,pressure (kPa)\n0,1\n1,2\n", "'time': what is its unit"),
        ("time (s),pressure\n0,1\n1,2\n", "'pressure': what is its unit"),
        ("time (s),pressure (m/s)\n0,1\n1,2\n", "not a unit of pressure"),
        ("time,pressure (Pa)\n00:01,1\n00:02,2\n", "row 2.*hours or minutes"),
        ("time,pressure (Pa)\n1/2/2024 10:00,1\n1/5/2024 10:00,2\n", "row 3.*may be swapped"),
        ("time (s),pressure (hPa)\n0,1013\n1,1012\n", "pressure of the air"),
        (HEADER + "0,1\n", "at least two rows"),
        ("time (s),pressure (Pa)\n0,900\n1,-999\n2,1500\n", "row 3.*missing"),
        (HEADER + "0,0\n1,0\n", "zero throughout"),
        (HEADER + "".join(EVEN[:9]) + "9,-9999\n" + "".join(EVEN[10:]), "row 11.*missing"),
        ("time (s),pressure (Pa),temperature\n0,1,20\n1,2,20\n", "give its unit"),
        ("time (s),pressure (Pa),humidity\n0,1,50\n1,2,50\n", "up to 100 under"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"gusts.csv.*{message}"):
        read(tmp_path, text)


def test_gaps_are_bridged_on_request_and_short_ones_always_with_a_warning(tmp_path):
    for rows, options in ((EVEN[:10] + EVEN[20:], {"bridge_gaps": True}), (EVEN[:10] + EVEN[11:], {})):
        record = read(tmp_path, HEADER + "".join(rows), **options)
        assert len(record.times) == len(rows)
        assert record.notices[0].code == "record-gaps"


def test_a_typed_ramp_has_no_gaps(tmp_path):
    assert read(tmp_path, HEADER + "0,0\n1,2\n3600,2\n3601,0\n").notices == ()


@pytest.mark.parametrize(
    "name", ["record_toa5.dat", "record_mts_blocks.dat", "record_t_and_T.csv", "record_inH2O.csv"]
)
def test_files_of_loggers_and_machines(name):
    record = read_pressure_record(TABLES / name)
    assert record.times.tolist() == list(range(10))
    # An inch of water is 249.09 Pa, and the file has two decimals of it.
    assert record.pressures == pytest.approx(GUSTS, abs=2 if "H2O" in name else 0)
    assert {notice.severity for notice in record.notices} <= {"note"}
    assert (record.temperatures is not None) == ("_T" in name)


def test_a_fill_value_is_a_gap_and_no_suction():
    with pytest.raises(InputError, match=r"row 7.*missing.*bridge_gaps"):
        read_pressure_record(TABLES / "record_fill_6999.csv")
    record = read_pressure_record(TABLES / "record_fill_6999.csv", bridge_gaps=True)
    assert (record.peak, record.pressures.min(), record.notices[0].code) == (2300, -400, "record-gaps")


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Time", ["23:59:30", "00:00:00", "00:00:30.5"]),
        ("Time", ["11:59:30 AM", "12:00:00 PM", "12:00:30.5 PM"]),
        ("Time (mm:ss)", ["09:30", "10:00", "10:30.5"]),
        ("Timestamp", ["2024-02-29 23:59:30", "2024-02-29 24:00:00", "2024-03-01 00:00:30.5"]),
        ("Timestamp", ["2024-03-31T01:59:30+01:00", "2024-03-31T03:00:00+02:00", "2024-03-31T01:00:30.5Z"]),
        ("Date;Time", ["01/02/2024;23:59:30", "02/02/2024;00:00", "02/02/2024;00:00:30,5"]),
        ("Date/Time", ["1/2/24 23:59:30", "1/3/24 0:00:00", "1/3/24 0:00:30.5"]),
    ],
)
def test_clock_times(tmp_path, header, times):
    text = "\n".join([f"{header};Pressure (Pa)", *(f"{time};500" for time in times)])
    assert read(tmp_path, text).times.tolist() == [0, 30, 60.5]


def test_a_logger_s_means_and_its_climate(tmp_path):
    head = "TOA5,Mast,CR300,1,OS,CPU:x,1,Min\nTIMESTAMP,RECORD,BattV_Min,Pressure_Avg,AirTC_Avg,RH\n"
    head += "TS,RN,Volts,Pa,Deg C,%\n,,Min,Avg,Avg,Smp\n"
    rows = [f"2024-01-05 10:0{n}:00,{n},12.1,{100 * n + 50},20,60\n" for n in range(4)]
    record = read(tmp_path, "".join([head, *rows[:2], head, *rows[2:]]))
    assert (record.duration, record.peak, record.temperatures[0]) == (180, 350, close(293.15, 1e-12))
    assert [notice.code for notice in record.notices] == ["unused-columns", "record-not-sampled"]


def test_a_second_pressure_blocks_until_the_case_chooses(tmp_path):
    (tmp_path / "taps.csv").write_text("time (s),pressure (Pa),Tap 2 (Pa)\n0,0,0\n3,100,900\n")
    case = pane_case(0.4, 0.4, loads=[{"kind": "pressure", "record": tmp_path / "taps.csv"}])
    result = dg.check(case)
    assert result.verdict.reasons == ("column-may-matter",)
    assert 'columns = { pressure = "Tap 2 (Pa)" }' in result.warnings[0]
    case["loads"][0] |= {"columns": {"pressure": "Tap 2"}, "ignore": ["pressure"]}
    record = load_case(case, alone()).record
    assert (record.peak, [notice.severity for notice in record.notices]) == (900, ["note"])
