"""Folders of Parquet files, in one process and on real clusters on 127.0.0.1."""

import os
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import frames
from framegraph import Frame, FunctionTransform
from frames.tables.cluster import on_cluster
from frames.tables.folder import convert_folder
from frames.tables.source import Request
from tests.sphere import scattered
from tests.tables.stars import assert_galactic

FILES = [f"zone={k % 2}/part-{k}.parquet" for k in range(6)]


@pytest.fixture
def parts(tmp_path):
    for k, name in enumerate(FILES):
        (tmp_path / "parts" / name).parent.mkdir(parents=True, exist_ok=True)
        ra, dec = scattered(100, seed=k)
        table = pa.table({"ra": ra, "dec": dec, "mjd": np.full(100, 60000.0 + 9000 * (k == 3))})
        pq.write_table(table, tmp_path / "parts" / name)
    (tmp_path / "parts" / "_SUCCESS").touch()
    return tmp_path / "parts"


def contents(folder):
    files = sorted(each for each in Path(folder).rglob("*") if each.is_file())
    return {each.relative_to(folder).as_posix(): pq.read_table(each, partitioning=None) for each in files}


def assert_same(folder, other):
    """To 1e-11 degrees: processes may choose different back ends, which round differently."""
    for (name, table), (twin, expected) in zip(
        contents(folder).items(), contents(other).items(), strict=True
    ):
        assert (name, table.schema) == (twin, expected.schema)
        assert table.to_pandas().to_numpy() == pytest.approx(
            expected.to_pandas().to_numpy(), rel=0, abs=1e-11
        )


def spoil(parts):
    pq.write_table(pa.table({"ra": [1.0, 2.0], "dec": [3.0, 95.0]}), parts / FILES[4])


def test_a_folder_matches_astropy(convert, parts):
    assert not convert(parts, "--output", "done").err
    assert list(contents("done")) == sorted(FILES)
    table = pq.read_table("done")
    assert_galactic([table["l"], table["b"]], table["ra"].to_numpy(), table["dec"].to_numpy())


def test_a_folder_is_replaced_only_if_nothing_else_is_lost(convert, refusal, parts):
    convert(parts, "--output", "done")
    assert "--overwrite" in refusal(parts, "--output", "done")
    convert(parts, "--output", "done", "--overwrite", "--names", "u,v")
    before = contents("done")
    assert before[FILES[0]].column_names[-2:] == ["u", "v"]
    spoil(parts)
    assert "part-4.parquet, row 2" in refusal(parts, "--output", "done", "--overwrite")
    assert contents("done") == before and sorted(os.listdir()) == ["done", "parts"]
    Path("done/notes.txt").touch()
    assert "notes.txt" in refusal(parts, "--output", "done", "--overwrite")
    assert "inside" in refusal(parts, "--output", parts / "done")


def test_two_workers_give_the_local_result_and_the_same_warning(convert, parts):
    options = "--time-column", "mjd", "--lat", 33, "--lon", -117
    local = convert(parts, "--output", "local", *options, route="icrs altaz")
    shared = convert(parts, "--output", "shared", "--workers", 2, *options, route="icrs altaz")
    assert_same("shared", "local")
    assert len(local.err.splitlines()) == 1 and shared.err == local.err  # one file is past the IERS table


def test_a_scheduler_reports_a_bad_row_and_counts_skipped_ones(convert, refusal, parts, cluster):
    spoil(parts)
    options = "--output", "done", "--scheduler", cluster.scheduler_address
    assert "part-4.parquet, row 2" in refusal(parts, *options)
    assert not Path("done").exists()
    assert "1 bad rows of 502" in convert(parts, *options, "--skip-bad").err


def test_a_worker_killed_in_the_middle_of_a_file_changes_nothing(parts, tmp_path, cluster):
    mark, here, (fatal, _) = tmp_path / "killed", os.getpid(), scattered(100, seed=2)

    def shift(lon, lat):
        if os.getpid() != here and np.isclose(lon.flat[0], fatal[0]) and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return lon + 1, lat

    graph = frames.sky()
    graph.add_frame(Frame.sphere("shifted"))
    graph.add_edge("icrs", "shifted", FunctionTransform(shift))
    route = graph.route("icrs", "shifted")
    local = convert_folder(route, Request(), parts, tmp_path / "local")
    mapper = on_cluster(None, cluster.scheduler_address)
    assert convert_folder(route, Request(), parts, tmp_path / "shared", mapper=mapper) == local
    assert mark.exists()
    assert_same(tmp_path / "shared", tmp_path / "local")


def test_a_scheduler_that_does_not_answer(refusal, parts, monkeypatch):
    monkeypatch.setattr("frames.tables.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "No Dask scheduler answers" in refusal(parts, "--output", "done", "--scheduler", address)


def test_without_dask_one_line_says_what_to_install(refusal, parts, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install distributed" in refusal(parts, "--output", "done", "--workers", 2)
    assert os.listdir() == ["parts"]
