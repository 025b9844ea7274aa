import argparse
import platform

from astropy.utils import iers

import framegraph
from tests.benchmarks import peers, scaling

PARTS = {
    "peers": peers.report,
    "projections": peers.each_projection,
    "points": scaling.points,
    "auto": scaling.auto,
    "graphs": scaling.graphs,
    "night": scaling.night,
}

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
parser.add_argument("parts", nargs="*", help=f"among {', '.join(PARTS)}; by default, all")
chosen = parser.parse_args().parts or PARTS
if unknown := set(chosen) - set(PARTS):
    parser.error(f"no part {unknown.pop()!r}")
iers.conf.auto_download, iers.conf.auto_max_age = False, None
print(f"{platform.machine()}, {framegraph.get_threads()} threads, Python {platform.python_version()}")
for part in chosen:
    print(f"\n{part}: {PARTS[part].__doc__}")
    PARTS[part]()
