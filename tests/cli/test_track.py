import io
from pathlib import Path

import erfa
import numpy as np
import pandas as pd
import pytest

from frames.cli import main
from tests.observing import EOP, NIGHT, SITE, observed_by_erfa

HERE = [
    "--lat",
    str(SITE.lat),
    "--lon",
    str(SITE.lon),
    "--height",
    "1712",
    "--time",
    NIGHT.iso,
    "--dut1",
    str(EOP.dut1),
]
OBSERVATORY = str(Path(__file__).parents[2] / "docs" / "examples" / "observatory.toml")


def test_the_table_matches_erfa(capsys):
    assert main(["track", "05:36:00", "-06:30:00", "--duration", "2h", "--step", "30m", *HERE]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert table.time.tolist()[::4] == ["2024-01-15T05:00:00.000", "2024-01-15T07:00:00.000"]
    (altaz, hadec), (later, _) = (
        observed_by_erfa(84, -6.5, NIGHT.mjd, np.arange(5) / 48 + s) for s in (0, 1e-6)
    )
    # Degrees: the command was given no polar motion, which is 0.35 arcseconds.
    assert pytest.approx(altaz, abs=2e-4) == table[["az", "alt"]].to_numpy().T
    assert (
        pytest.approx((later - altaz) * 3600 / 0.0864, abs=0.001)
        == table[["az_rate", "alt_rate"]].to_numpy().T
    )
    parallactic = np.degrees(erfa.hd2pa(*np.radians(hadec), np.radians(SITE.lat)))
    assert table.parallactic_angle.to_numpy() == pytest.approx(parallactic, abs=5e-4)


def test_a_body_on_a_mount_is_blank_beyond_the_limits(tmp_path):
    files = ["--output", str(tmp_path / "a.csv"), "--plot", str(tmp_path / "a.svg")]
    assert (
        main(
            [
                "track",
                "Moon",
                "--observatory",
                OBSERVATORY,
                "--time",
                "2024-01-15",
                "--duration",
                "8h",
                *files,
            ]
        )
        == 0
    )
    table = pd.read_csv(tmp_path / "a.csv")
    assert len(table) == 481 and table.el.min() == pytest.approx(10, abs=0.3) and table.el.isna().any()
    assert "Moon" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["moon", "--duration", "9999d", "--step", "0.001"], "at most 1,000,000 rows"),
        (["moon", "--step", "0"], "above 0"),
        (["moon", "--step", "soon"], "not a length of time"),
        (["moon", "--parallax", "5"], "A target is"),
        (["vega"], "no body"),
    ],
)
def test_a_mistake_is_one_line(capsys, arguments, message):
    assert main(["track", *arguments, *HERE]) != 0
    out, error = capsys.readouterr()
    assert not out and message in error and error.count("\n") == 1


def test_a_target_out_of_reach_warns(capsys):
    assert main(["track", "10", "-80", "--observatory", OBSERVATORY, "--time", NIGHT.iso]) == 0
    assert "61 of 61 times" in capsys.readouterr().err
