"""Limits on input, well above real use. Anything larger is refused before it is loaded."""

from finescale.common.errors import InputError

UPLOAD_BYTES = 500_000_000
UNPACKED_BYTES = 100_000_000_000
POLYGON_VERTICES = 2_000_000
CELL_DAYS = 10_000_000_000
REALIZATIONS = 1_000
LIVE_VALUES = 2_000_000_000
DOWNLOAD_VALUES = 80_000_000


def refuse_beyond(limit: int, amount: int, what: str, cure: str) -> None:
    """Raise an `InputError` if `amount` is over `limit`.

    `what` completes the sentence "<amount> ...", as in "vertices in x.geojson".
    """
    if amount > limit:
        raise InputError(f"{amount:,} {what} are more than the limit of {limit:,}. {cure}")
