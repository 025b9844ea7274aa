"""Bad rows, limits, and never harming a file."""

import contextlib
import gzip
import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from hypothesis import given
from hypothesis import strategies as st

import frames
from framegraph import FrameGraphError
from frames.tables import conversion
from frames.tables.job import convert_file
from frames.tables.source import Request
from tests.fuzzing import damaged
from tests.sphere import separation_mas
from tests.tables.stars import CLEAN, DEC, EXAMPLES, RA, assert_galactic, results, rows
from tests.tables.test_text import ALIGNED, EUROPEAN, SEXTRACTOR, VIZIER

BAD = "# stars\nid,ra,dec\n1,10,20\n\n2,ten,20\n3,10,95\n4,10\n5,-999,0\n6,30,40\n"


def test_a_bad_row_stops_the_command_with_its_line_column_and_value(convert):
    printed = convert(BAD, status=1)
    assert "in, line 5, column \"ra\": 'ten'" in printed.err and not printed.out


def test_skip_bad_carries_on_and_counts(convert):
    printed = convert(BAD, "--skip-bad")
    assert [row[0] for row in rows(printed.out)] == ["id", "1", "6"]
    assert_galactic(results(printed.out), [10, 30], [20, 40])
    *faults, count = printed.err.splitlines()
    assert all(f"line {k}" in fault for k, fault in zip((5, 6, 7, 8), faults, strict=True))
    assert "4 bad rows of 6" in count


def test_pixels_match_astropy_and_rows_with_no_image_are_counted(convert, refusal):
    image = "--image", EXAMPLES / "m42.hdr"
    out = convert("X_IMAGE,Y_IMAGE\n1,1\n900.5,40\n", *image, route="pixel icrs").out
    with warnings.catch_warnings(action="ignore"):
        expected = WCS(fits.Header.fromtextfile(image[1])).all_pix2world([1, 900.5], [1, 40], 1)
    assert separation_mas(results(out), expected).max() < 0.01  # mas, as for any image
    assert '"pixel0"' in refusal("xcentroid,ycentroid\n1,1\n", *image, route="pixel icrs")
    printed = convert("ra,dec\n264,5\n84,-5\n,\n", *image, route="icrs pixel")
    assert "for 1 row" in printed.err and rows(printed.out)[1][-2:] == ["", ""]


def test_an_existing_file_needs_overwrite(convert, refusal):
    Path("b.csv").write_text("mine")
    assert "--overwrite" in refusal(CLEAN, "--output", "b.csv")
    assert Path("b.csv").read_text() == "mine"
    Path("b.csv").write_text(CLEAN)
    convert(Path("b.csv"), "--output", "b.csv", "--overwrite")
    assert_galactic(results(Path("b.csv").read_text()))


@pytest.mark.parametrize("name", ["b.csv", "b.ecsv", "b.fits", "b.parquet"])
def test_a_late_failure_leaves_an_existing_file_as_it_was(refusal, name):
    Path(name).write_text("mine")
    text = "ra,dec,note\n" + f"1,2,{'x' * 1000}\n" * 4000 + "1,95,\n"
    assert "line 4002" in refusal(text, "--output", name, "--overwrite")
    assert Path(name).read_text() == "mine" and sorted(os.listdir()) == [name, "in"]


def test_ctrl_c_leaves_an_existing_file_as_it_was(convert, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(conversion, "fixed_point", interrupt)
    Path("b.csv").write_text("mine")
    assert not convert(CLEAN, "--output", "b.csv", "--overwrite", status=130).err.strip()
    assert Path("b.csv").read_text() == "mine" and sorted(os.listdir()) == ["b.csv", "in"]


def test_limits(refusal):
    assert "line 3: longer than 1 MB" in refusal("ra,dec\n1,2\n" + "9" * 3_000_000)
    assert "10000 columns" in refusal("ra,dec" + ",a" * 10_000 + "\n")
    assert "999 columns" in refusal("ra,dec" + ",a" * 999 + "\n", "--output", "b.fits")


@pytest.mark.parametrize("start", [b"SIMPLE  = ".ljust(2880), b"ra,dec\n"], ids=["fits", "text"])
def test_a_file_that_swells_without_end_is_refused(refusal, start):
    megabyte = gzip.compress(b"\n" * 2**20)
    assert "200 times" in refusal(gzip.compress(start) + megabyte * 5000)


def saved(kind):
    table = Table(
        {"ra": RA, "dec": DEC, "n": [1, 2, 3], "v": np.eye(3), "s": list("abc")}, units={"ra": "deg"}
    )
    with tempfile.TemporaryDirectory() as folder:
        table.write(path := Path(folder, f"a.{kind}"))
        return path.read_bytes()


@pytest.fixture(scope="module")
def attempt(tmp_path_factory):
    """Converts some bytes, which must give an answer or a FrameGraphError."""
    folder, graph = tmp_path_factory.mktemp("fuzz"), frames.sky()
    graph.defaults["time"] = "2024-01-15T05:00"
    route = graph.route("icrs", "jnow")

    def run(data, kind, skip_bad, time_column=None):
        (folder / "in").write_bytes(data)
        request = Request(skip_bad=skip_bad, time_column=time_column)
        with (
            contextlib.suppress(FrameGraphError),
            warnings.catch_warnings(action="ignore", category=UserWarning),
        ):
            convert_file(route, request, folder / "in", folder / f"out.{kind}", True)

    return run


KINDS = st.sampled_from(["csv", "ecsv", "fits", "parquet"])
BINARY = {kind: saved(kind) for kind in ("fits", "parquet")}
TEXTS = CLEAN, EUROPEAN, ALIGNED, VIZIER, SEXTRACTOR, saved("ecsv").decode()


@given(st.one_of(*map(damaged, TEXTS), st.text('radec,; \t\n"#1.-:', max_size=40)), KINDS, st.booleans())
def test_fuzzed_text(attempt, text, kind, skip_bad):
    attempt(text.encode(), kind, skip_bad)


@given(damaged("ra,dec,t,mjd\n1,2,2024-01-15T05:00:00.5,6e4\n3,4,2016-12-31 23:59:60,5.5\n"), st.booleans())
def test_fuzzed_times(attempt, text, counted):
    attempt(text.encode(), "csv", True, "mjd" if counted else "t")


@given(st.sampled_from(["fits", "parquet"]), st.randoms(use_true_random=False), KINDS)
def test_fuzzed_binary_files(attempt, source, random, kind):
    data = bytearray(BINARY[source])
    places = [k for k, byte in enumerate(data) if byte not in b" \0"]
    for _ in range(random.randint(1, 3)):
        data[random.choice(places)] = random.choice(b"019ADLPX-'= \0\xff")
    attempt(data, kind, True)
