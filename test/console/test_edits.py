"""An edit changes what it names, and leaves the rest of the file's text alone."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros.console.editor.edits import edited
from mrta_ros.formats.mission_file import mission_from_dict
from mrta_ros.formats.text_files import parse_document
from mrta_ros.model.errors import InputError

TEXT = """\
# The east yard, été 2026 ☀
Depot:   [0.0,  0]   # by the gate
x-owner: {team: "Ops # 2", since: 007}

robots:
  - name: 'r1'  # the old one
    sensors:
      - gas   # since May
      # - thermal
      - camera
    # battery: 500

  # Still to come: r2.
sites:
- {name: no, position: [1, 2, 5], measurements: [gas]}  # roof
# The pumps.
- name: pümp
  position: {x: 3, y: 4.50}
  measurements: gas, camera
  x-note: |
    Mind the step. # Really.
# The end."""


def after(text, *edits, name="m.yaml"):
    return edited(parse_document(Path(name), text), edits).text


def put(*path, value):
    return {"op": "set", "path": list(path), "value": value}


def add(*path, value, **index):
    return {"op": "insert", "path": list(path), "value": value, **index}


def move(*path, to):
    return {"op": "move", "path": list(path), "to": to}


@pytest.mark.parametrize(
    ("edit", "old", "new"),
    [
        (move("depot", to=[0, 7.5]), "[0.0,  0]", "[0.0,  7.5]"),
        (move("sites", 0, "position", to=[-1, 9]), "[1, 2, 5]", "[-1, 9, 5]"),
        (move("sites", 1, "position", to=[8, 4.5]), "x: 3,", "x: 8,"),
        (put("robots", 0, "name", value="r9"), "'r1'", "r9"),
        (put("sites", 1, "name", value="a: #b"), "pümp", '"a: #b"'),
        (put("sites", 1, "name", value="null"), "pümp", '"null"'),
        (put("sites", 0, "every", value="1 h"), "[gas]}", "[gas], every: 1 h}"),
        (put("sites", 0, "position", value=None), " position: [1, 2, 5],", ""),
        (put("robots", 0, "name", value=None), "name: 'r1'", ""),
        (put("sites", 1, "dwell", value=5), "Really.\n", "Really.\n  dwell: 5\n"),
        (put("robots", 0, "sensors", value=["gas"]), "      - camera\n", ""),
        (add("robots", 0, "sensors", value="air"), "- camera\n", "- camera\n      - air\n"),
        (
            add("robots", value={"name": "r2", "sensors": ["gas"]}),
            "500\n",
            "500\n  - name: r2\n    sensors: [gas]\n",
        ),
        (
            put("sites", 0, value=None),
            "- {name: no, position: [1, 2, 5], measurements: [gas]}  # roof\n",
            "",
        ),
        (
            add("alarms", value={"measurement": "gas", "confirm": True}),
            "Really.\n",
            "Really.\nalarms:\n  - {measurement: gas, confirm: true}\n",
        ),
    ],
)
def test_only_what_is_edited_changes(edit, old, new):
    assert after(TEXT, edit) == TEXT.replace(old, new, 1)


def test_a_list_can_be_emptied_and_filled_again_and_keeps_its_comments():
    emptied = after(TEXT, put("robots", 0, value=None))
    assert "robots: []\n      # - thermal\n    # battery: 500\n\n  # Still to come" in emptied
    filled = after("sites: []  # none yet\n", add("sites", value={"name": "a"}))
    assert filled == "sites:  # none yet\n  - {name: a}\n"


def test_comments_in_a_list_in_brackets_stay_with_their_items():
    text = "a: [\n  1,  # one\n  2   # two\n]\n"
    assert after(text, add("a", value=3)) == "a: [\n  1,  # one\n  2,   # two\n  3\n]\n"
    assert "# one" in after(text, put("a", 1, value=None))


SHARED = """\
robots:
  - &ugv {name: r1, speed: 2, sensors: &usual [gas]}
  - {<<: *ugv, name: r2}
  - {name: r3, sensors: *usual}
"""


