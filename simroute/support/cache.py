"""The folder for what is slow to make, and can always be made again."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """`SIMROUTE_CACHE` if it is set, and else the user's cache folder on this system."""
    return Path(os.environ.get("SIMROUTE_CACHE") or platformdirs.user_cache_dir("simroute", False))
