"""Periods, hours, chargers and alarm rules, as people write them and as they get them wrong."""

import pytest

from mrta_ros import InputError, load_mission
from mrta_ros.model.mission import DAY, Hours

FLEET = "depot: [0, 0]\nrobots: [{name: r, sensors: [gas, camera]}]\n"
WEEK = tuple(range(7))


@pytest.fixture
def load(tmp_path):
    def load(site="", more=""):
        sites = f"sites: [{{name: a, position: [9, 0], measurements: [gas, camera], {site}}}]\n"
        (tmp_path / "m.yaml").write_text(FLEET + sites + more)
        return load_mission(tmp_path / "m.yaml", pytest.fail)

    return load


@pytest.mark.parametrize(
    ("site", "more", "periods"),
    [
        ("every: 1 h 30 min", "", (5400, 5400)),
        ("every: {Gas: 10min}", "", (600, None)),
        ("every: {gas: 60}", "every: 2 days", (60, 2 * DAY)),
        ("every: {gas: once}", "every: 60", (None, 60)),
        ("every: once", "every: 60", (None, None)),
        ("", "every: {camera: 60}", (None, 60)),
        ("deadline: 100", "every: 60", (None, None)),
    ],
)
def test_periods(load, site, more, periods):
    (read,) = load(site, more).sites
    assert (read.period("gas"), read.period("camera")) == periods


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ("Mon-Fri 8:00 - 17:30", [Hours((0, 1, 2, 3, 4), 28800, 63000)]),
        ("22:00-06:00", [Hours(WEEK, 79200, 21600)]),
        ("friday to monday", [Hours((0, 4, 5, 6), 0, DAY)]),
        ("['sat, sun', 12:00-24:00]", [Hours((5, 6), 0, DAY), Hours(WEEK, 43200, DAY)]),
    ],
)
def test_hours(load, written, hours):
    assert load(f"hours: {written}", "timezone: UTC").sites[0].hours == tuple(hours)


def test_a_table_has_them_too(tmp_path):
    (tmp_path / "m.yaml").write_text(FLEET + "timezone: UTC\nsites: {file: s.csv, every: 5 min}")
    rows = ["name,x,y,gas,every (h),hours", "a,1,2,x,2,sat;sun", "b,9,2,x,30 min,", "c,5,9,x,,"]
    (tmp_path / "s.csv").write_text("\n".join(rows))
    sites = load_mission(tmp_path / "m.yaml", pytest.fail).sites
    assert [(site.every, len(site.hours)) for site in sites] == [(7200, 2), (1800, 0), (300, 0)]


def test_rules_get_names_and_rates_a_second(load):
    rules = "alarms: [{measurement: GAS, rise: 6/min}, {measurement: gas, rise: 0.1}]"
    named = [(rule.name, rule.measurement, rule.rise) for rule in load("", rules).alarms]
    assert named == [("gas rise 0.1", "gas", 0.1), ("gas rise 0.1 (2)", "gas", 0.1)]


@pytest.mark.parametrize(
    ("site", "more", "message"),
    [
        ("every: 0", "", r"sites.0..every .a.: is 0; give 1 to"),
        ("every: hourly", "", "is 'hourly'; give seconds"),
        ("every: {gaz: 5}", "", "did you mean 'gas'"),
        ("every: 60, deadline: 5", "", "as well as a window"),
        ("hours: 9-17", "timezone: UTC", "has '9-17'; give days, hours or both"),
        ("hours: 09:00-25:00", "timezone: UTC", "has '09:00-25:00'"),
        ("hours: sat", "", "timezone: is missing"),
        ("hours: sat", "timezone: Paris", "did you mean 'Europe/Paris'"),
        ("", "chargers: [{name: a, position: [1, 1]}]", "also the name of a site"),
        ("", "chargers: [{name: d, position: [1, 1], robots: [q]}]", "no robot is named 'q'"),
        ("", "alarms: [{measurement: gas}]", "has no limit"),
        ("", "alarms: [{measurement: gaz, above: 1}]", "did you mean 'gas'"),
        ("", "alarms: [{measurement: gas, above: 1, sites: [b]}]", "no site is named 'b'"),
        ("", "alarms: [{measurement: gas, above: 1, below: 5}]", "no reading is good"),
        ("", "alarms: [{measurement: gas, above: .nan}]", "is NaN"),
        ("", "alarms: [{measurement: gas, above: 1, close: 5}]", "needs a map"),
        ("", "alarms: [{measurement: gas, above: 1, fit: [r]}]", "nothing without close"),
    ],
)
def test_mistakes(load, site, more, message):
    with pytest.raises(InputError, match=message) as error:
        load(site, more)
    assert len(error.value.faults) == 1
