import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image


def write_map(shades, resolution=0.05, origin=(-1, -2, 0.5)):
    folder = Path("my maps: #1")
    folder.mkdir()
    Image.fromarray(np.array(shades, np.uint8)).save(folder / "map.png")
    (folder / "map.yaml").write_text(
        f"image: map.png\nresolution: {resolution}\norigin: {list(origin)}\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return folder / "map.yaml"


def two_rooms():
    """A door too narrow for the robots joins them, and unknown space lies around."""
    shades = np.full((120, 200), 205)
    shades[10:110, 10:60] = shades[10:110, 62:190] = shades[50:54, 60:62] = 254
    return shades


@pytest.mark.parametrize(
    ("shades", "resolution"),
    [(two_rooms(), 0.05), (two_rooms(), 0.001), (two_rooms(), 30), ([[0, 254]], 0.05)],
)
def test_the_starter_mission_is_faultless_and_plans_in_full(mrta, shades, resolution):
    Path("missions").mkdir()
    assert mrta("init", write_map(shades, resolution), "-o", "missions/first.yaml").status == 0
    assert mrta("check", "missions/first.yaml").status == 0
    status, out, err = mrta("plan", "missions/first.yaml", "--json")
    assert (status, err) == (0, "") and json.loads(out)["unassigned"] == []


def test_the_keys_in_its_comments_work_too(mrta):
    mrta("init", write_map(two_rooms()))
    text, count = re.subn(r"(?m)^( *)# (\w+: )", r"\1\2", Path("mission.yaml").read_text())
    Path("mission.yaml").write_text(text)
    assert count > 5 and mrta("plan", "mission.yaml").status == 0


def test_an_existing_mission_is_not_overwritten(mrta):
    Path("mission.yaml").write_text("mine")
    status, _, err = mrta("init", write_map(two_rooms()))
    assert status == 2 and "--output" in err and Path("mission.yaml").read_text() == "mine"


def test_a_map_without_free_space_is_refused(mrta):
    status, _, err = mrta("init", write_map([[0, 205]]))
    assert status == 2 and "no free cell" in err and not Path("mission.yaml").exists()
