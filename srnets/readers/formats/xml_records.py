"""This module reads the XML that Jira, Bugzilla, Redmine and Mantis export, with one element per issue."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from srnets.errors import SrnetsError, require
from srnets.readers.cells.table import Notes, Page, Table
from srnets.readers.formats.json_records import record_table

_RECORDS = ("item", "issue", "bug")
# These fields get the headings of Jira's CSV, so that the same flags work on both.
_JIRA_HEADINGS = {"key": "Issue key", "type": "Issue Type", "version": "Affects Version/s"}
_PROSE = re.compile(r"<(description|environment|summary|title|comments|customfields)>.*?</\1>", re.DOTALL)


def xml_root(text: str) -> Element:
    """Parse XML safely, also where it was copied from a browser's window."""
    # A browser puts a sentence above the XML that it shows. Drop that and the declaration, but keep the line
    # numbers.
    start = text.index("<")
    text = "\n" * text.count("\n", 0, start) + re.sub(r"\A<\?xml\s[^>]*>", "", text[start:])
    try:
        try:
            return fromstring(text)
        except ParseError:
            # XML that was copied from a browser has lost its escapes. So empty the fields of free text,
            # escape any bare "&", and try again.
            without_prose = _PROSE.sub(lambda match: f"<{match[1]}/>" + "\n" * match[0].count("\n"), text)
            return fromstring(re.sub(r"&(?!(?:amp|lt|gt|quot|apos|#\w+);)", "&amp;", without_prose))
    except ParseError as error:
        raise SrnetsError(f"it is not valid XML ({error}); export it again.") from None
    except DefusedXmlException:
        raise SrnetsError("its XML declares entities, which no export does; export it again.") from None


def xml_table(root: Element, notes: Notes) -> Table:
    """Return a table that has a row for each issue."""
    parent = root[0] if root.tag == "rss" and len(root) else root
    issues = [element for element in parent if element.tag in _RECORDS and len(element)]
    require(
        issues,
        "its XML holds no issues, so no failures; give a tracker's XML export, or the table as CSV.",
    )
    names = _JIRA_HEADINGS if root.tag == "rss" else {}
    table = record_table([_fields(issue, names) for issue in issues], notes)
    totals = [root.get("total_count", ""), *(element.get("total", "") for element in parent.findall("issue"))]
    return replace(table, pages=(Page.of(len(table), totals),))


def _fields(issue: Element, names: dict[str, str]) -> dict[str, list[str]]:
    fields: dict[str, list[str]] = {}
    for field in issue:
        members = [member.text for member in field] if len(field) else [field.text]
        texts = [text.strip() for text in members if text and text.strip()]
        named = field.get("name") or field.get("key") or ""
        fields.setdefault(names.get(field.tag, field.tag), []).extend(texts or [named])
    return fields
