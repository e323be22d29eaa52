"""Fetching observations and catchment outlines from public services."""
# ruff: noqa: F401

from finescale.data.download import STATIONS, fetch_catchment, fetch_senorge
from finescale.data.download.senorge import FIRST_YEAR
