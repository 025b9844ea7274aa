from pathlib import Path

import pytest

import frames
from frames.cli import main

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
RUN = str(EXAMPLES / "night.dat")


def test_it_recovers_the_model_of_the_simulated_run(tmp_path, capsys):
    assert main(["fit", RUN, "--output", str(tmp_path / "a.mod"), "--plot", str(tmp_path / "a.png")]) == 0
    model = frames.PointingModel.read(tmp_path / "a.mod")
    for name, value in {"IA": 120, "IE": -30, "NPAE": -14, "CA": 26, "AN": 18, "AW": -33, "TF": 21}.items():
        assert abs(model[name] - value) < 3 * model.sigma[name]
    assert f"sky RMS {model.sky_rms:.4f}" in capsys.readouterr().out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_terms_rows_and_fixed_values(tmp_path, capsys):
    path = str(tmp_path / "a.mod")
    assert main(["fit", RUN, "ia,ie", "&HESE", "--omit", "1,5-7", "--fix", "AN=18", "--output", path]) == 0
    first = capsys.readouterr().out
    assert [line.split()[0] for line in first.splitlines()] == ["term", "IA", "IE", "&HESE", "AN", "sky"]
    assert main(["fit", RUN, "--like", path, "--omit", "1", "--omit", "5-7"]) == 0
    assert capsys.readouterr().out == first and "56 stars" in first
    assert main(["fit", RUN, "--observatory", str(EXAMPLES / "observatory.toml")]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["NPEA"], "NPAE"),
        (["--omit", "x"], "not a row"),
        (["--fix", "TF"], "TF=3.0"),
        (["--output", RUN], "--overwrite"),
    ],
)
def test_a_mistake_is_one_line(capsys, arguments, message):
    assert main(["fit", RUN, *arguments]) != 0
    out, error = capsys.readouterr()
    assert not out and message in error and error.count("\n") == 1
