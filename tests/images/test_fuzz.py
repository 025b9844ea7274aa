"""Damaged headers give an answer or a `FrameGraphError`, and nothing else."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import frames
from framegraph import FrameGraphError
from tests.distortions.cases import PLATE, iraf_cards, surface, wat
from tests.images.cases import CDELT, CENTRE, PLAIN, ctypes, sip_cards, tpv_cards, turn

pytestmark = pytest.mark.filterwarnings("error", "ignore::framegraph.FrameGraphWarning")

TNX = iraf_cards("TNX", surface(1, 3, 3, 2), surface(2, 2, 3, 1))
TPD = {"CQDIS1": "TPD", "DQ1.NAXES": 2, "DQ1.AXIS.2": 2, "DQ1.SCALE.1": 2.0, "DQ1.TPD.FWD.4": 1e-3}
HEADERS = [
    PLAIN,
    CENTRE | CDELT | turn(10) | ctypes("COE") | {"PV2_1": 30.0, "PV1_1": 1.0, "PV1_2": 20.0},
    CENTRE | CDELT | ctypes("NCP") | {"CROTA2": 5.0},
    PLAIN | ctypes("TAN-SIP") | sip_cards(2),
    PLAIN | tpv_cards(7),
    PLAIN | TPD,
    PLAIN | PLATE,
    PLATE,
    TNX,
]
KEYWORDS = """
    LONPOLE LATPOLE EQUINOX EPOCH RADESYS CUNIT1 CTYPE0 CTYPE3 CD1_3 CD001001 PC1_1 CDELT1 CDELT2 CROTA2 PV1_0
    PV1_1 PV1_2 PV1_3 PV2_0 PV2_1 PV2_2 PV2_999 PROJP1 A_ORDER A_0_0 A_1_0 B_99_99 CPDIS1 DP1 D2IMDIS2 AXISCORR
    WAT1_001 WAT2_009 IMAGEW IMAGEH XTENSION TR1_1
""".split()  # noqa: SIM905
NUMBERS = (
    st.sampled_from([0, 1, -1, 2, 90, -90, 180, 1e-300, 5e-324, 1e30, 1e155, 1e308, -1e308]) | st.floats()
)
WORDS = st.sampled_from(
    ["", "RA---TAN", "DEC--ZPX", "Lookup", "TPD", "FK4", "rad", "NAXES: 9", "J2000", "1D5"]
)
VALUES = (
    NUMBERS | WORDS | st.integers() | st.text(max_size=8) | st.sampled_from([None, True, 1j, 10**400, [1]])
)


def exercise(cards):
    with contextlib.suppress(FrameGraphError):
        graph = frames.sky()
        wcs = frames.add_image(graph, cards)
        route = graph.route("pixel", "icrs")
        for point in route(10.0, 20.0), route.inverse(83.6, 22.0):
            assert np.isfinite(point).all() or np.isnan(point).all()
        wcs.to_header().tostring()


@settings(max_examples=400)
@given(st.data())
def test_changed_cards(data):
    cards = data.draw(st.sampled_from(HEADERS))
    keywords = st.sampled_from(list(cards)) | st.sampled_from(KEYWORDS)
    changes = data.draw(st.dictionaries(keywords, NUMBERS | VALUES, min_size=1, max_size=4))
    code = data.draw(st.none() | st.none() | st.sampled_from([*frames.PROJECTIONS, "GLS", "ZPX"]))
    exercise(cards | (ctypes(code) if code else {}) | changes)


@settings(max_examples=150)
@given(st.data())
def test_changed_wat_cards(data):
    words = ["wtype=tnx", "lngcor", "=", '"', *map(repr, surface(1, 3, 3, 2)), '"']
    pieces = (
        st.sampled_from(['"', "=", "", "projp1=", "ro=1", "latpole=1", "x"]) | NUMBERS.map(repr) | st.text()
    )
    for place, piece in data.draw(
        st.dictionaries(st.integers(0, len(words) - 1), pieces, max_size=3)
    ).items():
        words[place] = piece
    exercise(
        {key: value for key, value in TNX.items() if not key.startswith("WAT1")} | wat(1, " ".join(words))
    )
