"""A damaged file gives an input error, or else the very same result. It never gives another exception."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dolfinx_glass as dg
from tests.readers.formats.abaqus_files import csv_report, deck, report
from tests.readers.results.models import CALCULIX, bent_shell, bent_solid, post

TEXTS = ["text.frd", "pane.rpt", "pane.inp", "pane.csv", "text.vtu", "text.xdmf"]
CHECKSUMMED = ["packed.vtu", "saved.npz"]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    for coding in ("text", "binary"):
        (folder / f"{coding}.frd").write_bytes((CALCULIX / f"tiny_{coding}.frd").read_bytes())
    (folder / "pane.inp").write_text(deck("S8R"))
    (folder / "pane.rpt").write_text(report("S8R", "integration points"))
    (folder / "pane.csv").write_text(csv_report("S8R", "integration points"))
    bent_solid(folder / "text.vtu")
    bent_shell().write(folder / "packed.vtu")
    bent_shell().write(folder / "text.xdmf", data_format="XML")
    dg.save_response(dg.read_stresses(folder / "packed.vtu", units="N-mm", linear=True), folder / "saved.npz")
    return {path.name: (path, outcome(path)) for path in folder.iterdir()}


def outcome(path):
    try:
        return post(path.with_suffix(".rpt") if path.suffix == ".inp" else path).probability
    except dg.InputError as error:
        assert path.stem in str(error)
        return None


def damaged(sample, change):
    path, content = sample[0], sample[0].read_bytes()
    path.write_bytes(change(content))
    try:
        return outcome(path)
    finally:
        path.write_bytes(content)


seeds = given(seed=st.integers(0, 2**32))


@pytest.mark.parametrize("name", [*TEXTS, *CHECKSUMMED, "binary.frd"])
@settings(max_examples=20)
@seeds
def test_truncated(samples, name, seed):
    result = damaged(
        samples[name], lambda content: content[: np.random.default_rng(seed).integers(len(content) - 1)]
    )
    # Only an Abaqus file has a tail that is not needed.
    assert result is None or (name.startswith("pane") and result == samples[name][1])


def overwritten(seed, alphabet):
    def change(content):
        random = np.random.default_rng(seed)
        start, count = random.integers(len(content) - 8), random.integers(1, 8)
        return (
            content[:start] + bytes(random.choice(list(alphabet), count).tolist()) + content[start + count :]
        )

    return change


@pytest.mark.parametrize("name", TEXTS + CHECKSUMMED)
@settings(max_examples=20)
@seeds
def test_garbled(samples, name, seed):
    assert samples[name][1] > 0
    assert damaged(samples[name], overwritten(seed, b"#?@~\0\xff")) in (None, samples[name][1])


@pytest.mark.parametrize("name", [*TEXTS, "binary.frd"])
@settings(max_examples=15)
@seeds
def test_garbled_into_other_numbers(samples, name, seed):
    """No reader can tell these from true values, but none may crash."""
    result = damaged(
        samples[name], overwritten(seed, range(256) if name == "binary.frd" else b"0123456789-. \n")
    )
    assert result is None or 0 <= result <= 1
