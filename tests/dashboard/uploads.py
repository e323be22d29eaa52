"""A data folder with links that lead out of it, and a stand-in for a browser that uploads."""

from finescale_dashboard.server.allowed_files import (
    AllowedFiles,
)
from finescale_dashboard.tabs.data.upload import UploadReceiver


def allowed_files(tmp_path):
    """The visitors' folders lie inside the data folder, as they do when that is the home folder."""
    names = [
        "a/tg_2000.nc",
        "a/tg_2001.nc",
        "b.geojson",
        ".hidden/c.nc",
        "visitors/other/theirs.nc",
        "../out/secret.nc",
    ]
    (own := tmp_path / "data/visitors/own").mkdir(parents=True)
    for path in (tmp_path / "data" / name for name in names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    for name, target in {"link.nc": "../out/secret.nc", "linked": "../out", "loop.nc": "loop.nc"}.items():
        (tmp_path / "data" / name).symlink_to(target)
    return AllowedFiles(tmp_path / "data", own)


def send(allowed, name, *pieces, size=None):
    receiver = UploadReceiver(allowed)
    receiver.take({"step": "begin"})
    receiver.take({"step": "file", "name": name, "size": sum(map(len, pieces)) if size is None else size})
    for piece in pieces:
        receiver.take({"step": "piece", "data": piece})
    allowed.add(files := receiver.take({"step": "end"}))
    return files[0]
