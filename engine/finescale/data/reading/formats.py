"""From paths to stores. A file is known by its first bytes, and only the listed formats are opened."""

from collections.abc import Sequence
from pathlib import Path

from finescale.common.errors import InputError, suggest
from finescale.data.reading.archives import ZIP_SIGNATURE, UnpackedZip
from finescale.data.reading.netcdf import SIGNATURES, NetcdfStore
from finescale.data.reading.store import Store, origin_of
from finescale.data.reading.tables import open_tables
from finescale.data.reading.zarr_folder import ZarrStore, is_zarr

_NETCDF_SUFFIXES = {".nc", ".nc4", ".cdf", ".netcdf"}
_SUFFIXES = _NETCDF_SUFFIXES | {".csv", ".tsv", ".txt", ".dat"}
_READ = "Finescale reads NetCDF, Zarr, CSV tables and VALUE folders, and zips of NetCDF files or tables."
_OTHER_FORMATS = {
    b"GRIB": "a GRIB file. Convert it with `cdo -f nc4 copy`",
    b"II*\0": "a TIFF file. Convert it with `gdal_translate -of netCDF`",
    b"MM\0*": "a TIFF file. Convert it with `gdal_translate -of netCDF`",
    b"\x1f\x8b": "packed with gzip. Unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
}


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
            files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in _SUFFIXES]
            files = [file for file in files if file.is_file() and not file.is_symlink() and file.name[0] != "."]
            stores += _open_together({file: file.name for file in files}, name, container=path.name)
        elif first_bytes(path).startswith(ZIP_SIGNATURE) and path.suffix.lower() not in _SUFFIXES - _NETCDF_SUFFIXES:
            if path.suffix.lower() in (".xlsx", ".ods"):
                raise InputError(f"{path.name} is a spreadsheet. Save it as CSV.")
            unpacked = UnpackedZip(path, _SUFFIXES)
            members = {file: member.name for member, file in unpacked.files.items()}
            for store in _open_together(members, name, container=path.name):
                store.keep_alive = unpacked
                stores.append(store)
        else:
            loose[path] = path.name
    return stores + (_open_together(loose, name) if loose else [])


def _open_together(files: dict[Path, str], name: str | None, container: str | None = None) -> list[Store]:
    """Open files that belong together, as a table does with its list of stations.

    `files` gives each path's name for messages, and `container` is the folder or zip that holds them.
    """
    stores: list[Store] = []
    texts: dict[Path, str] = {}
    for path, own_name in files.items():
        origin = f"{own_name} in {container}" if container else own_name
        if container and path.suffix.lower() not in _NETCDF_SUFFIXES:
            texts[path] = own_name
        elif (start := first_bytes(path)).startswith(SIGNATURES):
            stores.append(NetcdfStore(path, origin))
        elif other := next((text for mark, text in _OTHER_FORMATS.items() if start.startswith(mark)), None):
            raise InputError(f"{origin} is {other} first. {_READ}")
        elif path.suffix.lower() in _NETCDF_SUFFIXES:
            cause = "a web page, as a failed download leaves" if b"<html" in start.lower() else "not a NetCDF file"
            raise InputError(f"{origin} is {cause}. Download or copy it again. {_READ}")
        else:
            texts[path] = own_name
    if texts and not (container and stores):  # text packed beside NetCDF files is their documentation
        stores += open_tables(texts, name, container)
    if not stores:
        raise InputError(f"{container or origin_of(files.values())} holds no data. {_READ}")
    return stores
