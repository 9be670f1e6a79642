"""The compiled searches with speeds and bans, against SciPy."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import binary_dilation

from mrta_ros._maps_kernel import Graph, Searcher, grow
from support.grids import cluttered, moves_of, shortest

SLOWNESS = np.array([1.0, 2.0, 3.0, 40.0])
# Of equally quick ways the shortest counts. A small charge on length makes SciPy choose it too.
LENGTH_CHARGE = 1e-6


def carry_on():
    pass


def direction_of(up, along):
    return round(math.atan2(up, along) / (math.pi / 4)) % 8


def with_zones(seed, largest):
    blocked, cells = cluttered(seed, largest)
    random = np.random.default_rng(seed)
    pace, banned = np.zeros(blocked.shape, np.uint16), np.zeros(blocked.shape, np.uint8)
    rows, columns = np.indices(blocked.shape)
    for _ in range(random.integers(1, 5)):
        row, column = random.integers(blocked.shape)
        inside = np.linalg.norm(
            [rows - row, columns - column], random.choice([1, 2, np.inf]), axis=0
        ) < random.uniform(1, largest / 3)
        if random.random() < 0.6:
            pace[inside] = random.integers(1, 4)
        else:
            angles = np.arange(8) * math.pi / 4 - random.integers(16) * math.pi / 8
            banned[inside] |= np.packbits(np.cos(angles) < -0.01, bitorder="little")
    return blocked, pace, banned, cells @ [blocked.shape[1], 1]


def scipy_costs(blocked, pace, banned, cells, connectivity):
    width, edges = blocked.shape[1], []
    for up, along, r, c in moves_of(blocked, connectivity):
        legal = (banned[r, c] | banned[r + up, c + along]) >> direction_of(up, along) & 1 == 0
        r, c = r[legal], c[legal]
        slowness = (SLOWNESS[pace[r, c]] + SLOWNESS[pace[r + up, c + along]]) / 2
        weights = math.hypot(up, along) * (slowness + LENGTH_CHARGE)
        edges.append((r * width + c, (r + up) * width + c + along, weights))
    return shortest(blocked.size, edges, cells)


def walked(corners, blocked, pace, banned):
    """The time and the length of a path, which must make only legal moves."""
    time = length = 0.0
    for start, end in pairwise(np.array(divmod(np.array(corners), blocked.shape[1])).T):
        step, count = np.sign(end - start), np.abs(end - start).max()
        assert (start + count * step == end).all()
        for a, b in pairwise(tuple(start + i * step) for i in range(count + 1)):
            assert not (blocked[b] or blocked[a[0], b[1]] or blocked[b[0], a[1]])
            assert not (banned[a] | banned[b]) >> direction_of(*step) & 1
            time += math.hypot(*step) * (SLOWNESS[pace[a]] + SLOWNESS[pace[b]]) / 2
            length += math.hypot(*step)
    return time, length


def check_against_scipy(seed, largest, connectivity):
    blocked, pace, banned, cells = with_zones(seed, largest)
    graph = Graph(blocked, connectivity == 8, pace, SLOWNESS, banned)
    searcher = Searcher(graph)
    out, back = (
        np.stack([searcher.costs(cell, cells, backwards, carry_on) for cell in cells], axis=1)
        for backwards in (False, True)
    )
    np.testing.assert_array_equal(out, back.transpose(0, 2, 1))
    expected = scipy_costs(blocked, pace, banned, cells, connectivity)
    np.testing.assert_allclose(out[0] + LENGTH_CHARGE * out[1], expected, rtol=1e-12)
    for i, corners in enumerate(searcher.paths(cells, cells[0])):
        assert [corners] == searcher.paths([cells[i]], cells[0])
        if math.isinf(out[0, i, 0]):
            assert corners == []
        else:
            assert (corners[0], corners[-1]) == (cells[i], cells[0])
            assert walked(corners, blocked, pace, banned) == pytest.approx(out[:, i, 0])
    return graph.skips_open_ground


def test_both_searches_equal_scipys_with_speeds_and_bans():
    skipped = [
        check_against_scipy(seed, (10, 30, 100)[seed % 3], 4 if seed % 10 == 0 else 8)
        for seed in range(200)
    ]
    assert 30 < sum(skipped) < 170


@given(st.integers(0, 10**6), st.lists(st.integers(0, 9), min_size=1, max_size=6))
def test_growing_equals_a_dilation(seed, reach):
    blocked, _ = cluttered(seed)
    reach.sort(reverse=True)
    outline = np.abs(np.arange(-9, 10)) <= np.array(reach[:0:-1] + reach)[:, None]
    np.testing.assert_array_equal(grow(blocked, reach), binary_dilation(blocked, outline))


def test_a_long_search_can_be_stopped_and_leaves_nothing_behind():
    searcher = Searcher(Graph(np.zeros((1100, 1100), bool), False))
    root, end = 0, 1100**2 - 1

    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        searcher.costs(root, [end], False, stop)
    assert searcher.costs(end, [root], False, carry_on)[0, 0] == 2 * 1099


def test_bad_arguments_raise():
    blocked = np.zeros((2, 2), bool)
    with pytest.raises(ValueError, match="shape"):
        Graph(blocked, True, banned=np.zeros((3, 2), np.uint8))
    with pytest.raises(ValueError, match="slowness"):
        Graph(blocked, True, np.ones((2, 2), np.uint16), [1.0])
    with pytest.raises(IndexError):
        Searcher(Graph(blocked, True)).paths([4], 0)
