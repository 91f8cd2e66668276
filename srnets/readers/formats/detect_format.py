"""This module opens a user's file, detects its format, and returns its content as a table of text.

The format is detected from the content and not from the file's name. The parsing is left to the other modules
of this package. Error messages here call the file "it", because the caller puts the file's name before them.
"""

import gzip
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.table import Notes, Page, Table
from srnets.readers.formats import excel_workbook
from srnets.readers.formats.delimited_text import text_table
from srnets.readers.formats.html_tables import html_table
from srnets.readers.formats.json_files.json_records import json_table
from srnets.readers.formats.ods_workbook import ods_sheets
from srnets.readers.formats.spreadsheet import Sheet, sheet_table
from srnets.readers.formats.table_choice import ONLY_ONE_TABLE_MESSAGE
from srnets.readers.formats.text_encoding import decode
from srnets.readers.formats.xml_records import xml_root, xml_table
from srnets.readers.options import ReadOptions

# Files of these formats begin with these bytes. An xlsx or ods workbook is a zip file, and an xls workbook is
# in the old binary format of Microsoft Office.
_ZIP, _GZIP, _OLD_OFFICE = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
# This matches the start of a JSON object or list, after any lines of // comments.
_JSON_START = re.compile(r'\s*+(?://.*\s*)*+(?:\{\s*["}]|\[\s*[-\d"{\[\]])')
# This captures the name of the first XML or HTML tag. It skips comments, <?xml ...?> declarations, and the
# notice "This XML file ..." that is included when XML is copied from a browser's window.
_FIRST_TAG = re.compile(
    r"(?:This XML file[^<]*+)?(?:\s*+(?><!--.*?-->|<\?.*?\?>))*+\s*+<(?:!doctype\s+)?([a-z][\w:.-]*+)[\s/>]",
    re.IGNORECASE | re.DOTALL,
)
# A document that begins with one of these tags is read as HTML, and one with any other tag as XML.
_HTML_TAGS = ("html", "head", "meta", "title", "style", "link", "body", "div", "table", "h1", "h2", "p")
# This matches the ``` marks around a Markdown code block, which are removed from pasted text.
_CODE_FENCE = re.compile(r"\A\s*```\w*|```\s*\Z")


def load_table(path: Path, options: ReadOptions) -> Table:
    """Return the table in a file of any known format."""
    content = [file_content(path)]
    size = len(content[0])
    # Popping the bytes from a list leaves no reference to them here, so that `table_in` can free their memory
    # once it has decoded them.
    table = table_in(content.pop(), options)
    # A Page describes one file of an issue tracker's export. Its size is recorded, because that helps to
    # detect a file that the tracker cut off.
    return replace(table, pages=tuple(replace(page, size=size) for page in table.pages or [Page(len(table))]))


def file_content(path: Path) -> bytes:
    """Return a file's bytes, unpacked if it is a gzip file or a zip of one file."""
    return _unpacked(_read_file(path))


def plain_text(content: bytes) -> str | None:
    """Return the content as text, or None if it is a PDF, a workbook (also in XML) or an HTML table."""
    if content.startswith((b"%PDF", _ZIP, _OLD_OFFICE)):
        return None
    text = decode(content, None, Notes())
    # A Markdown file may begin with an HTML tag and contain a table too. So text that has Markdown headings
    # is returned in any case.
    markup = _FIRST_TAG.match(text)
    is_table = markup and (markup[1].casefold() == "workbook" or re.search("<table", text, re.IGNORECASE))
    return None if is_table and not re.search("^#+ ", text, re.MULTILINE) else text


def is_json(text: str) -> bool:
    """Return whether the text begins like a JSON object or list.

    A changelog that begins with a line such as "[1.2.0] - 2025-06-30" resembles a list, and is excluded.
    """
    return bool(_JSON_START.match(text)) and not re.match(r"\s*\[[^\]\n]*\] *[-(\w]", text)


