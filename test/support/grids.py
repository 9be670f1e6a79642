"""Small maps and missions, and SciPy's shortest paths to hold ours against."""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from mrta_ros.maps import TravelPlanner
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.grid_validation import make_grid
from mrta_ros.model.mission import Mission, Point, Robot, Site

SYMBOLS = {".": 0, "#": 100, "?": -1, "+": 99, "~": 50}


def grid_of(cells, resolution=1.0, origin=(0.0, 0.0, 0.0)):
    cells = np.asarray(cells)
    cells = cells * 100 if cells.dtype == bool else cells
    return make_grid(cells, cells.shape[1], cells.shape[0], resolution, origin)


def drawn(picture, resolution=1.0, origin=(0.0, 0.0, 0.0)):
    """A grid from rows of SYMBOLS, the top row first."""
    rows = [[SYMBOLS[symbol] for symbol in row] for row in reversed(picture.split())]
    return grid_of(rows, resolution, origin)


def robot(name="r", **fields):
    return Robot(name, ("gas",), **fields)


def mission_at(depot, positions, robots=None, **fields):
    sites = tuple(Site(f"s{i}", Point(*place), ("gas",)) for i, place in enumerate(positions))
    return Mission(Point(*depot), tuple(robots or [robot()]), sites, **fields)


def travel_on(grid, mission, **masks):
    return TravelPlanner().travel(mission, MapLayers(grid, **masks))


def way_out(travel, site=0, name="r"):
    """The time, the energy and the path from a robot's start to a site."""
    mobility = travel.mobility(name)
    leg = mobility.start, site
    return mobility.time(*leg), mobility.energy(*leg), travel.paths(name, [leg])[0]


def cluttered(seed, largest=40):
    """Blocked cells, from specks to walls, and a few distinct open cells as rows and columns."""
    random = np.random.default_rng(seed)
    height, width = random.integers(2, largest, 2)
    blocked = random.random((height, width)) < random.choice([0, 0.02, 0.1, 0.3])
    for _ in range(random.integers(8)):
        row, column = random.integers(height), random.integers(width)
        rows, columns = random.permutation(
            [random.integers(1, 4), random.integers(1, largest // 2)]
        )
        blocked[row : row + rows, column : column + columns] = True
    blocked[0, :2] = False
    return blocked, random.permutation(np.argwhere(~blocked))[:12]


def thin_walls(seed):
    """40 by 40 cells with walls of one cell at any angle, most of them with a door."""
    random, walls = np.random.default_rng(seed), np.zeros((40, 40), bool)
    rows, columns = np.indices(walls.shape)
    for _ in range(random.integers(1, 4)):
        row, column = random.uniform(5, 35, 2)
        angle = random.choice([0, math.pi / 4, math.pi / 2, random.uniform(0, math.pi)])
        cos, sin = math.cos(angle), math.sin(angle)
        along = (columns - column) * cos + (rows - row) * sin
        across = (rows - row) * cos - (columns - column) * sin
        door = random.choice([0, random.uniform(1, 5), random.uniform(1, 5)])
        walls |= (abs(across) <= max(abs(cos), sin) / 2) & (abs(along) >= door)
    return walls


def mission_on_cells(grid, cells, robots=None, **fields):
    """Its nodes are the cells, in order: the last one is the depot."""
    places = [grid.centre_of(*cell) for cell in cells]
    return mission_at(places[-1], places[:-1], robots, **fields)


def moves_of(blocked, connectivity=8):
    """For each direction: its step, and the rows and columns from which it can be taken."""
    free = np.pad(~blocked, 1)
    rows, columns = np.nonzero(free)
    for up in (-1, 0, 1):
        for along in (-1, 0, 1):
            if 0 < abs(up) + abs(along) <= connectivity // 4:
                legal = free[rows + up, columns + along]
                legal &= free[rows + up, columns] & free[rows, columns + along]
                yield up, along, rows[legal] - 1, columns[legal] - 1


def shortest(size, edges, nodes):
    """Between `nodes`, over `edges` given as arrays of tails, heads and weights."""
    tails, heads, weights = (np.concatenate(part) for part in zip(*edges, strict=True))
    graph = coo_matrix((weights, (tails, heads)), shape=(size, size)).tocsr()
    return dijkstra(graph, indices=nodes)[:, nodes]


def scipy_lengths(blocked, cells, connectivity=8):
    width = blocked.shape[1]
    edges = [
        (r * width + c, (r + up) * width + c + along, np.full(len(r), math.hypot(up, along)))
        for up, along, r, c in moves_of(blocked, connectivity)
    ]
    return shortest(blocked.size, edges, cells @ [width, 1])


def touched_cells(grid, path):
    """The cells under a path, and beside it so closely that a cut corner would show."""
    for a, b in pairwise(path):
        count = int(math.dist(a[:2], b[:2]) / grid.resolution * 8) + 2
        for x, y in np.linspace(a[:2], b[:2], count):
            for dx, dy in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                yield grid.cell_at(x + dx * grid.resolution / 10, y + dy * grid.resolution / 10)


def box(left, bottom, right, top):
    return (left, bottom), (right, bottom), (right, top), (left, top)
