"""The manual's commands and code run as written, and its links lead somewhere.

A page's `sh` and `python` blocks run in order in an empty folder. A block whose first line is
`# name.ext` is saved as that file instead. `console` and `text` blocks are only shown.
"""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
LANGUAGES = {*RUNNERS, "yaml", "json", "console", "text", "mermaid"}


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page):
    return [token for token in tokens(page) if token.type == "fence"]


def run_blocks(page, folder):
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "TWIN_CACHE": str(folder / ".cache"),
    }
    for block in blocks(page):
        if name := re.match(r"# ([\w.-]+\.\w+)\n", block.content):
            (folder / name[1]).write_text(block.content, encoding="utf-8")
        elif block.info in RUNNERS:
            done = subprocess.run(
                [*RUNNERS[block.info], block.content],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                timeout=900,
            )
            assert done.returncode == 0, f"{page.name}:{block.map[0] + 1}\n{done.stdout}"


def anchors(page):
    """The fragment that GitHub gives each heading."""
    parsed = tokens(page)
    titles = [parsed[at + 1] for at, token in enumerate(parsed) if token.type == "heading_open"]
    texts = ["".join(part.content for part in title.children) for title in titles]
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in texts}


def local_links(page):
    """The file and the fragment of each relative link and image."""
    for token in tokens(page):
        for part in token.children or []:
            target = part.attrGet("href") or part.attrGet("src")
            if target and not (link := urlsplit(target)).scheme:
                file = (page.parent / unquote(link.path)).resolve() if link.path else page
                yield file, unquote(link.fragment)


def broken_links(page):
    return [
        f"{file.name}#{fragment}"
        for file, fragment in local_links(page)
        if not file.exists() or (fragment and fragment not in anchors(file))
    ]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@each([page for page in PAGES if any(block.info in RUNNERS for block in blocks(page))])
def test_a_page_runs_as_written(page, tmp_path):
    run_blocks(page, tmp_path)


@each(PAGES)
def test_a_page_refers_only_to_what_exists(page):
    assert broken_links(page) == []
    scripts = re.findall(r"\b(?:benchmarks|examples|docs)/[\w/-]+\.py\b", page.read_text("utf-8"))
    assert [script for script in scripts if not (ROOT / script).is_file()] == []


@each(PAGES)
def test_no_block_escapes_by_its_language(page):
    assert {block.info for block in blocks(page)} <= LANGUAGES


def test_the_readme_links_every_page():
    assert set(PAGES[1:]) <= {file for file, _ in local_links(PAGES[0])}


def test_a_faulty_page_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `title`\n\n[good](#a-title) [bad](#other) ![gone](gone.png)\n\n"
        "```yaml\n# kept.yaml\n```\n\n```sh\ncat kept.yaml\n```\n\n```sh\nfalse\ntrue\n```\n"
    )
    assert broken_links(page) == ["page.md#other", "gone.png#"]
    with pytest.raises(AssertionError, match=r"page\.md:13"):
        run_blocks(page, tmp_path)
