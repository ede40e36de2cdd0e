"""The manual's examples run, its links lead somewhere, and nothing in it is left unlisted."""

import doctest
import re
from pathlib import Path

import pytest

import uromt
from uromt.solver import solve
from uromt.study import write_demo

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    """A page's ``python`` blocks. Those fenced as ``py`` need what a test cannot have."""
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The study and the result that ``uromt demo --out demo`` leaves."""
    study = write_demo(tmp_path_factory.mktemp("demo"))
    uromt.run_study(uromt.load_study(study), study.with_suffix(".uromt"))
    return study.parent


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, demo, tmp_path, monkeypatch):
    (tmp_path / "demo").symlink_to(demo, target_is_directory=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_and_the_site_list_every_page_in_one_order():
    table = prose(PAGES[0]).partition("\n## Manual\n")[2]
    navigation = (ROOT / "mkdocs.yml").read_text("utf-8").partition("\nnav:\n")[2]
    listed = re.findall(r"\(docs/(.+?)\)", table)
    assert re.findall(r"\S+\.md", navigation) == ["index.md", *listed]
    assert {ROOT / "docs" / name for name in listed} == set(PAGES[1:])


def test_every_picture_is_on_a_page():
    shown = {(page.parent / link).resolve() for page in PAGES for link in links(page)}
    assert set((ROOT / "resources" / "pictures").glob("[!.]*")) - shown == set()


def test_the_python_page_names_the_whole_interface():
    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in uromt.__all__ if f"`{name}`" not in text] == ["__version__"]


def test_the_example_in_solve_pair():
    failed, tried = doctest.testmod(solve)
    assert tried and not failed
