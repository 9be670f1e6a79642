import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros.formats.mission_file import load_mission, mission_from_dict, mission_to_dict
from mrta_ros.model.errors import InputError
from mrta_ros.model.mission import (
    FROM_TOPIC,
    AlarmRule,
    Charger,
    CostMatrix,
    Datum,
    Flight,
    Hours,
    Mission,
    Point,
    Robot,
    Site,
    SpeedMask,
    Zone,
)

SMALL = """\
depot: [0, 0]
robots:
  - name: r1
    sensors: [gas, thermal]
    battery: 1000
sites:
  - name: tank
    position: [3, -4]
    measurements: [gas]
"""

COSTS = np.array([[0, 1, 2, 1], [3, 0, math.inf, 1], [4, 5, 0, 1], [1, 1, 1, 0]], float)
EVERYTHING = Mission(
    Point(1, 2),
    (
        Robot("uav", ("gas",), 2, 3, 90, 0.5, 9, 60, Point(1, 1, 2), Point(0, 1), Flight(30, 2)),
        Robot("ugv", (), energy_per_second=0.5, return_home=False),
    ),
    (
        Site("no", Point(0.1, 1e-7, 5), ("gas", "007"), 4, 2, -1.5, every=(("gas", 60),)),
        Site(
            "dial",
            Point(3, 4),
            ("gas",),
            range=2,
            durations=(("gas", 30),),
            every=90,
            hours=(Hours((0, 4), 79200, 21600),),
        ),
    ),
    id="night",
    objective="minmax",
    frame="world",
    map=Path("/maps/farm.yaml"),
    connectivity=4,
    allow_unknown=True,
    snap_tolerance=2,
    obstacle_height=12,
    keepout_mask=FROM_TOPIC,
    speed_mask=SpeedMask(Path("/maps/speed.yaml"), 0, 0.1, False),
    zones=(
        Zone("a", "slow", ((0, 0), (1, 0), (1, 1)), ("ugv",), speed=0.5),
        Zone("b", "one_way", ((0, 0), (1, 0), (1, 1)), direction=0),
        Zone("c", "height", ((0, 0), (1, 0), (1, 1)), height=8),
    ),
    costs=(CostMatrix(("no", "uav.start", "uav.home", "dial"), COSTS, COSTS * 2, ("uav",)),),
    traffic=False,
    traffic_margin=0.4,
    occupied_threshold=65,
    datum=Datum(49.47, 0.15, 0.5, use_local_cartesian=True),
    timezone="Europe/Paris",
    chargers=(Charger("dock", Point(2, 2), 1.5, ("uav",), "d1", "pad"),),
    alarms=(
        AlarmRule(
            "gas", "leak", ("no",), 50, 1, 0.5, "ppm", "low", 2, True, 9, ("007",), 4, ("uav",)
        ),
    ),
)


@pytest.fixture
def load(tmp_path):
    def load(text, name="patrol.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_mission(tmp_path / name)

    return load


def faults_of(load, text):
    with pytest.raises(InputError) as error:
        load(text)
    return error.value.faults


def test_a_small_file_gets_the_defaults_and_its_stem_as_id(load):
    assert load(SMALL) == Mission(
        Point(0, 0),
        (Robot("r1", ("gas", "thermal"), battery=1000),),
        (Site("tank", Point(3, -4), ("gas",)),),
        id="patrol",
    )


@pytest.mark.parametrize(("name", "dump"), [("m.json", json.dumps), ("m.yaml", yaml.safe_dump)])
def test_every_field_survives_a_file(load, name, dump):
    data = mission_to_dict(EVERYTHING)
    assert data.keys() == {"format", *(field.name for field in dataclasses.fields(Mission))}
    assert load(dump(data), name) == EVERYTHING
    assert mission_from_dict(json.loads(json.dumps(data, allow_nan=False))) == EVERYTHING


def test_maps_are_found_beside_the_file_or_on_a_topic(load, tmp_path):
    mission = load(SMALL + "map: maps\\farm.yaml\nkeepout_mask: topic\nspeed_mask: speed.yaml\n")
    assert mission.map == tmp_path / "maps" / "farm.yaml"
    assert mission.keepout_mask == FROM_TOPIC
    assert mission.speed_mask == SpeedMask(tmp_path / "speed.yaml")


def test_an_example_is_found_by_name_unless_a_file_has_it(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = load_mission("le_havre")
    assert (len(example.sites), len(example.tasks)) == (12, 33) and example.map.is_file()
    load(SMALL, "le_havre")
    assert len(load_mission("le_havre").sites) == 1
    with pytest.raises(InputError, match=r"no such file.*le_havre"):
        load_mission("lehavre")


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("1000", "1e3"),
        ("1000", "'1000.0'"),
        ("1000", "01000"),
        ("-4", "\N{MINUS SIGN}4"),
        ("[3, -4]", "{x: 3, y: -4}"),
        ("[gas]", "gas"),
        ("[gas]", "[' GAS ']"),
        ("[gas, thermal]", "gas, thermal"),
        ("battery", "Battery"),
        ("    battery: ", "\xa0\xa0\xa0\xa0battery:\xa0"),
        ("depot", "objective: MinSum\nx-note: mine\ndepot"),
        ("battery: 1000", "battery: 1000\n    speed:"),
    ],
)
def test_other_ways_to_type_it_give_the_same_mission(load, clean, typed):
    assert load(SMALL.replace(clean, typed)) == load(SMALL)


