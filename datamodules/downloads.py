"""This module downloads a published data file once, checks its SHA-256, and keeps it in the cache folder."""

import os
from pathlib import Path

from platformdirs import user_cache_dir

from srnets.errors import SrnetsError
from srnets.trackers.hosts import is_offline

# The timeout is short, so that a machine without a network gets its error soon.
TIMEOUT_SECONDS = 4


def cache_folder() -> Path:
    """Return the folder for downloads: SRNETS_DATA_DIR, or else the system's cache folder."""
    return Path(os.environ.get("SRNETS_DATA_DIR") or user_cache_dir("srnets")).expanduser()


def cached_file(name: str, url: str, sha256: str, description: str) -> Path:
    """Return the path of the file `name` in the cache folder, and download it first if it is missing.

    `description` names the file in the error that is raised when the download fails.
    """
    path = cache_folder() / name
    failure_reason = None if path.exists() else _download(url, sha256, path)
    if failure_reason:
        raise SrnetsError(
            f"This data set needs {description}, which is not cached, and {failure_reason}.\n"
            f"Download {url}\ninto {path.parent} (SRNETS_DATA_DIR names the cache folder).\n"
            "These data sets need no download: weberp, openproj, tandem1, tandem4 and Musa's data sets "
            "(sys1, sys1g, ss3, ...)."
        )
    return path


def _download(url: str, sha256: str, path: Path) -> str | None:
    """Download the file. Return None on success, and otherwise the reason for the failure."""
    if is_offline():
        return "SRNETS_OFFLINE is set"
    # pooch is imported only here, because importing it takes longer than reading a data set.
    import pooch

    pooch.get_logger().setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
        pooch.retrieve(url, f"sha256:{sha256}", fname=path.name, path=path.parent, downloader=downloader)
    except OSError as error:
        return f"the download failed ({type(error).__name__})"
    except ValueError:
        return "the download has the wrong SHA-256"
    return None