def table_in(content: bytes, options: ReadOptions) -> Table:
    """Return the table in a file's unpacked bytes."""
    require(not content.startswith(b"%PDF"), "it is a PDF; export the table as CSV.")
    if content.startswith(_ZIP):
        with _archive(content) as archive:
            # An OpenDocument (ods) workbook keeps its sheets in content.xml.
            if "content.xml" in archive.namelist():
                return _workbook_table(ods_sheets(archive.open("content.xml")), options)
            return _workbook_table(excel_workbook.xlsx_sheets(content, archive), options)
    if content.startswith(_OLD_OFFICE):
        with _parser_errors_explained("xls workbook, or has a password"):
            return _workbook_table(excel_workbook.xls_sheets(content), options)
    notes = Notes()
    text = decode(content, options.encoding, notes)
    del content
    require(text and not text.isspace(), "the file is empty; export it again.")
    if text[:100].lstrip().startswith("```"):
        text = _CODE_FENCE.sub("", text)
    tag = markup[1].casefold() if (markup := _FIRST_TAG.match(text)) else None
    if tag == "workbook":
        with _parser_errors_explained("XML workbook"):
            return _workbook_table(excel_workbook.xml_sheets(xml_root(text)), options)
    require(options.sheet is None, "it is not a workbook; leave out --sheet.")
    if tag in _HTML_TAGS:
        return html_table(text, options.table, notes)
    if tag or is_json(text):
        require(options.table is None, ONLY_ONE_TABLE_MESSAGE)
        return xml_table(xml_root(text), notes) if tag else json_table(text, notes)
    return text_table(text, options, notes)


def _workbook_table(sheets: list[Sheet], options: ReadOptions) -> Table:
    require(options.table is None, "a workbook has sheets, not tables; use --sheet in place of --table.")
    return sheet_table(sheets, options.sheet)


@contextmanager
def _parser_errors_explained(kind: str) -> Iterator[None]:
    """Turn any error of a parser into an SrnetsError, which says that the file is not a readable `kind`."""
    try:
        # openpyxl warns about styles and extensions. They do not affect the values, so ignore the warnings.
        with warnings.catch_warnings(action="ignore"):
            yield
    except SrnetsError:
        raise
    except Exception as error:
        # The zip, XML and cell parsers raise many kinds of error on a damaged file, so all are caught.
        raise SrnetsError(
            f"it is not a readable {kind} ({type(error).__name__}); save it as plain xlsx or CSV."
        ) from None


def _unpacked(content: bytes) -> bytes:
    """Return the unpacked content of a gzip file or of a zip of one file, and other content unchanged."""
    if content.startswith(_GZIP):
        with _parser_errors_explained("gzip file"), gzip.open(io.BytesIO(content)) as stream:
            return _read_within_limit(stream, "unpacks to")
    if content.startswith(_ZIP):
        with _archive(content) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.file_size and "__MACOSX" not in member.filename
            ]
            if len(members) == 1 and members[0].filename != "content.xml":
                return archive.read(members[0])
    return content


@contextmanager
def _archive(content: bytes) -> Iterator[ZipFile]:
    with (
        _parser_errors_explained("xlsx or ods workbook, or zip of one file"),
        ZipFile(io.BytesIO(content)) as archive,
    ):
        # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
        limits.require_bytes(sum(member.file_size for member in archive.infolist()), "unpacks to")
        yield archive


def _read_file(path: Path) -> bytes:
    try:
        path = path.expanduser()
        limits.require_bytes(path.stat().st_size)
        with path.open("rb") as stream:
            return _read_within_limit(stream, "holds")
    except SrnetsError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SrnetsError(f"cannot open it ({cause}); give the path of a readable file.") from None


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile, verb: str) -> bytes:
    """Read a stream to its end, and raise an error as soon as it exceeds the limit on a file's size.

    A pipe or a gzip file does not report its size in advance, so the limit is checked while reading. `verb`
    goes into the error message: the file "holds" or "unpacks to" more than the limit.
    """
    content = bytearray()
    while chunk := stream.read(1 << 24):
        content += chunk
        limits.require_bytes(len(content), verb)
    return bytes(content)
