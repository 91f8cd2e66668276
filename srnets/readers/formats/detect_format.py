"""This module opens a file, and tells its format from its content, whatever its name."""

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
from srnets.readers.formats.json_records import json_table
from srnets.readers.formats.ods_workbook import ods_sheets
from srnets.readers.formats.spreadsheet import Sheet, sheet_table
from srnets.readers.formats.text_encoding import decode
from srnets.readers.formats.xml_records import xml_root, xml_table
from srnets.readers.options import ReadOptions

_ZIP, _GZIP, _OLD_OFFICE = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_JSON = re.compile(r'\s*+(?://.*\s*)*+(?:\{\s*["}]|\[\s*[-\d"{\[\]])')
_MARKUP = re.compile(
    r"(?:This XML file[^<]*+)?(?:\s*+(?><!--.*?-->|<\?.*?\?>))*+\s*+<(?:!doctype\s+)?([a-z][\w:.-]*+)[\s/>]",
    re.IGNORECASE | re.DOTALL,
)
_HTML_TAGS = ("html", "head", "meta", "title", "style", "link", "body", "div", "table", "h1", "h2", "p")
_FENCE = re.compile(r"\A\s*```\w*|```\s*\Z")


def load_table(path: Path, options: ReadOptions) -> Table:
    """Return the table in a file of any known format."""
    content = [file_content(path)]
    size = len(content[0])
    # The bytes are popped from a list, so that no variable here keeps them once they are decoded.
    table = table_in(content.pop(), options)
    return replace(table, pages=tuple(replace(page, size=size) for page in table.pages or [Page(len(table))]))


def file_content(path: Path) -> bytes:
    """Return a file's bytes, unpacked if it is a gzip file or a zip of one file."""
    return _unpacked(_content(path))


def plain_text(content: bytes) -> str | None:
    """Return the content as text, or None if it is a workbook, a PDF, XML or an HTML table."""
    if content.startswith((b"%PDF", _ZIP, _OLD_OFFICE)):
        return None
    text = decode(content, None, Notes())
    # Markdown may begin with an HTML tag too, so text that has Markdown headings counts as plain text.
    markup = _MARKUP.match(text)
    is_table = markup and (markup[1].casefold() == "workbook" or re.search("<table", text, re.IGNORECASE))
    return None if is_table and not re.search("^#+ ", text, re.MULTILINE) else text


def is_json(text: str) -> bool:
    """Return whether the text begins as a JSON object or list does, and not as "[1.2.0] - 2025-06-30"."""
    return bool(_JSON.match(text)) and not re.match(r"\s*\[[^\]\n]*\] *[-(\w]", text)


def table_in(content: bytes, options: ReadOptions) -> Table:
    """Return the table in a file's unpacked bytes."""
    require(not content.startswith(b"%PDF"), "it is a PDF; export the table as CSV.")
    if content.startswith(_ZIP):
        with _archive(content) as archive:
            if "content.xml" in archive.namelist():
                return _workbook(ods_sheets(archive.open("content.xml")), options)
            return _workbook(excel_workbook.xlsx_sheets(content, archive), options)
    if content.startswith(_OLD_OFFICE):
        with _unless_damaged("xls workbook, or has a password"):
            return _workbook(excel_workbook.xls_sheets(content), options)
    notes = Notes()
    text = decode(content, options.encoding, notes)
    del content
    require(text and not text.isspace(), "the file is empty; export it again.")
    if text[:100].lstrip().startswith("```"):
        text = _FENCE.sub("", text)
    tag = markup[1].casefold() if (markup := _MARKUP.match(text)) else None
    if tag == "workbook":
        with _unless_damaged("XML workbook"):
            return _workbook(excel_workbook.xml_sheets(xml_root(text)), options)
    require(options.sheet is None, "it is not a workbook; leave out --sheet.")
    if tag in _HTML_TAGS:
        return html_table(text, options.table, notes)
    if tag or is_json(text):
        require(options.table is None, f"{'XML' if tag else 'JSON'} holds one table; leave out --table.")
        return xml_table(xml_root(text), notes) if tag else json_table(text, notes)
    return text_table(text, options, notes)


def _workbook(sheets: list[Sheet], options: ReadOptions) -> Table:
    require(options.table is None, "a workbook has sheets, not tables; use --sheet in place of --table.")
    return sheet_table(sheets, options.sheet)


@contextmanager
def _unless_damaged(kind: str) -> Iterator[None]:
    """Turn any error of a parser into a refusal that names the `kind` of file."""
    try:
        # openpyxl warns about styles and extensions, which do not touch the values.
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
    """Return what a gzip file or a zip of one file holds, and any other content as it is."""
    if content.startswith(_GZIP):
        with _unless_damaged("gzip file"), gzip.open(io.BytesIO(content)) as stream:
            return _within_limit(stream, "unpacks to")
    if content.startswith(_ZIP):
        with _archive(content) as archive:
            members = [one for one in archive.infolist() if one.file_size and "__MACOSX" not in one.filename]
            if len(members) == 1 and members[0].filename != "content.xml":
                return archive.read(members[0])
    return content


@contextmanager
def _archive(content: bytes) -> Iterator[ZipFile]:
    with _unless_damaged("xlsx or ods workbook, or zip of one file"), ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
        limits.require_bytes(sum(member.file_size for member in archive.infolist()), "unpacks to")
        yield archive


def _content(path: Path) -> bytes:
    try:
        path = path.expanduser()
        limits.require_bytes(path.stat().st_size)
        with path.open("rb") as stream:
            return _within_limit(stream, "holds")
    except SrnetsError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SrnetsError(f"cannot open it ({cause}); give the path of a readable file.") from None


def _within_limit(stream: IO[bytes] | gzip.GzipFile, verb: str) -> bytes:
    """Read a stream. A pipe or a gzip file reports no size, so the limit is checked while reading."""
    content = bytearray()
    while chunk := stream.read(1 << 24):
        content += chunk
        limits.require_bytes(len(content), verb)
    return bytes(content)
