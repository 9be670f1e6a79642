"""The keys that the released Mission message lacks travel in its wrapper."""

import json

from mrta_ros.model.mission import Datum, Mission, Point, Robot, Site
from mrta_ros.nodes.convert.mission import extended_mission_from_msg, extended_mission_to_msg


def test_every_newer_key_survives_the_wrapper():
    mission = Mission(
        Point(0, 0),
        (Robot("r1", ("gas",), energy_per_second=0.02, return_home=False),),
        (Site("dial", Point(3, 4, 1), ("gas",), range=2, durations=(("gas", 30),)),),
        traffic=False,
        traffic_margin=0.3,
        occupied_threshold=65,
        datum=Datum(49.47, 0.15, 0.5),
    )
    message = extended_mission_to_msg(mission, 0.0)
    assert json.loads(message.extension)["sites"] == {
        "dial": {"range": 2, "durations": {"gas": 30}}
    }
    assert extended_mission_from_msg(message) == mission
