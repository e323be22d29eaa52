# From this folder: conda env create && conda activate finescale && finescale-dashboard
name: finescale
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - basemap-data>=2.0
  - bokeh>=3.8,<3.11
  - cdsapi>=0.7.5
  - cftime>=1.6
  - cyclopts>=4
  - dask-core>=2025.1
  - distributed>=2025.1
  - holoviews>=1.22,<1.24
  - matplotlib-base>=3.9
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.1
  - pandas>=2.2
  - panel>=1.9,<1.12
  - panel-material-ui>=0.16,<0.18
  - param>=2.2
  - platformdirs>=4
  - pydantic>=2.10
  - pyogrio>=0.10
  - pyproj>=3.7
  - python-calamine>=0.4
  - requests>=2.32
  - rich>=13
  - scipy>=1.15
  - shapely>=2.1
  - threadpoolctl>=3.5
  - tomli-w>=1.1
  - tornado>=6.4
  - xarray>=2025.1
  - zarr>=3
  - pip
  - pip:
      - -e .
