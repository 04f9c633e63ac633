"""The pages of the manual, read into code blocks, commands, links and anchors.

What the tests in tests/docs expect of a page:

- Commands stand in `console` blocks after `$ `. Other lines there are output.
- A page starts in a folder with examples/, results/quickstart and a user's network: city.sumocfg,
  city.net.xml and city.rou.xml. Whatever else it reads, it must make first.
- A block is saved as a file if its first line is `# name.yaml` or `# name.py`, or if `<!-- file: name -->`
  comes before it.
- `<!-- not run: why -->` before a block exempts it.
"""

import re
import shlex
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("results/README.md")])


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@dataclass(frozen=True)
class Block:
    line: int
    language: str
    text: str
    file: str | None

    def commands(self):
        """Each command line as its words, up to any pipe, redirection or comment."""
        if self.language != "console":
            return []
        lines = [line[2:] for line in self.text.replace("\\\n", " ").splitlines() if line.startswith("$ ")]
        parts = [part for line in lines for part in line.split(" && ")]
        return [shlex.split(re.split(r" (?:[|&>#]|2>)", part)[0]) for part in parts]


@cache
def _tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page):
    found, remark = [], ""
    for token in _tokens(page):
        if token.type == "fence" and "not run:" not in remark:
            named = re.search(r"file: (\S+)", remark) or re.match(r"# (\S+\.(?:yaml|py))\n", token.content)
            found.append(Block(token.map[0] + 1, token.info.strip(), token.content, named and named[1]))
        remark = token.content if token.type == "html_block" else ""
    return found


def _inline(page):
    return [child for token in _tokens(page) for child in token.children or ()]


def links(page):
    targets = (token.attrs.get("href") or token.attrs.get("src") for token in _inline(page))
    return [target for target in targets if target]


def code_spans(page):
    return [token.content for token in _inline(page) if token.type == "code_inline"]


def anchors(page):
    """The headings' anchors, as GitHub makes them."""
    tokens, uses, found = _tokens(page), Counter(), set()
    for token, content in pairwise(tokens):
        if token.type == "heading_open":
            text = "".join(child.content for child in content.children)
            anchor = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            found.add(f"{anchor}-{uses[anchor]}" if uses[anchor] else anchor)
            uses[anchor] += 1
    return found
