import pytest

from frames.cli import main
from frames.tables.cluster import local_cluster


@pytest.fixture
def convert(tmp_path, monkeypatch, capsys):
    """Runs `framegraph convert` in an empty folder. `data` is written to the file "in" and given as --input."""
    monkeypatch.chdir(tmp_path)

    def run(data, *options, route="icrs galactic", status=0):
        if isinstance(data, str | bytes):
            (tmp_path / "in").write_bytes(data.encode() if isinstance(data, str) else data)
            data = "in"
        found = main(["convert", *route.split(), "--input", str(data), *map(str, options)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


@pytest.fixture
def refusal(convert):
    """The one line with which a conversion is refused."""

    def run(*arguments, status=1, **keywords):
        (line,) = convert(*arguments, status=status, **keywords).err.splitlines()
        assert line.startswith("framegraph: error: ")
        return line

    return run


@pytest.fixture(scope="session")
def cluster():
    """A real cluster of two worker processes."""
    with local_cluster(2) as started:
        yield started
