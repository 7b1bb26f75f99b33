"""The manual's commands and links. Its ``pycon`` blocks run as doctests."""

import re
import shlex
from pathlib import Path

import pytest

import exactld as ld
from exactld.cli import main
from tests import routes_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = sorted(
    {
        line
        for page in PAGES
        for line in re.findall(r"exactld (\w+ examples/[^`\n]*)", page.read_text("utf-8"))
    }
)


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_runs(line, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(line)) == 0
    assert capsys.readouterr().out.strip()


def test_every_example_file_has_a_command():
    files = {path.name for path in (ROOT / "examples").iterdir()} - {"README.md"}
    assert files <= {Path(line.split()[1]).name for line in COMMANDS}


def test_links_lead_somewhere():
    links = [
        page.parent / to for page in PAGES for to in re.findall(r"\]\(([^#].*?)[#)]", page.read_text("utf-8"))
    ]
    assert links and [link for link in links if not link.exists()] == []


def test_the_reference_names_everything_public():
    named = set(re.findall(r"\w+", (ROOT / "docs" / "reference.md").read_text("utf-8")))
    assert {*ld.__all__, *ld.models.__all__, *ld.plot.__all__} - named == set()


def test_the_page_of_routes_shows_the_tables_in_the_code():
    assert routes_page.PAGE.read_text("utf-8") == routes_page.page()
