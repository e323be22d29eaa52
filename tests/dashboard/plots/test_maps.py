import numpy as np

from finescale.study.analysis import QUANTITIES
from finescale_dashboard.plots.maps import Scale, palette


def test_a_scale_of_bias_is_centred_and_in_per_cent_for_precipitation():
    scales = [Scale.of_bias([np.array([3.0, 3.0, np.nan])], QUANTITIES[name]) for name in ("tasmin", "pr")]
    assert [(scale.low, scale.high, scale.unit) for scale in scales] == [(-3, 3, "°C"), (-3, 3, "%")]


def test_every_quantity_names_real_colour_maps():
    for quantity in QUANTITIES.values():
        assert set(quantity.statistic_colours) <= set(quantity.map_statistics)
        for name in (quantity.colours, quantity.bias_colours, *quantity.statistic_colours.values()):
            assert len(set(palette(name))) > 100
