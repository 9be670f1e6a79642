import math
import struct
from array import array
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from mrta_ros.formats.map_files import load_layers, load_map
from mrta_ros.maps import placement_faults
from mrta_ros.model.errors import InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.grid_validation import make_grid
from mrta_ros.model.mission import FROM_TOPIC, Point
from support.grids import drawn, mission_at, robot

KEYS = {
    "image": "map.png",
    "resolution": 0.05,
    "origin": [-1.5, 2.0, 0.0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


@pytest.fixture
def saved(tmp_path):
    def save(pixels=((254,),), **changes):
        keys = KEYS | changes
        if not isinstance(pixels, Image.Image | bytes):
            pixels = Image.fromarray(np.array(pixels, np.uint8))
        if isinstance(pixels, bytes):
            (tmp_path / keys["image"]).write_bytes(pixels)
        else:
            pixels.save(tmp_path / keys["image"])
        path = tmp_path / "map.yaml"
        path.write_text("".join(f"{k}: {v}\n" for k, v in keys.items() if v is not None))
        return path

    return save


def faults_of(call, *arguments):
    with pytest.raises(InputError) as refusal:
        call(*arguments)
    assert all(fault.remedy for fault in refusal.value.faults)
    return refusal.value.faults


@pytest.mark.parametrize("image", ["map.pgm", "map.png", "map.bmp"])
def test_the_top_row_of_the_image_is_the_last_of_the_grid(saved, image):
    grid = load_map(saved([[0, 205, 254], [255, 255, 0]], image=image))
    assert grid.cells.tolist() == [[0, 0, 100], [100, -1, 0]]
    assert (grid.resolution, grid.origin) == (0.05, (-1.5, 2.0, 0.0))


@pytest.mark.parametrize(
    ("keys", "greys", "cells"),
    [
        ({}, [89, 90, 205, 206], [100, -1, -1, 0]),
        ({"negate": 1}, [166, 165, 50, 49], [100, -1, -1, 0]),
        ({"negate": "true"}, [255, 0], [100, 0]),
        ({"mode": "Scale"}, [89, 90, 147, 205, 206], [100, 99, 50, 0, 0]),
        ({"mode": "scale", "free_thresh": 0, "occupied_thresh": 1}, [0, 51, 255], [100, 80, 0]),
        ({"mode": "RAW", "negate": 1}, [0, 37, 100, 101, 255], [0, 37, 100, -1, -1]),
        ({"free_thresh": 0, "occupied_thresh": 1}, [0, 1, 254, 255], [100, -1, -1, 0]),
        ({"free_thresh": 0.7, "occupied_thresh": 0.3}, [0, 128], [100, 0]),
    ],
)
def test_modes_and_thresholds(saved, keys, greys, cells):
    assert load_map(saved([greys], **keys)).cells.tolist() == [cells]


def test_colour_counts_by_its_luma(saved):
    colours = [[(255, 0, 0), (0, 100, 0), (0, 0, 255), (77, 77, 77)]]
    assert load_map(saved(colours, mode="raw")).cells.tolist() == [[76, 58, 29, 77]]


@pytest.mark.parametrize(
    ("mode", "cells"), [("trinary", [100, -1, -1]), ("scale", [100, -1, -1]), ("raw", [0, 0, 0])]
)
def test_what_is_not_opaque_is_unknown(saved, mode, cells):
    for black in ((0,), (0, 0, 0)):
        pixels = [[(*black, alpha) for alpha in (255, 254, 0)]]
        assert load_map(saved(pixels, mode=mode)).cells.tolist() == [cells]


def test_palettes_bitmaps_and_deep_images(saved):
    palette = Image.fromarray(np.array([[0, 1, 2]], np.uint8)).convert("P")
    palette.putpalette([255, 255, 255, 0, 0, 0, 255, 255, 255])
    palette.info["transparency"] = 2
    assert load_map(saved(palette)).cells.tolist() == [[0, 100, -1]]
    assert load_map(saved(Image.fromarray(np.array([[True, False]])))).cells.tolist() == [[0, 100]]
    deep = Image.fromarray(np.array([[65535, 0, 205 * 257]], np.uint16))
    assert load_map(saved(deep)).cells.tolist() == [[0, 100, -1]]
    for pgm in (
        b"P5 3 1 65535\n" + struct.pack(">3H", 65535, 0, 205 * 257),
        b"P5\n# a comment\n3 1\n100\n" + bytes([100, 0, 50]),
        b"P2 3 1 255\n254 0 205\n",
        b"P2\n# Created by GIMP\n3 1\n1000\n1000 # white\n0\n500",
        b"P3 3 1 15\n15 15 15  0 0 0  8 8 8\n",
        b"P6 3 1 100\n" + bytes([100] * 3 + [0] * 3 + [50] * 3),
    ):
        assert load_map(saved(pgm, image="map.pgm")).cells.tolist() == [[0, 100, -1]]


def test_unknown_grey_that_loads_as_free_is_warned_of(saved):
    warnings = []
    load_map(saved([[205, 205, 254]]), warnings.append)
    load_map(saved([[254, 0]], free_thresh=0.25), warnings.append)
    assert warnings == []
    assert not load_map(saved([[205, 205, 254]], free_thresh=0.25), warnings.append).cells.any()
    assert len(warnings) == 1
    assert "2 cells" in warnings[0] and "0.196" in warnings[0]


@pytest.mark.parametrize("yaw", [0.0, -0.0, 0.3, -2.5, 4.0, math.pi, -math.pi, 1.570796])
def test_a_map_from_the_topic_equals_its_file(saved, yaw):
    grid = load_map(saved([[0, 205, 254], [255, 255, 0]], origin=[-1.5, 2.0, yaw]))
    z, w = math.sin(yaw / 2), math.cos(yaw / 2)
    origin = (-1.5, 2.0, math.atan2(2 * w * z, 1 - 2 * z * z))
    data = array("b", grid.cells.tobytes())
    assert make_grid(data, 3, 2, float(np.float32(0.05)), origin) == grid


def test_every_fault_of_a_map_file_is_told_with_its_line(saved):
    path = saved(resolution="0,05", origin=[1, 2], negate=None, free_thresh=25, mode="trinay")
    faults = {fault.field: fault for fault in faults_of(load_map, path)}
    lines = {field: fault.line for field, fault in faults.items()}
    assert lines == {"resolution": 2, "origin": 3, "negate": 1, "free_thresh": 5, "mode": 6}
    assert "trinary" in faults["mode"].remedy
    assert {fault.file for fault in faults.values()} == {str(path)}


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "not a known kind of image"),
        (b"P5 10 10 255\nabc", "cannot be read"),
        (b"P5 10 10 100\nabc", "cannot be read"),
        (b"P2 2 2 255\n1 2 3", "3 of 4 values"),
        (b"P2 2 1 255\n1 x", "not a whole number"),
        (b"P2 1 1 0\n0", "not from 1 to 65535"),
        (b"P2 40000 10 255\n", "too large"),
        (b"P5 40000 10 255\n", "too large"),
        (b"P5 11000 11000 255\n", "too large"),
        (b"P5 30000 30000 255\n", "too large"),
    ],
)
def test_a_bad_image_is_refused_before_it_is_decoded(saved, content, problem):
    (fault,) = faults_of(load_map, saved(content, image="map.pgm"))
    assert (fault.field, fault.line) == ("image", 1)
    assert problem in fault.problem


