"""Positions in latitude and longitude, GeoJSON, and the record's coordinates."""

import csv
import json
import math

import pytest
from pyproj import Geod

from mrta_ros.formats.mission_file import mission_from_dict, mission_to_dict
from mrta_ros.formats.record_file import write_record
from mrta_ros.model.geodesy import as_degrees, to_latitude_longitude, to_map
from mrta_ros.model.mission import Datum, Point
from mrta_ros.model.record import Reading, TaskRecord, TaskResult

# On the central meridian of zone 31, where UTM's scale is 0.9996 and its north is true.
DATUM = "datum: {latitude: 45, longitude: 3}\n"
EAST, NORTH = 78.815, 111.087  # The metres in a thousandth of a degree there


def near(*values):
    return pytest.approx(values, abs=0.005)


@pytest.mark.parametrize("yaw", [0, 2])
@pytest.mark.parametrize(
    ("latitude", "longitude", "meridian"),
    [
        (49.47, 0.15, 3),
        (-33.9, 18.4, 21),
        (38.16, -122.45, -123),
        (49, 5.9999, 3),  # The points to the east are in the next zone,
        (0.0001, 103.7, 105),  # those to the south in the other hemisphere,
        (-16.8, 179.9999, 177),  # and here they are beyond the date line.
        (60.4, 5.3, 9),  # Bergen and Svalbard have zones of their own.
        (78.2, 20, 15),
    ],
)
def test_the_map_is_utm_turned_to_true_east(latitude, longitude, meridian, yaw):
    """The reference is a geodesic, with UTM's scale at this distance from the meridian."""
    datum = Datum(latitude, longitude, yaw)
    across = math.radians(longitude - meridian) * math.cos(math.radians(latitude))
    length = 300 * 0.9996 * (1 + across**2 / 2)
    for azimuth in (0, 90, 200):
        there_longitude, there_latitude, _ = Geod(ellps="WGS84").fwd(
            longitude, latitude, azimuth, 300
        )
        angle = math.radians(90 - azimuth) - yaw
        x, y = to_map(datum, there_latitude, there_longitude)
        assert (x, y) == near(length * math.cos(angle), length * math.sin(angle))
        back = to_latitude_longitude(datum, x, y)
        assert back == pytest.approx((there_latitude, there_longitude), abs=1e-9)


@pytest.mark.parametrize(
    ("datum", "scale"), [(Datum(49, 5.9, use_local_cartesian=True), 1), (Datum(-89.9, 139), 0.994)]
)
def test_a_tangent_plane_and_the_polar_grid_have_their_own_scales(datum, scale):
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(datum.longitude, datum.latitude, 90, 500)
    assert to_map(datum, latitude, longitude) == near(500 * scale, 0)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("1°30'36\"W", -1.51), ("E 1 30.6", 1.51), ("-0°30'", -0.5), ("1.5 N", None), ("1 75", None)],
)
def test_degrees_may_have_minutes_and_seconds(text, degrees):
    assert as_degrees(text, "EW") == pytest.approx(degrees)


def test_every_position_of_a_mission_may_be_geographic():
    here = {"latitude": 45.001, "longitude": 3.001}
    corners = [here, {"lat": 45, "lon": 3}, [5, 0]]
    mission = mission_from_dict(
        {
            "datum": [45, 3, 0],
            "depot": here,
            "robots": [{"name": "r", "sensors": "gas", "home": here, "start": here}],
            "sites": [
                {"name": "a", "measurements": "gas", **here},
                {"name": "b", "measurements": "gas", "target": here, "range": 2},
            ],
            "zones": [{"name": "z", "kind": "keepout", "polygon": corners}],
        }
    )
    (robot,), (a, b), (zone,) = mission.robots, mission.sites, mission.zones
    for place in (mission.depot, robot.home, robot.start, a.position, b.position, zone.polygon[0]):
        assert place[:2] == near(EAST, NORTH)
    assert mission_from_dict(mission_to_dict(mission)) == mission


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("w.yaml", "waypoints:\n- latitude: 45.001\n  longitude: 3.0\n  yaw: 1.5707963\n"),
        ("w.csv", "Lon;Lat;Bearing\n3,000;45,001;0\n"),
        ("w.csv", "lat,long,yaw\n°,°,°\n45°00'03.6\"N,3°E,90\n"),
    ],
)
def test_a_gps_files_yaw_is_from_east_whichever_way_the_map_lies(folder, name, content):
    (site,) = folder.sites(name, content, more=DATUM)
    assert (*site.position, site.heading) == near(0, NORTH, 0, math.pi / 2)
    (site,) = folder.sites(name, content, more=DATUM.replace("}", ", yaw: 1.5707963}"))
    assert (*site.position, site.heading) == near(NORTH, 0, 0, 0)
    assert not folder.warnings


