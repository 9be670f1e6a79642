"""docs/mission.md and docs/site-files.md must stay true."""

import dataclasses
import re
from pathlib import Path

import pytest

from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model import mission as model

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "mission.md").read_text(encoding="utf-8")
FILES_PAGE = (DOCS / "site-files.md").read_text(encoding="utf-8")


def examples(language, page=PAGE):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.mark.parametrize("text", examples("yaml"), ids=lambda text: text[-20:])
def test_its_missions_load(tmp_path, text):
    (tmp_path / "m.yaml").write_text(text)
    assert load_mission(tmp_path / "m.yaml", pytest.fail).tasks


def test_its_two_tables_hold_the_same_sites(tmp_path):
    (tmp_path / "m.yaml").write_text("depot: [0, 0]\nrobots: []\nsites: sites.csv")
    missions = []
    for table in examples("csv", FILES_PAGE):
        (tmp_path / "sites.csv").write_text(table)
        missions.append(load_mission(tmp_path / "m.yaml", pytest.fail))
    listed, ticked = missions
    assert listed == ticked and len(listed.tasks) == 3


@pytest.mark.parametrize("text", [t for t in examples("yaml", FILES_PAGE) if "file:" not in t])
def test_its_waypoint_files_load(folder, text):
    assert folder.sites("w.yaml", text, more="datum: [49.47, 0.15, 0]") and not folder.warnings


@pytest.mark.parametrize(
    ("heading", "kind"),
    [
        ("Mission", model.Mission),
        ("Robots", model.Robot),
        ("Sites", model.Site),
        ("Chargers", model.Charger),
        ("Alarms", model.AlarmRule),
        ("Zones", model.Zone),
        ("Speed mask", model.SpeedMask),
        ("Cost matrices", model.CostMatrix),
    ],
)
def test_every_field_has_a_row(heading, kind):
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = set(re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\| (.*?) \|", section))))
    assert {field.name for field in dataclasses.fields(kind)} <= rows
