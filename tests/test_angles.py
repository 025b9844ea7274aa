import math

import pytest
from astropy.coordinates import Angle
from hypothesis import given
from hypothesis import strategies as st

from framegraph import InputError
from frames.angles import format_angle, parse_angle
from tests.fuzzing import damaged


@pytest.mark.parametrize(
    "text", ["05:34:31.9", "05h34m31.9s", "05 34 31.9", "-00:30:00", "22°00′52″", "−0 30", "+5d3m"]
)
@pytest.mark.parametrize("unit", ["deg", "hourangle"])
def test_angles_match_astropy(text, unit):
    assert parse_angle(text, hours=unit == "hourangle") == pytest.approx(Angle(text, unit).deg, abs=1e-12)


def test_a_bare_number_is_degrees_and_rounding_carries():
    assert parse_angle("83.5", hours=True) == 83.5
    assert (format_angle(359.99999999, hours=True), format_angle(-0.9999999999, signed=True)) == (
        "00:00:00.000",
        "-01:00:00.000",
    )


@pytest.mark.parametrize("text", ["", "5:61:00", "5.5:30", "nan", "1e999", "25:00:00", "5:-3", "1 2 3 4"])
def test_what_is_no_angle_is_refused(text):
    with pytest.raises(InputError):
        parse_angle(text, hours=True)


@given(damaged("-05h34m31.9s") | damaged("22 00 52") | st.text(max_size=20))
def test_fuzzed_angles_give_an_answer_or_our_error(text):
    try:
        assert math.isfinite(parse_angle(text))
    except InputError as error:
        assert "angle" in str(error) or "hours" in str(error)
