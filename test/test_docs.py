"""The manual's examples run, and its links lead somewhere."""

import importlib.util
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mrta_ros.cli.main import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# The others need a running fleet, and are only parsed.
OFFLINE = {"init", "check", "plan", "world"}
WITH_ROS = {"simulate", "replay"}


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [text for language, text in found if language in languages]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def folder(tmp_path):
    """With the map that the tutorial takes the reader to have."""
    pixels = np.full((200, 300), 254, np.uint8)
    pixels[60:140, 140:160] = 0
    Image.fromarray(pixels).save(tmp_path / "site.pgm")
    (tmp_path / "site.yaml").write_text(
        "{image: site.pgm, resolution: 0.1, origin: [0, 0, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    return tmp_path


def run(folder, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, folder):
    for example in blocks(page, "python"):
        done = run(folder, "-c", example)
        assert done.returncode == 0, example + done.stderr


def commands(page):
    lines = (line for block in blocks(page, "bash", "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("mrta ")]


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_commands_run(page, folder, monkeypatch):
    monkeypatch.setenv("MRTA_CONSOLE_TOKEN", "a-token-for-this-test")
    runnable = OFFLINE | (WITH_ROS if importlib.util.find_spec("rclpy") else set())
    for words in commands(page):
        is_tested_there = page != PAGES[0] and words in commands(PAGES[0])
        if words[0] in runnable and not is_tested_there:
            if "--console" in words:  # It would run until Ctrl-C.
                words += ["--no-browser", "--port", "0", "--until", "30", "--speed", "100"]
            done = run(folder, "-m", "mrta_ros.cli.main", *words)
            shows_a_failure = "--fail" in words and done.returncode == 1
            assert done.returncode == 0 or shows_a_failure, f"{words}\n{done.stderr}"
        else:
            assert build_parser().parse_args(words).command == words[0]
