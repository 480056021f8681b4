import numpy as np
import pytest

from dolfinx_glass.errors import InputError
from dolfinx_glass.files import write_csv
from dolfinx_glass.readers.tables import read_table

LOADS = [10773.0, 9500.0, 1250.0]


def table_of(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return read_table(path, **options)


@pytest.mark.parametrize(
    "text",
    [
        "id,failure_load_kPa\n1,10.773\n2,9.5\n3,1.25\n",
        "sep=;\nid;FAILURE LOAD [KPA]\r\n1;10,773\r\n\r\n2;9,5\r\n;\r\n3;1,25",
        "Tests of May\nOperator:,Lab 2\n\nNo,Failure load,Note\n-,(kPa),\n1,10.773,\n2,9.5,a\n3,1.25\n",
        "id\tFailure load / kN/m²\n1\t10,773\n2\t9,500\n3\t1,25\nMean\t7,2\n",
        'id,Failure load in Pa\n1,"10,773.0"\n2,"9,500"\n3,"1,250"\n',
        "id;Failure load (Pa)\n1;10.773,0\n2;9 500\n3;1'250\n",
        "id;FailureLoad_kPa\n1;10,773\n2;9,500\n3;1,250\n",
        "Id,Failure Load K Pa\n1,10.773\n2,9.5\n3,1.25\n",
        "id,failure_load_kPa,note\n1,10.773,\n2,9.5,\n3,1.25,\n4,7,5,\n",
        'id,failure_load_kPa,note\n1,10.773,"chip, left;"\n2,9.5,\n3,1.25,\n',
        "Failure load, kPa\n10,773\n9,5\n1,25\n",
        "Series A\nFailure load (kPa)\n10.773\n9.5\n1.25\n",
        "# id failure_load_N_per_m2\n1   1.0773e4\n2   9.5D3\n# a remark\n3   1250\n",
        "id  Failure load (kPa)\n1   10.773\n2   9.5\n3   1.25\n",
        "id,failure load\nA,10.773 kPa\nB,9500 Pa\nC,1 1/4 kPa\n",
        ',"Failure\nload (kPa)",id,\n,10.773,a,\n,9.5,b,\n,1.25,c,\n',
    ],
)
def test_one_table_however_it_is_typed(tmp_path, text):
    np.testing.assert_allclose(table_of(tmp_path, text).require("failure load").si("pressure"), LOADS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(tmp_path, encoding):
    table = table_of(tmp_path, "Prüfkörper;Stress (N/mm²)\nÄ;45,5\n", encoding)
    assert table.require("prufkorper").text() == ["Ä"]
    assert table.require("stress").si("stress") == [45.5e6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,load\n1,2.5\n", "what is its unit"),
        ("id,load (mm)\n1,2.5\n", "not a unit of pressure"),
        ("id,load (kPa)\n,psf\n1,2.5\n", "Keep one"),
        ("id\tload (kPa)\n1\t1,234\n2\t2,345\n", "row 2.*ambiguous"),
        ("id;load (kPa)\n1;1,5\n2;1.234\n", "row 3.*ambiguous"),
        ("load (kPa),load (psf)\n1,20\n", "Remove or rename"),
        ("id,lode (kPa)\n1,2\n", "no column 'load'"),
        ("id,load (kPa),t\n1,2,5,3\n2,2,7,4\n", "decimal comma"),
        ('id,load (kPa)\n"a,2\nb,3\nc,4\n', "quotation mark"),
        ("1,2\n3,4\n", "no row of column names"),
        ("", "no row of column names"),
        ("id,load (kPa)\n", "no usable rows"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, text).require("load").si("pressure")


def test_unusable_rows_are_listed_by_their_row_in_the_file(tmp_path):
    table = table_of(
        tmp_path, "Title\n\nid,load_kPa,x_mm\na,1,\nb,,2\nc,>3,2\nd,4,left\ne,5,6,7\nTotal,10,\n"
    )
    load, x = table.require("load"), table.find("x")
    usable, skipped = table.usable(load, optional=[x])
    assert table.rows[usable].tolist() == [4]
    assert [row.row for row in skipped] == [5, 6, 7, 8, 9]
    assert "'>3' under 'load_kPa' is not a number" in str(skipped[1])


def test_reads_what_the_package_writes(tmp_path):
    names = ["=A1", "-3 north", 'say "a, b"', "two\nlines"]
    write_csv(tmp_path / "out.csv", ["name", "x_m", "survived"], [(name, -1e-7, 1) for name in names])
    table = read_table(tmp_path / "out.csv")
    assert table.require("name").text() == names
    assert table.require("x").si("length").tolist() == [-1e-7] * 4
    assert table.require("survived").flags().all()


def test_workbook_with_a_cover_sheet(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.active.append(["Report on the tests"])
    sheet = book.create_sheet("Data")
    for row in [
        ["Title"],
        [],
        [None, "No", "Load"],
        [None, None, "kPa"],
        *([None, 7, v / 1e3] for v in LOADS),
    ]:
        sheet.append(row)
    book.save(tmp_path / "tests.xlsx")
    table = read_table(tmp_path / "tests.xlsx", expect=["load"])
    np.testing.assert_allclose(table.require("load").si("pressure"), LOADS)
    assert (table.rows.tolist(), table.require("no").text()[0]) == ([5, 6, 7], "7")
    (tmp_path / "cut.xlsx").write_bytes((tmp_path / "tests.xlsx").read_bytes()[:300])
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read_table(tmp_path / "cut.xlsx")
