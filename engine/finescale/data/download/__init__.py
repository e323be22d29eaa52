"""Downloads: seNorge and Norway's projections from MET Norway, catchments from NVE, and CORDEX from Copernicus."""

from finescale.data.download.nve import STATIONS, fetch_catchment
from finescale.data.download.senorge import fetch_senorge

__all__ = ["STATIONS", "fetch_catchment", "fetch_senorge"]
