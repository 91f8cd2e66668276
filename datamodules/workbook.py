"""SFRAT's example workbook: fetched once, checked and cached."""

import hashlib
import os
from pathlib import Path

import pooch

from srnets.errors import SrnetsError, require

FILE_NAME = "example_failure_data_sets.xlsx"
URL = f"https://raw.githubusercontent.com/LanceFiondella/SFRAT/b9cb3889dbf5f1a43a69858de5cb16ae316160b3/{FILE_NAME}"
SHA256 = "074a664b5810e5dcc0da07c0a20fdfb535c9574c91d7336b88b5084c77bb92f0"
TIMEOUT_SECONDS = 4


def workbook_path() -> Path:
    """The workbook in the cache folder, downloaded if it is not there."""
    path = Path(os.environ.get("SRNETS_DATA_DIR") or pooch.os_cache("srnets")).expanduser() / FILE_NAME
    if not path.exists():
        _download(path)
    require(
        hashlib.sha256(path.read_bytes()).hexdigest() == SHA256,
        f"{path}: its SHA-256 is not the published workbook's. Delete it, or replace it with {URL}",
    )
    return path


def _download(path: Path) -> None:
    if os.environ.get("SRNETS_OFFLINE", "0").lower() not in ("", "0", "false", "no"):
        raise _unavailable(path, "SRNETS_OFFLINE is set")
    pooch.get_logger().setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
        pooch.retrieve(URL, f"sha256:{SHA256}", fname=path.name, path=path.parent, downloader=downloader)
    except OSError as error:
        raise _unavailable(path, f"the download failed ({type(error).__name__})") from None
    except ValueError:
        raise _unavailable(path, "the download has the wrong SHA-256") from None


def _unavailable(path: Path, cause: str) -> SrnetsError:
    return SrnetsError(
        f"This data set is in SFRAT's workbook, which is not cached, and {cause}.\n"
        f"Download {URL}\ninto {path.parent} (SRNETS_DATA_DIR names that folder).\n"
        "These sets need no download: weberp, openproj, tandem1, tandem4 and Musa's (sys1, sys1g, ss3, ...)."
    )
