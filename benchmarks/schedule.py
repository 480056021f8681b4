"""`size` on a schedule of 200 double units in 30 sizes, and `verify` on the demos, beside the window's `check`.

The units are annealed, from European stock, in three zones of wind and with no climate load. `--tenth` takes
three of the sizes.
"""

import argparse
import compileall
import tempfile
from itertools import cycle, islice, product
from pathlib import Path

from timing import COMMAND, ROOT, process, quickest

WIDTHS, HEIGHTS = (600, 900, 1200, 1500, 1800), (900, 1200, 1500, 1800, 2100, 2400)
WINDS = (1.0, 1.3, 1.7)
DEMOS = ("laminated_balustrade", "unit_skylight", "bolted_canopy")
CASE = """
[pane]
width = "1 m"
height = "1 m"
layup = "6 / 16 argon / 4"

[[supports]]
kind = "simple"
on = "edges"

[[loads]]
kind = "pressure"
value = "1 kPa"
duration = "3 s"
"""


def write_schedule(path: Path, step: int) -> None:
    sizes = list(product(WIDTHS, HEIGHTS))[step // 2 :: step]
    rows = islice(cycle(product(WINDS, sizes)), 200 // step)
    lines = [f"U{n},{width},{height},{wind}" for n, (wind, (width, height)) in enumerate(rows, start=1)]
    path.write_text("\n".join(["Mark,Width (mm),Height (mm),Wind load (kPa)", *lines, ""]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["demos", "serial", "ranks"], help="demos, serial or ranks"
    )
    parser.add_argument("--tenth", action="store_true")
    options = parser.parse_args()
    compileall.compile_dir(ROOT / "dolfinx_glass", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        case, schedule, report = (Path(folder) / name for name in ("unit.toml", "units.csv", "report.html"))
        demos = DEMOS if "demos" in options.parts else ()
        verifying = ([*COMMAND, "verify", f"demos/{demo}.toml", "--report", report] for demo in demos)
        costs = quickest([*COMMAND, "check", "demos/window.toml"], *verifying, repeats=3)
        window, *of_demos = (cost.processor_seconds for cost in costs)
        print(f"{'window':22}{window:.2f} s of the processor", flush=True)
        for demo, seconds in zip(demos, of_demos, strict=True):
            print(f"{demo:22}{seconds / window:.1f} windows (target: at most 10)", flush=True)
        case.write_text(CASE)
        write_schedule(schedule, 10 if options.tenth else 1)
        size = [*COMMAND, "size", case, schedule, "--glass", "annealed", "--stock", "european"]
        size += ["--deflection-limit", "L/100"]
        if "serial" in options.parts:
            serial = process(size)
            seconds, target = serial.processor_seconds, 10 if options.tenth else 100
            print(
                f"{'schedule':22}{seconds:.1f} s, {seconds / window:.0f} windows (target: at most {target})",
                flush=True,
            )
        if "ranks" in options.parts:
            both = process(size, ranks=2)
            print(
                f"{'on two ranks':22}{both.processor_seconds / 2:.1f} s of the processor each, with any waiting"
            )
            if "serial" in options.parts:
                print(f"{'':22}{serial.seconds / both.seconds:.2f} times as fast (target: at least 1.6)")
