"""What several test files of this folder share."""

from finescale.data.cells import Cells
from finescale.data.download import fetch_catchment, fetch_senorge
from finescale.data.reading import open_source


def fetch(folder, **changes):
    request = {"variables": ["temperature"], "years": (2001, 2001), "announce": lambda text: None} | changes
    if "region" not in request:
        request.setdefault("catchments", [fetch_catchment("Gaulfoss")])
    return fetch_senorge(folder, **request)


def downloaded(folder, name="tg"):
    source = open_source(sorted(folder.glob(f"senorge/{name}_*.nc")), variable=None)
    return source.read(Cells.all_of(source.layout), source.days).reshape(-1, *source.layout.shape)


def files(folder):
    return sorted(path.name for path in folder.glob("senorge/*"))
