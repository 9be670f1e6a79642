"""Maps whose walls are below 100."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.ndimage import distance_transform_edt

import mrta_ros
from mrta_ros.formats.map_files import load_layers
from support.grids import cluttered, grid_of, mission_at, robot, travel_on, way_out


def with_wall(values, thickness=2):
    cells = np.zeros((40, 80), int)
    cells[:30, 40 : 40 + thickness] = values
    return cells


def across(cells, **fields):
    mission = mission_at((0.525, 0.525), [(3.525, 0.525)], [robot(radius=0.15)], **fields)
    return travel_on(grid_of(cells, 0.05), mission)


@pytest.mark.parametrize("value", [70, 98, 99])
def test_cells_at_or_above_the_threshold_are_walls_like_any_other(value):
    travel = across(with_wall(value), occupied_threshold=70)
    assert way_out(travel) == way_out(across(with_wall(100)))
    assert travel.warnings == ()


@pytest.mark.parametrize("threshold", [70, 100])
def test_cells_below_the_threshold_are_free(threshold):
    travel = across(with_wall(69), occupied_threshold=threshold)
    assert (way_out(travel)[0], travel.warnings) == (pytest.approx(3), ())


@pytest.mark.parametrize("thickness", [1, 6])
@pytest.mark.parametrize("noisy", [False, True])
def test_without_a_threshold_grey_walls_get_a_warning_whose_advice_works(thickness, noisy):
    values = np.random.default_rng(0).integers(70, 101, (30, thickness)) if noisy else 60
    cells = with_wall(values, thickness)
    cells[0] = 100
    (warning,) = across(cells).warnings
    assert "look like walls" in warning
    advised = int(warning.split("set occupied_threshold to ")[1].split()[0])
    assert way_out(across(cells, occupied_threshold=advised))[0] > 3.5


@given(st.integers(0, 10**6), st.floats(1, 10), st.floats(0.05, 0.4), st.floats(0.4, 1.5))
def test_a_costmap_gets_no_warning(seed, scaling, inscribed, inflation):
    walls, _ = cluttered(seed, 80)
    walls[-1, -1] = True
    away = distance_transform_edt(~walls) * 0.05
    costs = (252 * np.exp(-scaling * (away - inscribed))).astype(int) * (away <= inflation)
    # As Nav2 publishes its costs.
    cells = np.select([walls, away <= inscribed, costs > 0], [100, 99, 1 + 97 * (costs - 1) // 251])
    window = cells[len(cells) // 4 :]
    assert not [text for text in across(window).warnings if "look like walls" in text]


def test_whatever_loads_a_missions_map_gets_its_walls(tmp_path):
    Image.fromarray(with_wall(80).astype(np.uint8)[::-1]).save(tmp_path / "map.png")
    (tmp_path / "map.yaml").write_text(
        "{image: map.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, mode: raw, "
        "occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    mission = mission_at((0.5, 0.5), [(3.5, 0.5)], map=tmp_path / "map.yaml", occupied_threshold=80)
    assert load_layers(mission).occupancy == grid_of(with_wall(100), 0.05)
    assert mrta_ros.plan(mission).cost > 7