@pytest.mark.parametrize(
    ("table", "datum", "words"),
    [
        ("45,3\n45.1,3\n45.2,3\n", "", "datum: is missing"),
        ("45,3\n45.1,3\n", "datum: {latitude: 45}", "datum.longitude: is missing"),
        ("45,3\n45.1,3\n", DATUM.replace("datum", "datums"), "did you mean 'datum'"),
        ("45,3\n", "datum: [45, 3, .inf]", "datum.yaw: is inf"),
        ("45,3\n3,45\n", DATUM, "w.csv:3: position (w_2): is 6,"),
        ("45,3\n145,3\n", DATUM, "w.csv:3: position.latitude (w_2): is 145"),
        ("45,3\nnorth,3\n", DATUM, "latitude is 'north'"),
    ],
)
def test_one_mistake_gives_one_fault(folder, table, datum, words):
    assert words in folder.fault(folder.sites, "w.csv", "lat,lon\n" + table, more=datum)


@pytest.mark.parametrize(
    ("table", "mission", "is_doubted"),
    [
        ("49.4701,0.1502\n49.4712,0.1511\n", {}, True),
        ("-122.4546,38.1614\n", {"depot": "[-122.4549, 38.1617]"}, True),
        ("3.001,45.001\n", {"more": DATUM}, True),
        ("49.4701,0.1502\n47.4712,0.1511\n", {}, False),
        ("49.4701,0.1502\n", {}, False),
        ("0.1,0.1\n0.2,0.1\n", {}, False),
    ],
)
def test_degrees_given_as_x_and_y_get_a_warning(folder, table, mission, is_doubted):
    folder.sites("w.csv", "x,y\n" + table, **mission)
    assert ["looks like degrees" in each for each in folder.warnings] == [True] * is_doubted


def collection(*features, **more):
    listed = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": where}}
        for kind, where, own in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **more}, indent=1)


SQUARE = [[[3, 45], [3.002, 45], [3.002, 45.002], [3, 45.002], [3, 45]]]
PUMP = ("Point", [3.001, 45, 120], {"name": "pump", "measurements": ["ir"], "dwell": 4})


def test_geojson_points_are_sites_and_polygons_with_a_kind_are_zones(folder):
    slow = ("Polygon", SQUARE, {"name": "yard", "kind": "slow", "speed": 0.3, "height": 9})
    folder.write("p.geojson", collection(PUMP, slow, ("MultiPoint", [[3, 45.001]], None)))
    mission = folder.load("{file: p.geojson, measurements: gas}", DATUM)
    (pump, other), (zone,) = mission.sites, mission.zones
    assert (pump.name, pump.measurements, pump.dwell) == ("pump", ("ir",), 4)
    assert (*pump.position, *other.position) == near(EAST, 0, 0, 0, NORTH, 0)
    assert (zone.name, zone.speed, len(zone.polygon)) == ("yard", 0.3, 4)
    assert zone.polygon[1] == near(2 * EAST, 0) and not folder.warnings


def test_another_polygon_is_a_site_unless_the_file_is_named_for_zones(folder):
    folder.write("p.geojson", collection(("MultiPolygon", [SQUARE], {}), PUMP))
    tank, _ = folder.load("p.geojson", DATUM).sites
    assert tank.position == near(EAST, NORTH, 0) and "at its centre" in folder.warning()
    mission = folder.load("p.geojson", DATUM + "zones: {file: p.geojson, kind: keepout}")
    assert [site.name for site in mission.sites] == ["pump"]
    assert [zone.kind for zone in mission.zones] == ["keepout"] and not folder.warnings
    fault = folder.fault(folder.load, "[]", DATUM + "zones: {file: p.geojson, kind: slow}")
    assert "speed (p_1): is missing" in fault


def test_geojson_in_another_reference_system_or_in_metres(folder):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
    utm = collection(("Point", [500010, 4982970.400], {}), crs=crs)
    assert folder.sites("p.geojson", utm, more=DATUM)[0].position == near(10, 20, 0)
    assert folder.sites("p.geojson", utm, "frame: map")[0].position.x == 500010
    assert folder.sites("p.geojson", utm)[0].position.x == 500010
    assert "has no datum" in folder.warning()


def test_no_feature_is_lost_in_silence(folder):
    line = ("LineString", SQUARE[0], {})
    sites = folder.sites("p.geojson", collection(PUMP, line, PUMP), more=DATUM)
    assert [site.name for site in sites] == ["pump", "pump_2"]
    assert "only points and polygons" in folder.warnings[0] and "pump_2" in folder.warnings[1]
    broken = collection(("Point", [3], {}))
    assert "coordinates" in folder.fault(folder.sites, "p.geojson", broken, more=DATUM)


def test_the_record_has_each_readings_latitude_and_longitude(tmp_path):
    result = TaskResult(1.0, "r1", "a", Point(EAST, NORTH), Reading("gas", "measured", (1.0,)))
    record = [
        TaskRecord("a", "gas", "done", "r1", result=result),
        TaskRecord("b", "gas", "waiting"),
    ]
    for name in ("r.csv", "r.json"):
        write_record("m", record, tmp_path / name, Datum(45, 3))
    header, done, waiting = csv.reader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines())
    assert header[-2:] == ["latitude", "longitude"] and waiting[-2:] == ["", ""]
    assert list(map(float, done[-2:])) == pytest.approx([45.001, 3.001], abs=1e-7)
    stored = json.loads((tmp_path / "r.json").read_text())["tasks"][0]["result"]
    assert [stored["latitude"], stored["longitude"]] == list(map(float, done[-2:]))