@pytest.mark.parametrize("name", ["no", "007", "1e3", "12:30", "2024-01-02", "Dépôt"])
def test_names_are_kept_as_typed(load, name):
    assert load(SMALL.replace("tank", name)).sites[0].name == name


def test_a_visit_lasts_the_dwell_and_the_measurements_taken(load):
    text = SMALL.replace("[gas]", "[gas, thermal]\n    dwell: 5\n    durations: {GAS: 30}")
    (site,) = load(text + "durations: {gas: 10, thermal: 2}\n").sites
    assert [site.visit_time(names) for names in ([], ["thermal"], site.measurements)] == [5, 7, 37]
    assert hash(site)


def test_a_target_is_kept_as_the_position_and_written_as_a_target(load):
    mission = load(SMALL.replace("position", "range: 2\n    target"))
    assert mission.sites == (Site("tank", Point(3, -4), ("gas",), range=2),)
    assert mission_to_dict(mission)["sites"][0]["target"] == [3, -4]


def test_a_height_is_the_third_coordinate(load):
    assert load(SMALL + "    height: 7\n").sites[0].position == Point(3, -4, 7)


@pytest.mark.parametrize(
    ("clean", "typed", "line", "words"),
    [
        ("battery", "batery", 5, "did you mean 'battery'"),
        ("position", "postion", 8, "did you mean 'position'"),
        ("1000", "-1", 5, "robots[0].battery (r1): is -1"),
        ("1000", ".nan", 5, "is NaN"),
        ("1000", "1,5", 5, "decimals with a point"),
        ("1000", "95%", 5, "without a unit"),
        ("1000", "10\n    reserve: 20", 6, "more than the battery"),
        ("1000", "10\n    speed: 0", 6, "above 0"),
        ("1000", "10\n    Battery: 20", 5, "twice"),
        ("r1", "ugv-1", 3, "ugv_1"),
        ("[3, -4]", "[3, .inf]", 8, "y = inf"),
        ("[3, -4]", "[3,5, 4,5]", 8, "not commas"),
        ("[3, -4]", "[3,5, -4]", 8, "decimal comma"),
        ("[3, -4]", "[3, -4,5]", 8, "decimal comma"),
        ("[3, -4]", "[3, 4, 5]\n    height: 6", 9, "third coordinate"),
        ("    position: [3, -4]\n", "", 7, "position (tank): is missing"),
        ("[gas]", "[]", 9, "is empty"),
        ("[gas]", "[gas, Gas]", 9, "listed twice"),
        ("[gas]", "[gas]\n    priority: 0", 10, "above 0"),
        ("[gas]", "[gas]\n    heading: 90", 10, "1.5708"),
        ("[gas]", "[gas]\n  - {name: tank, position: [1, 1], measurements: gas}", 10, "sites[0]"),
        ("[gas]", "[gas]\n  - pump", 10, "key: value"),
        ("position", "target", 7, "range (tank): is missing"),
        ("[gas]", "[gas]\n    target: [1, 1]", 10, "as well as position"),
        ("[gas]", "[gas]\n    range: 0", 10, "above 0"),
        ("[gas]", "[gas]\n    range: 2\n    heading: 1", 11, "faces the target"),
        ("[gas]", "[gas]\n    durations: {gaz: 3}", 10, "did you mean 'gas'"),
        ("[gas]", "[gas]\n    durations: {gas: -3}", 10, "is -3 for 'gas'"),
        ("[gas]", "[gas]\n    durations: 3", 10, "{gas: 30"),
        ("1000", "10\n    energy_per_second: -1", 6, "0 or more"),
        ("depot", "occupied_threshold: 0.65\ndepot", 1, "such as 65"),
        ("depot", "traffic_margin: -1\ndepot", 1, "0 or more"),
        ("depot", "datum: {latitude: 139, longitude: 35}\ndepot", 1, "-90 to 90"),
        ("depot", "format: 2\ndepot", 1, "format 1"),
        ("depot", "connectivity: 6\ndepot", 1, "4 or 8"),
        ("depot", "objective: minmix\ndepot", 1, "did you mean 'minmax'"),
        ("depot", "allow_unknown: maybe\ndepot", 1, "true or false"),
    ],
)
def test_one_mistake_gives_one_fault_with_its_line_and_remedy(load, clean, typed, line, words):
    (fault,) = faults_of(load, SMALL.replace(clean, typed))
    assert fault.file.endswith("patrol.yaml") and fault.line == line and fault.remedy
    assert words in str(fault)


def test_all_faults_come_at_once_in_the_order_of_the_file(load):
    text = SMALL.replace("r1", "1r").replace("battery: 1000", "batery: -1").replace("-4", "four")
    assert [fault.line for fault in faults_of(load, text + "colour: red\n")] == [3, 5, 5, 8, 10]


def test_a_map_given_as_a_mission_is_named_as_such(load):
    (fault,) = faults_of(load, "image: farm.pgm\nresolution: 0.05\n")
    assert "mrta init" in fault.remedy


def slots(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from slots(value)


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=6,
)


@settings(max_examples=300)
@given(st.integers(0, 10**6), ANYTHING)
def test_any_value_anywhere_is_refused_or_survives_the_round_trip(slot, value):
    data = mission_to_dict(EVERYTHING)
    places = list(slots(data))
    container, key = places[slot % len(places)]
    container[key] = value
    try:
        mission = mission_from_dict(data)
    except InputError as error:
        assert error.faults and all(fault.remedy for fault in error.faults)
    else:
        text = json.dumps(mission_to_dict(mission), allow_nan=False)
        assert mission_from_dict(json.loads(text)) == mission
