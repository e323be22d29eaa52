"""What a server shares out among its visitors: cores, time, memory and disk."""
# ruff: noqa: F401

from finescale.common import limits
from finescale.common.blocks import sharing_cores, thread_count
from finescale.common.files import remove, replacing, safe_name, stays_within
from finescale.common.folders import cache_folder
from finescale.common.limits import DOWNLOAD_VALUES, LIVE_VALUES, REALIZATIONS, UPLOAD_BYTES, refuse_beyond
from finescale.common.progress import Cancelled, activity, watching
from finescale.study.execution.cache import WAITING, keep_stages_on_disk
