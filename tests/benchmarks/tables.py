"""A large CSV file through the command and through astropy, and a Parquet folder on one Dask worker.

Run it as `python -m tests.benchmarks.tables [--rows N]`, on Linux or macOS. astropy needs about 4 GB for the
ten million rows.
"""

import argparse
import concurrent.futures
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROWS_A_FILE = 1_000_000
CONVERT = [sys.executable, "-m", "frames.cli", "convert", "icrs", "galactic"]

ASTROPY = """
import sys
from astropy.coordinates import SkyCoord
from astropy.table import Table

table = Table.read(sys.argv[1])
galactic = SkyCoord(table["ra"], table["dec"], unit="deg").galactic
table["l"], table["b"] = galactic.l.deg, galactic.b.deg
table.write(sys.argv[2])
"""


def make_catalogue(folder, rows):
    """The same seeded stars as one CSV file and as a folder of Parquet files."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv, parquet

    from tests.sphere import scattered

    (folder / "parts").mkdir()
    with (folder / "stars.csv").open("wb") as file:
        for start in range(0, rows, ROWS_A_FILE):
            count = min(ROWS_A_FILE, rows - start)
            ra, dec = np.round(scattered(count, seed=start), 9)
            magnitudes = np.random.default_rng(start).uniform(5, 21, count).round(3)
            table = pa.table(
                {"id": 10**18 + start + np.arange(count), "ra": ra, "dec": dec, "mag": magnitudes}
            )
            csv.write_csv(table, file, csv.WriteOptions(include_header=not start))
            parquet.write_table(table, folder / "parts" / f"{start}.parquet")


def measure(*command):
    """The seconds on the clock and on the processors, and the peak megabytes, of a command."""
    start = time.perf_counter()
    process = subprocess.Popen(command)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command} failed.")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def worst_difference_mas(*files):
    """Between the first rows of two results."""
    import numpy as np

    from tests.sphere import separation_mas

    results = (
        np.loadtxt(each, delimiter=",", skiprows=1, usecols=(4, 5), max_rows=10**5).T for each in files
    )
    return separation_mas(*results).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, because a child's peak memory starts from its parent's.
        with concurrent.futures.ProcessPoolExecutor(1) as pool:
            pool.submit(make_catalogue, folder, rows).result()
        stars, results = folder / "stars.csv", (folder / "ours.csv", folder / "astropy.csv")
        ours = measure(*CONVERT, "--input", stars, "--output", results[0])
        theirs = measure(sys.executable, "-c", ASTROPY, stars, results[1])
        worker = measure(*CONVERT, "--input", folder / "parts", "--output", folder / "done", "--workers", "1")
        print(
            f"icrs -> galactic, {rows:,} rows, {stars.stat().st_size / 1e6:.0f} MB of CSV, start-up included"
        )
        for title, (clock, processor, megabytes) in ("framegraph", ours), ("astropy", theirs):
            print(f"  {title:10} {clock:7.1f} s {processor:7.1f} s of CPU {megabytes:7.0f} MB at peak")
        print(f"  {theirs[0] / ours[0]:.1f} times as fast as astropy ({theirs[1] / ours[1]:.1f} by CPU)")
        print(f"  the first rows differ by {worst_difference_mas(*results):.5f} mas at most")
        print(
            f"Parquet on one Dask worker: {rows / worker[0]:,.0f} rows a second, the cluster's start included"
        )
        print(f"  so an estimated {2e9 / rows * worker[0] / 60:.0f} worker-minutes for two billion rows")


if __name__ == "__main__":
    main()
