"""Whatever is added to a good table leaves the result as it is and is named, or the table is refused."""

import contextlib
import re

import numpy as np
import pytest

from dolfinx_glass.errors import InputError
from dolfinx_glass.readers.inputs.pressure_record import read_pressure_record
from dolfinx_glass.readers.inputs.schedule import read_schedule
from dolfinx_glass.readers.inputs.specimens.table import read_specimens
from tests.readers.inputs.test_specimens import records
from tests.support import DEMOS

RECORD = "time (s),pressure (kPa)\n" + "".join(f"{time},{time * 7 % 5 - 1.5}\n" for time in range(30))


def of_strength(path):
    found = records(path, ["time", "stress rate", "rcss", "thickness", "distance"])
    quantities = {name: np.nan_to_num(values).tolist() for name, values in found.quantities.items()}
    return (found.values.tolist(), found.broken.tolist(), found.samples, quantities), found.notices


def of_fit(path):
    table = read_specimens(path, "pressure")
    values = [(one.name, one.load, one.time, one.origin, one.survived, one.rcss) for one in table.specimens]
    return values, (*table.notices, *table.skipped)


def of_schedule(path):
    schedule = read_schedule(path, has_case=False)
    panes = [vars(row) | {"row": 0} for row in schedule.rows if not row.fault]
    return panes, (*schedule.notices, *(row for row in schedule.rows if row.fault))


def of_record(path):
    record = read_pressure_record(path)
    return (record.times.tolist(), record.pressures.tolist(), record.temperatures), record.notices


READERS = pytest.mark.parametrize(
    ("read", "text"),
    [
        (of_strength, re.sub("#.*\n", "", (DEMOS / "ring_tests.csv").read_text("utf-8"))),
        (of_fit, (DEMOS / "window_tests.csv").read_text("utf-8")),
        (of_schedule, (DEMOS / "schedule.csv").read_text("utf-8")),
        (of_record, RECORD),
    ],
    ids=["strength", "fit", "size", "record"],
)


def with_a_column(rows, random):
    name = "".join(random.choice(list("jkqvwz"), 6))
    header = random.choice([name, f"{name} (mm)", f"{name} (kPa)", f"{name} (s)", ""])
    cells = [["0", "1"], ["a", "b", "c"], ["1.5", "22", "0.3", "7"], ["3 s", "30 days"], ["", "x"]][
        random.integers(5)
    ]
    place = random.integers(1, len(rows[0]) + 1)
    added = [header, cells[-1], *random.choice(cells, len(rows) - 2)]
    named = name if header else f"column {place + 1}"
    return [[*row[:place], cell, *row[place:]] for row, cell in zip(rows, added, strict=True)], named


def with_rows(rows, random):
    place, width = random.integers(2, len(rows) + 1), len(rows[0])
    added = [
        [["checked by the laboratory"]],
        [["extra", *["tbc"] * (width - 1)]],
        [[f"{name} (furlong)" for name in rows[0]], rows[1], rows[0]],
        [[*rows[1], "7", "8"]],
    ][random.integers(4)]
    return [*rows[:place], *added, *rows[place:]], str(place + 1)


@READERS
@pytest.mark.parametrize("change", [with_a_column, with_rows])
def test_what_is_added_is_named_or_refused(tmp_path, read, text, change):
    path, random = tmp_path / "t.csv", np.random.default_rng(14)
    path.write_text(text, "utf-8")
    good, said = read(path)
    results = 0
    for _ in range(30):
        rows, named = change([line.split(",") for line in text.splitlines()], random)
        path.write_text("\n".join(map(",".join, rows)), "utf-8")
        try:
            result, notices = read(path)
        except InputError:
            continue
        assert result == good, rows
        assert any(named in str(notice) for notice in notices if notice not in said), rows
        results += 1
    assert results or read is of_record


@READERS
@pytest.mark.filterwarnings("error")
def test_damage_gives_a_result_or_a_message(tmp_path, read, text):
    random = np.random.default_rng(3)
    scraps = [
        *',;\t"\n#-/:.( ',
        "1e308",
        "-1e999",
        "inf",
        "²",
        "٣",
        "0",
        "1/0",
        "3'-",
        "TOA5,",
        "Mean",
        "\n\n,,\n",
    ]
    results = 0
    for _ in range(80):
        damaged = text
        for place in random.integers(len(text), size=random.integers(1, 4)):
            damaged = damaged[:place] + random.choice(scraps) + damaged[place + random.integers(6) :]
        (tmp_path / "t.csv").write_text(damaged, "utf-8")
        with contextlib.suppress(InputError):
            results += bool(read(tmp_path / "t.csv"))
    assert results
