"""This module reads the XML that the bug trackers Jira, Bugzilla, Redmine and Mantis export.

Such a file has one element for each issue. `detect_format.py` parses the text with `xml_root`, and turns the
issues into a table with `xml_table`.
"""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from srnets.errors import SrnetsError
from srnets.readers.cells.table import Notes, Page, Table
from srnets.readers.formats.json_files.json_records import record_table
from srnets.readers.formats.table_error import TableError

_ISSUE_TAGS = ("item", "issue", "bug")
# These tags of Jira's XML are renamed to the headings of Jira's CSV export, so that a flag that names a
# column works on both formats.
_JIRA_HEADINGS = {"key": "Issue key", "type": "Issue Type", "version": "Affects Version/s"}
_FREE_TEXT_ELEMENT = re.compile(
    r"<(description|environment|summary|title|comments|customfields)>.*?</\1>", re.DOTALL
)


def xml_root(text: str) -> Element:
    """Parse XML safely and return its root. The text may have been copied from a browser's window."""
    # A browser puts a sentence above the XML that it shows. Drop that sentence and the `<?xml ...?>`
    # declaration, but keep the line breaks, so that an error cites the right line.
    start = text.index("<")
    text = "\n" * text.count("\n", 0, start) + re.sub(r"\A<\?xml\s[^>]*>", "", text[start:])
    try:
        try:
            return fromstring(text)
        except ParseError:
            # In XML that was copied from a browser, "&lt;" and "&amp;" have become a bare "<" and "&", which
            # are invalid. So empty the elements that hold free text, escape any remaining bare "&", and try
            # again.
            without_free_text = _FREE_TEXT_ELEMENT.sub(
                lambda match: f"<{match[1]}/>" + "\n" * match[0].count("\n"), text
            )
            return fromstring(re.sub(r"&(?!(?:amp|lt|gt|quot|apos|#\w+);)", "&amp;", without_free_text))
    except ParseError as error:
        raise SrnetsError(f"it is not valid XML ({error}); export it again.") from None
    except DefusedXmlException:
        raise SrnetsError(
            "its XML declares entities (<!ENTITY ...>), which are unsafe to read and which no tracker "
            "writes; export the issues again."
        ) from None


def xml_table(root: Element, notes: Notes) -> Table:
    """Return a table that has a row for each issue. `notes` collects remarks for the user."""
    # Jira exports RSS, in which the issues lie inside the root's first child, <channel>.
    parent = root[0] if root.tag == "rss" and len(root) else root
    issues = [element for element in parent if element.tag in _ISSUE_TAGS and len(element)]
    if not issues:
        raise TableError(
            "its XML holds no issues", "give a tracker's XML export, or the table as CSV.", is_empty=True
        )
    headings_by_tag = _JIRA_HEADINGS if root.tag == "rss" else {}
    table = record_table([_fields(issue, headings_by_tag) for issue in issues], notes)
    # The file may state how many issues the whole query has: in the root's `total_count`, or in the `total`
    # of an <issue> element. A Page, which describes one file of an export, records that number beside the
    # number of rows, so that an incomplete export can be detected.
    stated_totals = [
        root.get("total_count", ""),
        *(element.get("total", "") for element in parent.findall("issue")),
    ]
    return replace(table, pages=(Page.of(len(table), stated_totals),))


def _fields(issue: Element, headings_by_tag: dict[str, str]) -> dict[str, list[str]]:
    """Return the values of each of the issue's fields, by heading.

    A field with child elements has one value for each child. A field without any text, such as `<status
    name="New"/>`, takes its value from its `name` or `key` attribute.
    """
    fields: dict[str, list[str]] = {}
    for field in issue:
        raw_texts = [member.text for member in field] if len(field) else [field.text]
        texts = [text.strip() for text in raw_texts if text and text.strip()]
        name_attribute = field.get("name") or field.get("key") or ""
        fields.setdefault(headings_by_tag.get(field.tag, field.tag), []).extend(texts or [name_attribute])
    return fields
