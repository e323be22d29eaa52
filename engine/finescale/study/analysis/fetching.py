"""Fetching observations, catchment outlines and projections from public services."""
# ruff: noqa: F401

from finescale.data.download import STATIONS, fetch_catchment, fetch_senorge
from finescale.data.download.norway_projections import FIRST_PROJECTED_YEAR, NorwayRun
from finescale.data.download.norway_projections import MODELS as PROJECTION_MODELS
from finescale.data.download.nve import Station, find_stations
from finescale.data.download.senorge import FIRST_YEAR
from finescale.study.inputs.model_downloads import ALREADY_ADJUSTED, add_model, norway_projection
