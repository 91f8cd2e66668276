"""This module decodes a file's bytes in the encoding that they declare or seem to have."""

import codecs
import re

from srnets.errors import SrnetsError, require
from srnets.readers.cells.headings import is_known
from srnets.readers.cells.table import Notes

# These are the usual Windows code pages. The first is preferred unless more headings are understood in
# another.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gbk", "cp949")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes, encoding: str | None, notes: Notes) -> str:
    """Return the text with its line ends normalised, and refuse content that is not text."""
    if encoding is None:
        text = content.decode(_detect(content, notes), errors="replace")
    else:
        try:
            text = content.decode(encoding)
        except (LookupError, ValueError) as error:
            raise SrnetsError(
                f"it cannot be read as {encoding} ({error}); give another --encoding."
            ) from None
    # A quoted description may hold any bytes from a program's log, so only text outside quotes is checked.
    head = re.sub(r'(?<![^\t;|,\n])"(?:[^"]++|"")*+(?:"|\Z)', "", text[:4096])
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", head))
    require(controls <= 2 + len(head) / 100, "it is not text; give CSV, a workbook, JSON, XML or HTML.")
    # Old DOS files end in Ctrl-Z, and fixed-width exports pad with NUL. Both are removed.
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
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        sample = content[max(0, error.start - 1000) : error.start + 100_000]
        encoding = _declared_encoding(head) or _legacy_encoding(sample, head.partition(b"\n")[0])
        notes.form.append(f"text taken as {encoding} (--encoding names another)")
        return encoding
    return "utf-8"


def _declared_encoding(head: bytes) -> str | None:
    declared = re.match(rb"""\s*<.*?\b(?:encoding|charset)=["']?([\w-]+)""", head, re.DOTALL)
    try:
        name = declared[1].decode() if declared else ""
        return name if b"<a>".decode(name, errors="replace") == "<a>" else None
    except (LookupError, ValueError):
        return None


def _legacy_encoding(sample: bytes, first_line: bytes) -> str:
    """Guess the encoding of text that is not valid UTF-8, from a sample and from its headings."""
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return "utf-8"
    known = {
        page: sum(map(is_known, re.split(r"[,;\t|]", first_line.decode(page, errors="replace"))))
        for page in _CODE_PAGES
    }
    if (likeliest := max(known, key=known.__getitem__)) != _CODE_PAGES[0]:
        return likeliest
    # A few accents among ASCII letters are too little for a detector, and nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best and not best.encoding.startswith(("utf_16", "utf_32")) else "cp1252"
