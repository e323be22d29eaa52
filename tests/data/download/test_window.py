from dataclasses import replace

import numpy as np
import shapely.affinity

from finescale.data.download import fetch_catchment
from finescale.data.reading import open_source
from tests.data.download.samples import downloaded, fetch
from tests.data.download.servers import weather


def test_only_the_window_is_fetched_and_its_size_is_stated_first(tmp_path, met):
    met.side, said = 80, []
    fetch(tmp_path, announce=lambda text: said.append((text, list(met.requests))))
    ((text, before),) = said
    assert "2.1 MB" in text and "38 × 38 cells" in text  # 3 + 10 + 25 cells; 366 fields of 4 bytes a cell
    assert not any("?tg" in request or "?elevation" in request for request in before)
    np.testing.assert_array_equal(downloaded(tmp_path), weather("tg", 2001, 80)[:, 37::-1, :38])


def test_the_window_holds_both_of_two_catchments_with_one_name(tmp_path, met):
    met.side = 80
    near = fetch_catchment("Gaulfoss")
    far = replace(near, outline=shapely.affinity.translate(near.outline, 0.8, 0))
    fetch(tmp_path, catchments=[near, far])
    layout = open_source([tmp_path / "senorge/tg_2001.nc"], variable=None).layout
    assert len(near.cells(layout, "")) == 100 and len(far.cells(layout, "")) > 80
