"""IERS files, as astropy reads them."""

from pathlib import Path

import astropy_iers_data
import pytest
from astropy import time
from astropy.utils import iers

import frames
from framegraph import FileError
from tests.observing import NIGHT, SITE
from tests.sphere import separation_mas

FILES = {
    "finals": (astropy_iers_data.IERS_A_FILE, " 60324.00 "),
    "c04": (astropy_iers_data.IERS_B_FILE, " 60324.00"),
}


def excerpt(kind):
    lines = Path(FILES[kind][0]).read_text().splitlines()
    day = next(k for k, line in enumerate(lines) if FILES[kind][1] in line)
    return lines[day - 3 : day + 4]


@pytest.mark.parametrize("kind", FILES)
def test_a_file_gives_the_values_that_astropy_reads(tmp_path, kind):
    (tmp_path / "eop").write_text("\r\n".join(excerpt(kind)), encoding="utf-8-sig")
    table, moment = iers.IERS_B.open(), time.Time(NIGHT.iso)
    fixed = frames.EarthOrientation(table.ut1_utc(moment), *table.pm_xy(moment))
    route, eop = (
        frames.sky(SITE, time=NIGHT).route("icrs", "altaz"),
        frames.EarthOrientation.from_file(tmp_path / "eop"),
    )
    assert eop.span == (60321, 60327)
    assert separation_mas(route(10, 20, eop=eop), route(10, 20, eop=fixed)) < (
        0.5 if kind == "finals" else 0.001
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: lines[::-1], "line 2: MJD 60326 is not later"),
        (lambda lines: [*lines[:3], "gibberish", *lines[3:]], "line 4: expected a date"),
        (lambda lines: [*lines[:3], lines[3][:62]], "line 4: expected a date"),
        (lambda lines: [], "holds no Earth orientation"),
    ],
)
@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_is_refused(tmp_path, kind, spoil, message):
    (tmp_path / "eop").write_text("\n".join(spoil(excerpt(kind))))
    with pytest.raises(FileError, match=message):
        frames.EarthOrientation.from_file(tmp_path / "eop")
