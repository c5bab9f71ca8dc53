import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def unfenced(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", unfenced(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\((?!\w+:)([^)]+)\)", unfenced(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def test_the_reference_is_that_of_the_code():
    maker = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    written = maker["PAGE"].read_text(encoding="utf-8")
    assert written.splitlines() == maker["reference"]().splitlines(), "Run: make reference"


@each_page
def test_every_link_leads_somewhere(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path), f"{path.name}#{anchor}"


def test_another_page_leads_to_each_page():
    linked = {path for page in PAGES for path, _ in links(page) if path != page}
    assert not set(PAGES[1:]) - linked


@each_page
def test_no_page_needs_the_projects_history(page):
    text = page.read_text(encoding="utf-8")
    assert not re.findall(r"\b(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7,40}\b", text), "a commit's hash"
    assert not re.findall(r"\bolder\s+(?:preset|form)s?\b", text, re.I), "name them"
