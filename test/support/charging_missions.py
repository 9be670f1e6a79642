"""Missions in which robots must charge on the way."""

from mrta_ros import Mission, Point, Robot, Site
from mrta_ros.model.mission import Charger
from mrta_ros.model.validation import normalise


def robot(name, battery, sensors=("gas",), **keys):
    return Robot(name, sensors, **{"battery": battery, "recharge_time": 60, **keys})


def site(name, x, y=0, measurements=("gas",), **keys):
    return Site(name, Point(x, y), measurements, **keys)


def scattered(chance, sites=10, radius=0.0, **robot_keys):
    """Three robots, of which two have the `radius`, and sites round two chargers far from home."""
    standing = chance.choice((0, 0.1))
    robots = tuple(
        robot(
            f"r{n}",
            chance.uniform(45, 60),
            sensors=("gas", "heat") if n else ("gas",),
            home=Point(0, 4 * n - 4),
            radius=radius * (n < 2),
            **{"reserve": chance.choice((0, 3)), "energy_per_second": standing, **robot_keys},
        )
        for n in range(3)
    )
    timed = chance.random() < 0.5

    def window():
        opens = chance.uniform(0, 150)
        return (opens, opens + chance.uniform(60, 400)) if timed and chance.random() < 0.4 else None

    places = (
        site(
            f"s{n}",
            chance.uniform(8, 62),
            chance.choice((-1, 1)) * chance.uniform(3, 10),
            chance.choice((("gas",), ("heat",), ("gas", "heat"))),
            dwell=chance.choice((0, 4)),
            priority=chance.choice((1, 1, 3)),
            window=window(),
        )
        for n in range(sites)
    )
    chargers = (Charger("near", Point(26, 0)), Charger("far", Point(50, 0), heading=1.0))
    objective = chance.choice(("minsum", "minmax", "soonest"))
    return normalise(
        Mission(Point(0, 0), robots, tuple(places), objective=objective, chargers=chargers)
    )
