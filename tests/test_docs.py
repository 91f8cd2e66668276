"""Check the links of the README and the docs as GitHub shows them. `make docs` checks those of the site."""

import re
from pathlib import Path

import pytest

import srnets

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").glob("*.md"))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def local_links(page):
    """Return the targets of the page's Markdown links and <img> tags, other than web addresses."""
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    targets = re.findall(r"\]\(([^)\s]+)\)", text) + re.findall(r'<img [^>]*src="([^"]+)"', text)
    return [target for target in targets if "://" not in target]


def anchors(page):
    """Return the anchors that GitHub gives the page's headings, and the names that it takes from the API."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    api_names = re.findall(r"^::: (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings} | {*api_names}


def broken_links(page):
    broken = []
    for link in local_links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", [README, *DOCS], ids=lambda page: page.name)
def test_no_link_is_broken(page):
    assert broken_links(page) == []


def test_a_missing_page_anchor_or_picture_counts_as_broken(tmp_path):
    (tmp_path / "other.md").write_text("## The `auto` model\n```sh\n# a comment\n```\n")
    page = tmp_path / "page.md"
    page.write_text(
        "[a](other.md#the-auto-model) [b](other.md#a-comment) [c](gone.md) [d](#nowhere) `[e](code)`\n"
        '<img src="gone.png" alt="">'
    )
    assert broken_links(page) == ["other.md#a-comment", "gone.md", "#nowhere", "gone.png"]


def test_the_readme_links_to_every_page():
    assert {f"docs/{page.name}" for page in DOCS} - set(local_links(README)) == set()


def test_the_api_reference_has_every_export():
    assert {f"srnets.{name}" for name in srnets.__all__} - anchors(ROOT / "docs" / "api.md") == set()
