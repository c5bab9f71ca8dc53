import numpy as np
import pytest

from pcc_toolbox.numerics.first_order import fit_first_order

TIMES = 40.0 * np.arange(400)


def lag(seconds, delay=0):
    return 1 - np.exp(-np.maximum(TIMES - delay, 0) / seconds)


@pytest.mark.parametrize(("seconds", "delay"), [(600, 0), (300, 130), (100, 2000)])
def test_a_lag_with_dead_time_is_recovered(seconds, delay):
    *figures, doubts = fit_first_order(TIMES, -3 * lag(seconds, delay), 1e-9)
    assert figures == pytest.approx([-3, seconds, delay, seconds + delay], abs=2.5) and not doubts


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        (0 * TIMES, "no response"),
        (lag(20_000), "not settled"),
        (1.5 * lag(900) - 0.5 * lag(60), "inverse response"),
        (2 * lag(100) - lag(900), "overshoots by"),
        (lag(100) - lag(900), "comes back near its start"),
        (lag(60) + lag(2000), "fit off by"),
        (lag(1), "faster than one sample"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_any_other_shape_is_named(changes, doubt):
    (found,) = fit_first_order(TIMES, changes, 1e-9).doubts
    assert found.startswith(doubt)
