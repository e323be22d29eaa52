"""Downloads: seNorge from MET Norway and catchments from NVE."""

from finescale.data.download.nve import STATIONS, fetch_catchment
from finescale.data.download.senorge import fetch_senorge

__all__ = ["STATIONS", "fetch_catchment", "fetch_senorge"]
