"""PV cards, and parameters that give no map."""

import astropy.units as u
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import frames
from framegraph import FrameGraphError
from tests.projections.cases import label, projections

pytestmark = pytest.mark.filterwarnings("error")


def test_every_projection_of_the_standard_is_public():
    codes = """AZP SZP TAN STG SIN ARC ZPN ZEA AIR CYP CEA CAR MER SFL PAR MOL AIT COP COE COD COO BON PCO
    TSC CSC QSC HPX XPH"""
    assert dict(frames.PROJECTIONS) == {code: getattr(frames, code.title()) for code in codes.split()}


@pytest.mark.parametrize("projection", list(projections(draws=1)), ids=label)
def test_pv_cards_give_an_equal_projection(projection):
    again = type(projection).from_pv(projection.pv)
    assert again == projection and hash(again) == hash(projection)


@pytest.mark.parametrize(
    ("code", "pv", "message"),
    [
        ("AZP", {1: -1}, r"mu \(PV2_1\) is -1.0, but must not be -1"),
        ("AZP", {2: 90}, "gamma .* between -90 and 90"),
        ("AZP", {1: 1e200}, "mu .* at most 1e"),
        ("SZP", {1: -2, 3: 30}, "eye in the plane"),
        ("SZP", {3: 120}, "theta_c .* from -90 to 90"),
        ("SIN", {1: np.nan}, "xi .* must be finite"),
        ("SIN", {1: "east"}, "xi .* must be real"),
        ("ZPN", {}, "PV2_1 is missing.* usually 1"),
        ("ZPN", {1: -1}, "must be positive"),
        ("ZPN", {1: 1, 3: np.inf}, "PV2_3 must be finite"),
        ("ZPN", {1: 1, 100: 1}, "no parameter PV2_100"),
        ("AIR", {1: -90}, "above -90"),
        ("CYP", {2: 0}, "lam .* not be 0"),
        ("CYP", {1: -2, 2: 2}, "not be -lam"),
        ("CYP", {1: -1, 2: 2}, "not be -1"),
        ("CEA", {1: 1.5}, "at most 1"),
        ("COP", {}, "needs PV2_1 .* Add that card"),
        ("COE", {1: 0}, "use CYP, CEA, CAR or MER"),
        ("COD", {1: 1e-9}, "farther from 0"),
        ("COD", {1: 91}, "from -90 to 90"),
        ("COD", {1: 45, 2: 90}, "eta .* between -90 and 90"),
        ("COO", {1: 60, 2: 30}, "eta .* short of the poles"),
        ("COO", {1: 90}, "theta_a .* short of the poles"),
        ("BON", {}, "needs PV2_1"),
        ("BON", {1: 100}, "from -90 to 90"),
        ("HPX", {1: 2.5}, "whole number"),
        ("HPX", {2: 0}, "whole number"),
        ("STG", {1: 0.5}, "no parameter PV2_1.* Remove that card"),
    ],
)
def test_a_bad_parameter_is_refused_with_its_mend(code, pv, message):
    with pytest.raises(FrameGraphError, match=f"(?s)The {code} projection.*{message}"):
        frames.PROJECTIONS[code].from_pv(pv)


def test_zpn_takes_one_list():
    with pytest.raises(FrameGraphError, match="one list"):
        frames.Zpn([[0, 1], [0, 1]])


def test_cards_of_zero_that_mean_nothing_are_harmless():
    assert frames.Stg.from_pv({1: 0.0, 2: 0.0}) == frames.Stg()
    assert frames.Zpn.from_pv({1: 1, 19: 0}) == frames.Zpn([0, 1])


def test_a_quantity_is_converted():
    assert frames.Bon(0.5 * u.rad).theta_1 == pytest.approx(np.degrees(0.5))


NUMBERS = (
    st.floats() | st.floats(-100, 100) | st.sampled_from([0, 1, -1, 45, 90, -90, 1e-320, 1e30, 90 - 1e-14])
)


@pytest.mark.parametrize(
    "code", [code for code, kind in frames.PROJECTIONS.items() if kind.parameters] + ["ZPN"]
)
@settings(max_examples=40)
@given(data=st.data())
def test_any_parameters_give_a_map_or_a_refusal(code, data):
    kind = frames.PROJECTIONS[code]
    indices = [parameter.index for parameter in kind.parameters] or range(4)
    try:
        projection = kind.from_pv({index: data.draw(NUMBERS) for index in indices})
    except FrameGraphError:
        return
    assert not np.isnan(projection.bounds()).any()
    projection.proj(*projection.unproj([0.0, 0.1], [0.0, -0.2]))
