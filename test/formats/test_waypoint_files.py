"""Sites from the files that other programs save."""

import math

import pytest
from openpyxl import Workbook

from mrta_ros.model.mission import Point, Site

PANEL = """\
waypoints:
  waypoint0:
    pose: [4, -1.5, 0]
    orientation: [0.7071068, 0, 0, 0.7071068]
  waypoint1:
    pose: [-3, 2, 0]
    orientation: [1, 0, 0, 0]
"""
Q = "0.7071068"


def poses(sites):
    return [(*site.position, round(site.heading, 4)) for site in sites]


def test_the_rviz_panels_file_loads_as_it_is(folder):
    folder.write("stops.yaml", PANEL)
    first, second = folder.load("stops.yaml").sites
    assert first.heading == pytest.approx(math.pi / 2)
    assert second == Site("waypoint1", Point(-3, 2), ("gas",), heading=0)
    assert not folder.warnings


def test_a_half_turn_is_told_from_no_turn_by_the_files_layout(folder):
    panel = "waypoints: {waypoint0: {pose: [1, 1, 0], orientation: [0, 0, 0, 1]}}"
    assert folder.sites("w.yaml", panel)[0].heading == pytest.approx(math.pi)
    assert folder.sites("w.yaml", panel.replace("pose", "position"))[0].heading == 0


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("w.csv", "name,x,y,yaw,measurements\na,4,-1.5,1.5708,gas\nb,-3,2,0.0,gas\n"),
        ("w.csv", "x,y,theta\n4,-1.5,1.5708\n-3,2,0\n"),
        ("w.csv", "# x, y, yaw_deg\n4, -1.5, 90\n-3, 2, 0\n"),
        ("w.csv", "X;Y;Yaw\n[mm];[m];[°]\n4000;-1,5;90\n-3000;2;0\n"),
        ("w.txt", "# x y yaw\n4 -1.5 1.5708\n# by the door\n-3 2 0\n"),
        ("w.txt", "x  y  yaw\n4  -1.5  1.5708\n-3  2  0\n"),
        ("w.csv", f"x,y,z,qx,qy,qz,qw\n4,-1.5,0,0,0,{Q},{Q}\n-3,2,0,0,0,0,1\n"),
        ("w.csv", f"x,y,z,x,y,z,w\n4,-1.5,0,0,0,{Q},{Q}\n-3,2,0,0,0,0,1\n"),
        ("w.csv", f"x,y,z,w\n4,-1.5,{Q},{Q}\n-3,2,0,1\n"),
        ("w.csv", f"id,pose_x,pose_y,rot_z,rot_w,\n0,4,-1.5,{Q},{Q}\n1,-3,2,0,1\n"),
        ("w.yaml", "- {x: 4, y: -1.5, yaw: 1.5708, frame_id: map}\n- {x: -3, y: 2, yaw: 0}\n"),
        ("w.yaml", "goals: {a: {pose: [4, -1.5, 1.5708]}, b: {pose: [-3, 2, 0]}}"),
        (
            "w.yaml",
            "n: {ros__parameters: {waypoints: {x: [4, -3], y: [-1.5, 2], yaw: [1.5708, 0]}}}",
        ),
        (
            "w.json",
            '[{"pose": {"position": {"x": 4, "y": -1.5}, "orientation": {"z": 1, "w": 1}}},'
            ' {"pose": {"position": {"x": -3, "y": 2}, "orientation": {"z": 0, "w": 1}}}]',
        ),
    ],
)
def test_poses_in_every_usual_form_give_the_same_sites(folder, name, content):
    sites = folder.sites(name, content)
    assert poses(sites) == [(4, -1.5, 0, 1.5708), (-3, 2, 0, 0)]
    assert {site.measurements for site in sites} == {("gas",)} and not folder.warnings


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("w.csv", "4,-1.5,1.5708\n-3,2,0\n", "read as x, y, yaw"),
        ("w.csv", "a;4;-1,5;1,5708\nb;-3;2;0\n", "read as name, x, y, yaw"),
        ("w.csv", f"4,-1.5,0,0,0,{Q},{Q}\n-3,2,0,0,0,0,1\n", "qx, qy, qz, qw"),
        ("w.yaml", "waypoints: {a: [4, -1.5, 1.5708], b: [-3, 2, 0]}", "read as x, y, yaw"),
        ("w.csv", "x,y,yaw\n4,-1.5,90\n-3,2,0\n", "read in degrees"),
        ("w.csv", "x,y,yaw,stop\n4,-1.5,1.5708,true\n-3,2,0,false\n", "'stop'"),
        ("w.csv", "x,y,yaw,bearing\n4,-1.5,1.5708,10\n-3,2,0,20\n", "'bearing'"),
        ("w.csv", "x,y,yaw,,\n4,-1.5,1.5708,wait:2\n-3,2,0\n", "column 4"),
    ],
)
def test_a_guess_is_named_in_a_warning(folder, name, content, words):
    assert poses(folder.sites(name, content)) == [(4, -1.5, 0, 1.5708), (-3, 2, 0, 0)]
    assert words in folder.warning()


@pytest.mark.parametrize("top", ["", "Обход\nНомер;Север;Восток\n"])  # noqa: RUF001
def test_the_mission_may_name_the_columns(folder, top):
    (site,) = folder.sites("w.csv", top + "7;2,5;4\n", "columns: [name, y, x]")
    assert site == Site("7", Point(4, 2.5), ("gas",)) and not folder.warnings


