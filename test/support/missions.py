"""Small missions that several tests run."""

from mrta_ros import Mission, Point, Robot, Site

TWO_ROWS = Mission(
    Point(0, 0),
    (Robot("r1", ("gas",), speed=2, battery=200), Robot("r2", ("gas",), speed=2, battery=200)),
    tuple(Site(f"s{n + 5}", Point(2 * n, 1), ("gas",)) for n in range(-5, 6) if n),
    id="two_rows",
    objective="minmax",
)
"""Two robots with five sites each, a second apart."""