@pytest.mark.parametrize(
    "edit",
    [
        put("robots", 0, "speed", value="3"),
        put("robots", 0, "sensors", value=["gas", "air"]),
        put("robots", 0, "radius", value="1"),
        put("robots", 1, "speed", value=None),
        put("robots", 1, "sensors", value=["air"]),
        put("robots", 2, "sensors", value=["air"]),
        put("robots", 0, value=None),
    ],
)
def test_an_edit_does_not_reach_other_items_through_an_anchor(edit):
    def robots(text):
        found = parse_document(Path("m.yaml"), text).data["robots"]
        return [{key: value for key, value in robot.items() if value} for robot in found]

    expected, (_, index, *key) = robots(SHARED), edit["path"]
    if not key:
        del expected[index]
    elif edit["value"]:
        expected[index][key[0]] = edit["value"]
    else:
        del expected[index][key[0]]
    assert robots(after(SHARED, edit)) == expected


def test_aliases_stay_where_an_edit_does_not_concern_them():
    assert after(SHARED, put("robots", 0, "name", value="a")) == SHARED.replace("r1", "a")


def test_json_stays_json():
    text = json.dumps({"depot": [0, 0], "x-by": "😀", "sites": [{"name": "a"}]}, indent="\t")
    edits = (
        move("depot", to=[1.5, 2]),
        add("sites", value={"name": "1"}),
        put("traffic", value=False),
    )
    assert json.loads(after(text, *edits, name="m.json")) == {
        "depot": [1.5, 2],
        "x-by": "😀",
        "sites": [{"name": "a"}, {"name": "1"}],
        "traffic": False,
    }


@pytest.mark.parametrize("entry", ["sites.csv", "\n  file: sites.csv"])
def test_a_site_is_added_beside_those_of_another_file(entry):
    text = after(f"sites: {entry}\ndepot: [0, 0]\n", add("sites", value={"name": "a"}))
    assert (
        text.replace(" \n", "\n") == "sites:\n  - {file: sites.csv}\n  - {name: a}\ndepot: [0, 0]\n"
    )


def test_degrees_stay_degrees():
    text = """\
datum: {latitude: 49.47, longitude: 0.15, yaw: 0.5}
depot: {latitude: 49°28'12"N, longitude: 0.15}
robots: []
sites:
  - {name: a, lat: 49.471, lon: 0.151, measurements: [gas]}
  - {name: b, position: {lat: 49.472, lon: 0.152, z: 3}, measurements: [gas]}
"""
    moved = after(text, *(move("sites", i, "position", to=[10, 20 + i]) for i in (0, 1)))
    assert moved.splitlines()[:4] == text.splitlines()[:4]
    data = parse_document(Path("m.yaml"), moved).data
    assert list(data["sites"][0]) == ["name", "lat", "lon", "measurements"]
    assert list(data["sites"][1]["position"]) == ["lat", "lon", "z"]
    places = [value for site in mission_from_dict(data).sites for value in site.position]
    assert places == pytest.approx([10, 20, 0, 10, 21, 3], abs=0.002)
    with pytest.raises(InputError, match="datum: is needed"):
        after(text.partition("\n")[2], move("depot", to=[1, 1]))


@pytest.mark.parametrize(
    "edit",
    [{}, put(value=1), put("sites", 9, "name", value=1), put("sites", "name", value=1)]
    + [move("depot", to=to) for to in (1, [1], ["east", 2])]
    + [{"op": "copy", "path": ["depot"]}],
)
def test_an_edit_that_does_not_fit_is_refused(edit):
    with pytest.raises(InputError, match="does not fit"):
        after(TEXT, edit)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(max_size=12), st.integers(0, 1))
def test_any_name_is_read_back_as_it_was_typed(name, index):
    text = after(TEXT, put("sites", index, "name", value=name))
    sites = parse_document(Path("m.yaml"), text).data["sites"]
    assert sites[index]["name"] == name.replace("\xa0", " ")
    assert text.count("\n") == TEXT.count("\n")
