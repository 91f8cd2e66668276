"""This module locates the example workbook of SFRAT, a software reliability tool.

named.py loads published failure data from the workbook's sheets: the data sets that srnets calls "ds1" to
"ds14", and the data sets of Lyu's Handbook of Software Reliability Engineering.
"""

import hashlib
from pathlib import Path

from srnets.datamodules.downloads import cached_file
from srnets.errors import require

FILE_NAME = "example_failure_data_sets.xlsx"
URL = f"https://raw.githubusercontent.com/LanceFiondella/SFRAT/b9cb3889dbf5f1a43a69858de5cb16ae316160b3/{FILE_NAME}"
SHA256 = "074a664b5810e5dcc0da07c0a20fdfb535c9574c91d7336b88b5084c77bb92f0"


def workbook_path() -> Path:
    """Return the workbook's path in the cache folder, after verifying its checksum.

    The workbook is downloaded first if it is not in that folder.
    """
    path = cached_file(FILE_NAME, URL, SHA256, "SFRAT's workbook")
    require(
        hashlib.sha256(path.read_bytes()).hexdigest() == SHA256,
        f"{path}: its SHA-256 checksum differs from that of the published workbook. Delete it, so that it is "
        f"downloaded again, or replace it with {URL}",
    )
    return path
