"""This module turns the bytes of a user's file into text, and guesses the encoding if none is given.

`detect_format.py` calls `decode` before a text format, such as CSV or JSON, is parsed. The thresholds in this
module were set by hand, and not measured.
"""

import codecs
import re

from srnets.errors import SrnetsError, require
from srnets.readers.cells.headings import is_known
from srnets.readers.cells.table import Notes

# These are the usual Windows code pages. The first, Western European, is preferred unless another code page
# decodes more of the file's column headings to headings that srnets knows, such as "Created".
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gbk", "cp949")
_ENCODING_BY_BYTE_ORDER_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes, encoding: str | None, notes: Notes) -> str:
    """Return the text with its line ends normalised, and refuse content that is not text.

    `encoding` is the value of --encoding. If it is None, the encoding is detected. If the content then turns
    out not to be valid UTF-8, `notes` tells the user which encoding was assumed.
    """
    if encoding is None:
        text = content.decode(_detect_encoding(content, notes), errors="replace")
    else:
        try:
            text = content.decode(encoding)
        except (LookupError, ValueError) as error:
            raise SrnetsError(
                f"it cannot be read as {encoding} ({error}); give another --encoding."
            ) from None
    # Content is taken to be binary if more than about 1% of its first characters are control characters. A
    # quoted CSV cell, such as a bug's description, may contain any bytes that were pasted from a program's
    # log. So the quoted cells are removed before counting.
    unquoted_start = re.sub(r'(?<![^\t;|,\n])"(?:[^"]++|"")*+(?:"|\Z)', "", text[:4096])
    control_characters = len(re.findall(r"[\x01-\x08\x0e-\x19]", unquoted_start))
    require(
        control_characters <= 2 + len(unquoted_start) / 100,
        "it is not text; give CSV, a workbook, JSON, XML or HTML.",
    )
    # Old DOS files end in Ctrl-Z, and fixed-width exports pad with NUL. Both are removed.
    text = text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect_encoding(content: bytes, notes: Notes) -> str:
    """Return the name of the encoding that the content declares or seems to have."""
    for mark, encoding in _ENCODING_BY_BYTE_ORDER_MARK.items():
        if content.startswith(mark):
            return encoding
    file_start = content[:4096]
    # In UTF-16 the high byte of every ASCII character is zero, which shows the encoding even without a byte
    # order mark.
    for encoding, high_bytes in (("utf-16-le", file_start[1::2]), ("utf-16-be", file_start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        sample = content[max(0, error.start - 1000) : error.start + 100_000]
        encoding = _declared_encoding(file_start) or _legacy_encoding(sample, file_start.partition(b"\n")[0])
        # `notes.file_remarks` collects remarks for the user on how the file is written.
        notes.file_remarks.append(
            f"text taken as {encoding} (if that is wrong, give the encoding with --encoding)"
        )
        return encoding
    return "utf-8"


def _declared_encoding(file_start: bytes) -> str | None:
    """Return the encoding that an XML or HTML file declares, or None if it declares no usable encoding."""
    declaration = re.match(rb"""\s*<.*?\b(?:encoding|charset)=["']?([\w-]+)""", file_start, re.DOTALL)
    try:
        name = declaration[1].decode() if declaration else ""
        # The declaration was just read as ASCII, so an encoding that reads ASCII differently, such as UTF-16,
        # cannot be the file's real encoding.
        return name if b"<a>".decode(name, errors="replace") == "<a>" else None
    except (LookupError, ValueError):
        return None


def _legacy_encoding(sample: bytes, first_line: bytes) -> str:
    """Guess the encoding of text that is not valid UTF-8.

    `sample` is the part of the file around the first invalid byte, and `first_line` usually has the headings.
    """
    as_utf8 = sample.decode(errors="replace")
    # If more non-ASCII characters decode than fail to decode, the text is UTF-8 with a few damaged bytes.
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return "utf-8"
    recognised_headings = {
        page: sum(map(is_known, re.split(r"[,;\t|]", first_line.decode(page, errors="replace"))))
        for page in _CODE_PAGES
    }
    if (likeliest_page := max(recognised_headings, key=recognised_headings.__getitem__)) != _CODE_PAGES[0]:
        return likeliest_page
    # Text without three non-ASCII bytes in a row has only a few accents among ASCII letters. That is too
    # little evidence for charset_normalizer, and such text is nearly always Western European.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best_guess = from_bytes(sample).best()
    return (
        best_guess.encoding
        if best_guess and not best_guess.encoding.startswith(("utf_16", "utf_32"))
        else "cp1252"
    )
