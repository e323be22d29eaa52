"""From paths to stores. A file is known by its first bytes, and only the listed formats are opened."""

from collections.abc import Sequence
from pathlib import Path

from finescale.common.errors import InputError, suggest
from finescale.data.reading.archives import GZIP_SIGNATURE, ZIP_SIGNATURE, UnpackedGzip, UnpackedZip
from finescale.data.reading.gis_grids import TIFF_SIGNATURES, is_ascii_grid, open_ascii_grid, open_geotiff
from finescale.data.reading.grib import open_grib
from finescale.data.reading.netcdf import SIGNATURES, NetcdfStore
from finescale.data.reading.ragged import unragged
from finescale.data.reading.store import Store, origin_of
from finescale.data.reading.tables import open_tables
from finescale.data.reading.workbook import WORKBOOK_SUFFIXES, is_workbook
from finescale.data.reading.zarr_folder import ZarrStore, is_zarr

_NETCDF_SUFFIXES = {".nc", ".nc4", ".cdf", ".netcdf"}
_GRIB_SUFFIXES = {".grib", ".grb", ".grib1", ".grib2", ".grb2"}
_SUFFIXES = _NETCDF_SUFFIXES | _GRIB_SUFFIXES | {".csv", ".tsv", ".txt", ".dat"}
_FURTHER_SUFFIXES = WORKBOOK_SUFFIXES | {".gz", ".tif", ".tiff", ".asc"}
"""In a folder or zip, these are read only if it has none of the others, of which they are often copies."""
_READ = "Finescale reads NetCDF, Zarr, GRIB, CSV, Excel, GeoTIFF and ASCII grids, also packed with zip or gzip."


def first_bytes(path: Path) -> bytes:
    """The start of a file that must exist and hold something."""
    try:
        if not path.is_file():
            if path.exists():
                raise InputError(f"{path} is not a file. Name a file.")
            others = [other.name for other in path.parent.glob(f"*{path.suffix}")] if path.suffix.isascii() else []
            raise InputError(
                f"{path} does not exist. {suggest(path.name, others[:20]) if others else 'Check the path.'}"
            )
        with path.open("rb") as file:
            start = file.read(1024)
    except OSError as error:
        raise InputError(f"{path} can't be read ({error.strerror}). Check the path and its permissions.") from None
    if not start:
        raise InputError(f"{path.name} is empty. Download, copy or save it again.")
    return start


def open_stores(paths: Sequence[Path], name: str | None = None) -> list[Store]:
    """Every data set in the files, folders and archives. `name` may pick one column of a table."""
    if not paths:
        raise InputError("No data files were given. Name at least one.")
    stores: list[Store] = []
    loose: dict[Path, str] = {}
    for path in sorted({Path(path) for path in paths}):
        if path.is_dir() and is_zarr(path):
            stores.append(ZarrStore(path))
        elif path.is_dir():
            files = [file for file in sorted(path.iterdir()) if file.is_file() and not file.is_symlink()]
            stores += _open_together(_data_among({file: file.name for file in files}), name, container=path.name)
        elif first_bytes(path).startswith(ZIP_SIGNATURE) and not is_workbook(path):
            unpacked = UnpackedZip(path, _SUFFIXES | _FURTHER_SUFFIXES | {".prj"})
            members = {file: member.name for member, file in unpacked.files.items()}
            for store in _open_together(_data_among(members), name, container=path.name):
                store.keep_alive = store.keep_alive, unpacked
                stores.append(store)
        else:
            loose[path] = path.name
    return stores + (_open_together(loose, name) if loose else [])


def _data_among(files: dict[Path, str]) -> dict[Path, str]:
    """The files of a folder or zip that are to be read."""

    def with_suffix(suffixes: set[str]) -> dict[Path, str]:
        return {path: own for path, own in files.items() if path.suffix.lower() in suffixes and own[0] not in ".~"}

    usual = with_suffix(_SUFFIXES - _GRIB_SUFFIXES)
    if any(path.suffix.lower() != ".txt" for path in usual):
        return usual
    return usual | with_suffix(_GRIB_SUFFIXES) | with_suffix(_FURTHER_SUFFIXES)


def _open_together(files: dict[Path, str], name: str | None, container: str | None = None) -> list[Store]:
    """Open files that belong together, as a table does with its list of stations.

    `files` gives each path's name for messages, and `container` is the folder or zip that holds them.
    """
    stores: list[Store] = []
    tables: dict[Path, str] = {}
    unpacked: list[UnpackedGzip] = []
    for path, own_name in files.items():
        origin = f"{own_name} in {container}" if container else own_name
        if container and not path.stat().st_size and path.suffix.lower() not in _NETCDF_SUFFIXES:
            continue
        if first_bytes(path).startswith(GZIP_SIGNATURE):
            unpacked.append(UnpackedGzip(path, origin))
            path = unpacked[-1].file
        if arrays := _open_arrays(path, origin, Path(own_name.lower().removesuffix(".gz")).suffix):
            stores += arrays
        else:
            tables[path] = own_name
    if tables and not (container and stores):  # text packed beside other data is their documentation
        stores += open_tables(tables, name, container)
    if not stores:
        raise InputError(f"{container or origin_of(files.values())} holds no data. {_READ}")
    for store in stores:
        store.keep_alive = unpacked
    return stores


def _open_arrays(path: Path, origin: str, suffix: str) -> list[Store]:
    """The stores of a file in any format other than a table; none for a table."""
    start = first_bytes(path)
    if start.startswith(SIGNATURES):
        return [unragged(NetcdfStore(path, origin))]
    if start.startswith(b"GRIB") or (suffix in _GRIB_SUFFIXES and b"GRIB" in start):
        return open_grib(path, origin)
    if start.startswith(TIFF_SIGNATURES):
        return [open_geotiff(path, origin)]
    if is_ascii_grid(start):
        return [open_ascii_grid(path, origin)]
    if suffix in _NETCDF_SUFFIXES | _GRIB_SUFFIXES:
        kind = "NetCDF" if suffix in _NETCDF_SUFFIXES else "GRIB"
        cause = "a web page, as a failed download leaves" if b"<html" in start.lower() else f"not a {kind} file"
        raise InputError(f"{origin} is {cause}. Download or copy it again. {_READ}")
    return []