def test_the_mission_supplies_only_what_the_file_lacks(folder):
    table = "x,y,dwell,measurements,gas duration (min)\n1,2,,,\n3,4,9,gas,2\n"
    options = "measurements: [camera], dwell: 5, priority: 2, durations: {camera: 3, gas: 1}"
    assert folder.sites("w.csv", table, options, sensors="gas, camera") == (
        Site("w_1", Point(1, 2), ("camera",), 5, 2, durations=(("camera", 3),)),
        Site("w_2", Point(3, 4), ("gas",), 9, 2, durations=(("gas", 120),)),
    )


def test_a_measurement_without_a_column_is_wanted_at_every_site(folder):
    sites = folder.sites("w.csv", "x,y,gas\n1,2,1\n3,4,0\n", "measurements: [gas, camera]")
    assert [site.measurements for site in sites] == [("gas", "camera"), ("camera",)]


def test_if_nothing_says_what_to_measure_every_sensor_is_used(folder):
    sites = folder.sites("w.yaml", PANEL, sensors="gas, camera")
    assert {site.measurements for site in sites} == {("gas", "camera")}
    assert "measurements: [gas]" in folder.warning()


def test_with_a_range_the_waypoints_are_targets(folder):
    site, _ = folder.sites("w.yaml", PANEL, "range: 2")
    assert (site.range, site.heading) == (2, None) and "faces its target" in folder.warning()


def test_files_and_sites_share_a_list_and_keep_their_lines(folder):
    folder.write("w.yaml", PANEL)
    sites = "\n- {file: w.yaml}\n- {name: pump, position: [1, 1], measurements: gas, dwell: 1}"
    assert [site.name for site in folder.load(sites).sites] == ["waypoint0", "waypoint1", "pump"]
    fault = folder.fault(folder.load, sites.replace("dwell: 1", "dwell: -1"))
    assert fault.startswith("m.yaml:5: sites[1].dwell (pump)")
    fault = folder.fault(folder.load, sites.replace("pump", "waypoint1"))
    assert "the site on line 5 of w.yaml" in fault


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("w.csv", "name,x,y,gas\n"),
        ("w.csv", "name,x,y,sonar\n,m,m,\n,,,\n"),
        ("w.yaml", "waypoints: {}"),
        ("w.yaml", "waypoints:\n"),
        ("w.geojson", '{"type": "FeatureCollection", "features": []}'),
    ],
)
def test_a_file_without_sites_gets_a_warning(folder, name, content):
    assert folder.sites(name, content) == () and "add the sites" in folder.warning()


@pytest.mark.parametrize(
    ("name", "content", "options", "words"),
    [
        ("w.yaml", PANEL.replace("-3", "west"), "", "w.yaml:5: position (waypoint1): x is 'west'"),
        ("w.yaml", PANEL.replace("waypoint1", "waypoint0"), "", "given twice"),
        ("w.yaml", PANEL, "dwell: -1", "m.yaml:3: sites.dwell: is -1"),
        ("w.yaml", PANEL, "mesurements: gas", "did you mean 'measurements'"),
        ("w.yaml", PANEL, "encoding: klingon", "sites.encoding"),
        ("w.yaml", "waypoints: [[]]", "", "a list of 0 as a waypoint"),
        ("w.yaml", "waypoints: [1, 2, 3, 4]", "", "one flat list"),
        ("w.yaml", "waypoints: {x: [1, 2], y: [1]}", "", "differ in length"),
        ("w.csv", "1,2,3,4,5\n", "", "columns: [x, y, yaw]"),
        ("w.csv", "0,5,1\n1,6,2\n2,7,3\n", "", "has no header"),
        ("w.xlsx", "name,x,y\n", "", "cannot be read as a workbook"),
    ],
    ids=lambda value: value[-20:],
)
def test_one_mistake_gives_one_fault(folder, name, content, options, words):
    assert words in folder.fault(folder.sites, name, content, options)


def workbook(folder, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder.path / "s.xlsx")
    return book


def test_a_workbook_is_read_like_a_csv_file(folder):
    rows = [["Round 1"], [], ["Name", "X", "Y", "Gas"], [None, "m", "m"]]
    rows += [["Фильтр", 1.25, -2, True], [101, "2,5", 3.0, None], [102, 4, 1.5, "x"]]
    book = workbook(folder, cover=[["Plant A"]], north=rows)
    book["north"].merge_cells("D5:D6")
    book.save(folder.path / "s.xlsx")
    assert folder.load("s.xlsx").sites == (
        Site("Фильтр", Point(1.25, -2), ("gas",)),
        Site("101", Point(2.5, 3), ("gas",)),
        Site("102", Point(4, 1.5), ("gas",)),
    )
    assert not folder.warnings


def test_no_sheet_of_sites_is_passed_over_in_silence(folder):
    workbook(folder, north=[["x", "y"], [1.234, 2]], south=[["x", "y"], [3, 4]])
    assert folder.load("s.xlsx").sites[0].position.x == 1.234 and "'south'" in folder.warning()
    assert folder.load("{file: s.xlsx, sheet: south}").sites[0].position.x == 3
    assert "did you mean 'south'" in folder.fault(folder.load, "{file: s.xlsx, sheet: suoth}")


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(folder):
    workbook(folder, sites=[["x", "y", "gas"], [1, 2, "=1*1"]])
    assert "s.xlsx:2: 'gas': is '=1*1'" in folder.fault(folder.load, "s.xlsx")
