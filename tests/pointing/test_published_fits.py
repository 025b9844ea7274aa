"""Real runs, against the fits that their owners made with TPOINT. All figures are arcseconds."""

import re
import warnings

import numpy as np
import pytest

import frames
from framegraph import FrameGraphWarning
from tests.sphere import separation_mas

MMT = {
    "IA": 1209.2612,
    "IE": -2.9933,
    "NPAE": -3.4724,
    "CA": -5.9455,
    "AN": 2.4950,
    "AW": -10.3347,
    "TF": 21.4118,
    "TX": -2.7165,
}


@pytest.fixture
def folder(real_data):
    return real_data("pointing")


def test_mmt_terms_match_tpoint(folder):
    fit = frames.PointingRun.read(folder / "mmt_20210821_k_and_e.dat").fit(list(MMT))
    assert dict(fit.model) == pytest.approx(MMT, abs=0.005)
    assert fit.sky_rms == pytest.approx(0.932, abs=0.0005)


def test_azimuth_from_the_south_changes_four_signs(folder):
    fit = frames.PointingRun.read(folder / "mmt_20210821_k_and_e.dat", azimuth="south").fit(list(MMT))
    mirrored = {name: -value if name in ("IA", "NPAE", "CA", "AN") else value for name, value in MMT.items()}
    assert dict(fit.model) == pytest.approx(mirrored, abs=0.005)


def test_auxtel_rms_matches_tpoint_and_its_tangled_terms_are_named(folder):
    rows = re.findall(r"^\s*\d+\s+(&?)\s*([A-Z]\w*)", (folder / "auxtel_20200315.log").read_text(), re.M)
    run = frames.PointingRun.read(folder / "auxtel_20200315.dat")
    with pytest.warns(FrameGraphWarning, match="cannot tell apart.*HESE5.*TF"):
        fit = run.fit(["".join(row) for row in rows], fixed={"IE": 0, "CA": 0})
    assert fit.sky_rms == pytest.approx(5.46, abs=0.02)


# The tolerances are what first-order terms, and TX in the place of TX10, leave of TPOINT's own arithmetic.
@pytest.mark.parametrize(
    ("name", "omit", "rms_tolerance", "term_tolerance"),
    [
        ("paramount_20261014", [], 0.07, 0.2),
        ("paramount_20261010_recal", [30], 0.005, 0.05),
        ("paramount_20261015", [1, 56, 57, 59, 74, 75, 76, 77], 0.03, None),
    ],
)
def test_german_mount_matches_tpoint(folder, name, omit, rms_tolerance, term_tolerance):
    published = frames.PointingModel.read(folder / f"{name}.mod")
    fit = frames.PointingRun.read(folder / f"{name}.dat").fit(published, omit=omit)
    assert len(fit.rows) == published.observations
    assert fit.sky_rms == pytest.approx(published.sky_rms, abs=rms_tolerance)
    if term_tolerance:
        assert dict(fit.model) == pytest.approx(dict(published), abs=term_tolerance)


@pytest.mark.parametrize("name", ["mmt_20210821_k_and_e", "paramount_20261014", "paramount_20261015"])
def test_a_fitted_mount_predicts_its_encoders(folder, name, backend):
    run = frames.PointingRun.read(folder / f"{name}.dat")
    with warnings.catch_warnings(action="ignore"):
        fit = run.fit(
            MMT.keys() if run.kind == "altaz" else frames.PointingModel.read(folder / f"{name}.mod")
        )
    graph = frames.sky(frames.Site(lat=run.lat, lon=0))
    if run.kind == "altaz":
        frames.add_mount(graph, frames.AltAzMount(fit.model))
        demand = graph.route("altaz", "mount", backend)(*run.true.T)
    else:
        frames.add_mount(graph, frames.EquatorialMount(fit.model))
        pier = np.where(run.raw[:, 1] > 90, "west", "east")
        demand = graph.route("hadec", "mount", backend)(*run.true.T, pier=pier)
    rms = np.sqrt(np.mean(separation_mas(demand, run.raw.T) ** 2)) / 1000
    assert rms == pytest.approx(fit.sky_rms, rel=0.01)  # the model stretches the sky by under 1 per cent
