import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcc_toolbox.live.conversion import Conversion
from pcc_toolbox.live.limiter import Limiter

values = st.floats(-500, 500)


@given(st.lists(st.tuples(values, values, st.booleans()), min_size=1, max_size=20))
def test_what_is_sent_keeps_bounds_and_rates_and_starts_gently(steps):
    limiter = Limiter(np.array([[0.0], [100.0]]), [5.0], 0.02)
    last = np.nan
    for wanted, applied, in_hand in steps:
        (sent,) = limiter.limited(np.array([wanted]), np.array([applied]), np.array([in_hand]))
        assert np.isfinite(sent) == in_hand
        if in_hand:
            assert 0 <= sent <= 100
            assert abs(sent - np.clip(applied, 0, 100)) <= 2 + 1e-9 if np.isnan(last) else abs(sent - last) <= 5 + 1e-9
        last = sent


@pytest.mark.parametrize(
    ("theirs", "ours", "given", "expected"),
    [("°C", "K", 120, 393.15), ("m³/h", "L/s", 36, 10), ("t/h", "kg/h", 1, 1000)],
)
def test_a_plants_units_convert_both_ways(theirs, ours, given, expected):
    conversion = Conversion.between(theirs, ours)
    assert (conversion.to_ours(given), conversion.to_theirs(expected)) == pytest.approx((expected, given))
