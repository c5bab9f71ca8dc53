import numpy as np

from pcc_toolbox.empc.threshold import rounded_excess

OVER = np.linspace(-3, 3, 61)


def test_the_value_is_within_half_the_rounding_of_the_kink_and_the_slope_is_its_own():
    excess = rounded_excess(OVER, 0.2)
    np.testing.assert_allclose(excess.value, OVER.clip(0), atol=0.1 + 1e-12)
    np.testing.assert_allclose(excess.slope, (rounded_excess(OVER + 1e-7, 0.2).value - excess.value) / 1e-7, atol=1e-5)


def test_the_parabola_lies_above_the_value_and_touches_it_again_across_the_kink():
    value, slope, curvature = rounded_excess(OVER, 0.2)
    change = OVER[:, None] - OVER
    gap = value + slope * change + curvature * change**2 / 2 - value[:, None]
    assert gap.min() > -1e-12
    np.testing.assert_allclose(np.fliplr(gap).diagonal(), 0, atol=1e-12)