def test_missing_and_mistaken_files(saved, tmp_path):
    path = saved()
    assert "YAML" in faults_of(load_map, tmp_path / "map.png")[0].remedy
    (tmp_path / "map.png").unlink()
    assert "does not exist" in faults_of(load_map, path)[0].problem
    mission = mission_at((0, 0), [], map=FROM_TOPIC, keepout_mask=tmp_path / "none.yaml")
    topic, missing = faults_of(load_layers, mission)
    assert topic.field == "map"
    assert "cannot be read" in missing.problem


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        (([0, 0, 0], 2, 2, 1.0, (0, 0, 0)), "data"),
        (([0, 101], 2, 1, 1.0, (0, 0, 0)), "data"),
        (([0, -2], 2, 1, 1.0, (0, 0, 0)), "data"),
        (([], 0, 5, 1.0, (0, 0, 0)), "size"),
        (([0] * 40000, 40000, 1, 1.0, (0, 0, 0)), "size"),
        (([0], 1, 1, 0.0, (0, 0, 0)), "resolution"),
        (([0], 1, 1, math.nan, (0, 0, 0)), "resolution"),
        (([0], 1, 1, 1.0, (0, math.nan, 0)), "origin"),
    ],
)
def test_a_malformed_grid_is_refused(arguments, field):
    assert [fault.field for fault in faults_of(make_grid, *arguments)] == [field]


def test_places_off_the_map_are_faults():
    layers = MapLayers(drawn(".. ..", origin=(0.0, 0.0, math.pi / 2)))
    mission = mission_at((-1, 1), [(-0.5, 0.5), (0.5, 0.5)], [robot(home=Point(1e308, 0))])
    assert [f.field for f in placement_faults(mission, layers)] == [
        "robots[0].home",
        "sites[1].position",
    ]
    assert placement_faults(replace(mission, depot=Point(9, 9)), layers)[0].field == "depot"
    assert placement_faults(mission, MapLayers()) == []
