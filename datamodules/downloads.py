"""Published data files: fetched once, checked and cached."""

import os
from pathlib import Path

from platformdirs import user_cache_dir

from srnets.errors import SrnetsError
from srnets.trackers.hosts import is_offline

TIMEOUT_SECONDS = 4


def cache_folder() -> Path:
    return Path(os.environ.get("SRNETS_DATA_DIR") or user_cache_dir("srnets")).expanduser()


def cached_file(name: str, url: str, sha256: str, holds: str) -> Path:
    """The file of that name in the cache folder, downloaded if it is not there."""
    path = cache_folder() / name
    cause = None if path.exists() else _download(url, sha256, path)
    if cause:
        raise SrnetsError(
            f"This data set is in {holds}, which is not cached, and {cause}.\n"
            f"Download {url}\ninto {path.parent} (SRNETS_DATA_DIR names the cache folder).\n"
            "These need no download: weberp, openproj, tandem1, tandem4 and Musa's (sys1, sys1g, ss3, ...)."
        )
    return path


def _download(url: str, sha256: str, path: Path) -> str | None:
    """Why the file could not be fetched, if so."""
    if is_offline():
        return "SRNETS_OFFLINE is set"
    # Imported here: it takes longer than reading a set does.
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
