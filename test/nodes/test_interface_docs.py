"""The manual's tables of parameters, topics and launch files, held against the code."""

import re
import subprocess
import sys
from pathlib import Path

from mrta_ros.nodes import topics

ROOT = Path(__file__).parents[2]
INTERFACES = (ROOT / "docs" / "ros.md").read_text()


def test_the_parameter_page_is_what_the_nodes_declare():
    script = [sys.executable, str(ROOT / "scripts" / "parameter_table.py")]
    written = subprocess.run(script, capture_output=True, text=True, check=True).stdout
    page = (ROOT / "docs" / "parameters.md").read_text()
    assert page == written, "run scripts/parameter_table.py > docs/parameters.md"


def test_no_declared_parameter_is_missing_from_it():
    page = (ROOT / "docs" / "parameters.md").read_text()
    sources = "".join(file.read_text() for file in (ROOT / "mrta_ros" / "nodes").rglob("*.py"))
    declared = set(re.findall(r'\bParameter\(\s*"([\w.]+)",\s*(?!value=)', sources))
    assert len(declared) > 40
    assert {name for name in declared if f"| `{name}` |" not in page} == set()


def test_every_topic_and_launch_file_is_described():
    names = [name for key, name in vars(topics).items() if key.isupper() and isinstance(name, str)]
    names += [*topics.LAYERS.values(), *(file.name for file in (ROOT / "launch").glob("*.py"))]
    assert [name for name in names if not re.search(f"[`/]{name}`", INTERFACES)] == []
