"""Open a file and tell its format from its content, whatever its name."""

import codecs
import re
from dataclasses import replace
from pathlib import Path

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.table import Notes, Page, Table
from srnets.readers.formats.delimited_text import text_table
from srnets.readers.formats.json_records import json_table
from srnets.readers.options import ReadOptions

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; export the table as CSV",
}
_JSON = re.compile(r'\s*+(?://.*\s*)*+(?:\{\s*["}]|\[\s*[-\d"{\[\]])')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|rss)", re.IGNORECASE)
_FENCE = re.compile(r"\A\s*```\w*|```\s*\Z")


def load_table(path: Path, options: ReadOptions) -> Table:
    table = _table(path, options)
    return table if table.pages else replace(table, pages=(Page(len(table)),))


def _table(path: Path, options: ReadOptions) -> Table:
    content = _content(path)
    for start, what in _OTHER_FORMATS.items():
        require(not content.startswith(start), f"it is {what}.")
    if content.startswith(b"PK\x03\x04"):
        from srnets.readers.formats.spreadsheet import sheet_table

        require(options.table is None, "a workbook has sheets, not tables; use --sheet in place of --table.")
        return sheet_table(content, options.sheet)
    require(options.sheet is None, "it is not a workbook; leave out --sheet.")
    notes = Notes()
    text = _decode(content, options.encoding, notes)
    del content
    require(text and not text.isspace(), "the file is empty; export it again.")
    require(not _MARKUP.match(text), "it is XML or HTML; export it as CSV, xlsx or JSON.")
    if text[:100].lstrip().startswith("```"):
        text = _FENCE.sub("", text)
    if _JSON.match(text):
        require(options.table is None, "JSON holds one table; leave out --table.")
        return json_table(text, notes)
    return text_table(text, options.table, notes)


def _content(path: Path) -> bytes:
    try:
        path = path.expanduser()
        limits.require_bytes(path.stat().st_size)
        # A pipe reports no size, so the limit is checked again while reading.
        content = bytearray()
        with path.open("rb") as stream:
            while chunk := stream.read(1 << 24):
                content += chunk
                limits.require_bytes(len(content))
    except SrnetsError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SrnetsError(f"cannot open it ({cause}); give the path of a readable file.") from None
    return bytes(content)


def _decode(content: bytes, encoding: str | None, notes: Notes) -> str:
    if encoding is None:
        text = content.decode(_detect(content, notes), errors="replace")
    else:
        try:
            text = content.decode(encoding)
        except (LookupError, ValueError) as error:
            raise SrnetsError(
                f"it cannot be read as {encoding} ({error}); give another --encoding."
            ) from None
    head = text[:4096]
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", head))
    require(controls <= 2 + len(head) / 100, "it is not text; give CSV, TSV, spaced text, xlsx or JSON.")
    # Old DOS files end in Ctrl-Z, and fixed-width exports pad with NUL.
    text = text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect(content: bytes, notes: Notes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError as error:
        encoding = _legacy_encoding(content[max(0, error.start - 1000) : error.start + 100_000])
        notes.form.append(f"text taken as {encoding}")
        return encoding
    return "utf-8"


def _legacy_encoding(sample: bytes) -> str:
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return "utf-8"
    # A few accents among ASCII letters are too little for a detector, and nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best and not best.encoding.startswith(("utf_16", "utf_32")) else "cp1252"
