"""The examples in the docs and the docstrings run."""

import doctest
import importlib
import re
import sys

import pytest
from gnuradio import ici
from harness import ROOT, execute, gr_ici, json_lines

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
PACKAGE = ROOT / "python/ici"
WITH_DOCTESTS = [
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>>" in path.read_text()
]
SNIPPETS = {
    f"{page.stem}-{index}": code
    for page in PAGES
    for index, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
}
LINK_COMMANDS = sorted(
    {
        words
        for page in [*PAGES, ROOT / "dev"]
        for words in re.findall(r"gr_ici (link --[^`#\n]*)", page.read_text())
    }
)


@pytest.mark.parametrize("name", WITH_DOCTESTS)
def test_docstrings(name):
    outcome = doctest.testmod(importlib.import_module(f"gnuradio.ici.{name}"))
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("name", SNIPPETS)
def test_page_example_prints_what_it_says(here, name):
    said = re.findall(r"print\(.*\)  # (.*)", SNIPPETS[name])
    assert said and execute(sys.executable, "-c", SNIPPETS[name]).out.splitlines() == said


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, section in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / (target or page.name)
        assert linked.exists()
        if section:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("words", LINK_COMMANDS)
def test_each_link_shown_delivers(words):
    assert json_lines(gr_ici(f"{words} --packets 200 --json").out)[0]["delivered"] >= 180


def test_reference_names_everything_public():
    reference = (ROOT / "docs/blocks.md").read_text()
    assert [name for name in ici.__all__ if name not in reference] == []


def test_versions_agree():
    assert f"VERSION {ici.__version__}" in (ROOT / "CMakeLists.txt").read_text()
    assert f'version = "{ici.__version__}"' in (ROOT / "pyproject.toml").read_text()


@pytest.mark.parametrize(
    "header", sorted(ROOT.glob("include/gnuradio/ici/*.h")), ids=lambda header: header.stem
)
def test_header_documents_each_parameter_of_make(header):
    text = header.read_text()
    arguments = re.search(r"static sptr make\((.*?)\);", text, re.DOTALL)[1].split(",")
    names = [argument.split("=")[0].split()[-1] for argument in arguments]
    assert re.findall(r"\\param (\w+)", text.split("static sptr make(")[0]) == names
