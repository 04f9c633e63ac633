"""What the manual points to exists: pages, headings, pictures, files, commands and flags."""

from urllib.parse import unquote, urlsplit

import pytest
import typer
from manual import PAGES, ROOT, anchors, blocks, code_spans, links, page_name

from phasewise.cli import COMMANDS, build_app

every_page = pytest.mark.parametrize("page", PAGES, ids=page_name)
FOLDERS = ("benchmarks/", "controllers/", "docs/", "examples/", "src/", "sumo_nets/", "tests/", ".ci/")


def targets(page):
    for link in links(page):
        parts = urlsplit(link)
        if not parts.scheme:
            yield link, (page.parent / unquote(parts.path)).resolve() if parts.path else page, parts.fragment


def broken_links(page):
    return [
        link
        for link, path, anchor in targets(page)
        if not path.exists() or (anchor and path.suffix == ".md" and unquote(anchor) not in anchors(path))
    ]


@every_page
def test_links_resolve(page):
    assert broken_links(page) == []


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](page.md#d) ![3](gone.png) [4](https://example.org/)\n")
    assert broken_links(page) == ["page.md#d", "gone.png"]


def test_the_readme_leads_to_every_page():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        page = waiting.pop()
        if page in PAGES and page not in reached:
            reached.add(page)
            waiting += [path for _, path, _ in targets(page)]
    assert [page_name(page) for page in PAGES if page not in reached and ROOT / "docs" in page.parents] == []


@every_page
def test_files_of_the_checkout_that_a_page_names_exist(page):
    words = [word for block in blocks(page) for command in block.commands() for word in command]
    words += [word for span in code_spans(page) for word in span.split()]
    paths = [word.partition(":")[0].rstrip("/") for word in words if word.startswith(FOLDERS)]
    assert [path for path in paths if not any(ROOT.glob(path))] == []


@pytest.fixture(scope="module")
def flags():
    commands = typer.main.get_command(build_app()).commands
    return {
        name: {
            "--help",
            *(flag for option in command.params for flag in (*option.opts, *option.secondary_opts)),
        }
        for name, command in commands.items()
    }


@every_page
def test_commands_and_flags_in_the_prose_exist(page, flags):
    unknown = []
    for span in code_spans(page):
        program, name, *rest = [*span.split(), "", ""]
        if program == "phasewise" and name.isalpha() and name.islower():
            used = {word.partition("=")[0] for word in rest if word.startswith("--")}
            if name not in flags or not used <= flags[name]:
                unknown.append(span)
    assert unknown == []


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_has_every_flag(command, flags):
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert f"phasewise {command}" in manual
    assert [
        flag for flag in flags[command] - {"--help"} if flag.startswith("--") and flag not in manual
    ] == []
