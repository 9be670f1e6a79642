"""Keep a test run's ROS traffic away from robots and from other runs."""

import atexit
import functools
import os
import socket

from mrta_ros.nodes.loopback import keep_ros_on_loopback

# Above 101 the DDS ports fall among Linux's ephemeral ones; robots tend to use the lowest numbers.
DOMAIN_IDS = range(50, 102)


def reserve_domain():
    """Return a ROS domain that no other test run on this machine holds until this one ends."""
    for domain_id in DOMAIN_IDS:
        # The kernel frees an abstract socket's name however the process ends.
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0mrta_ros_test_domain_{domain_id}")
        except OSError:
            claim.close()
        else:
            atexit.register(claim.close)
            return domain_id
    raise RuntimeError("Other test runs hold every ROS domain: wait until one has ended.")


@functools.cache
def isolate_ros():
    """Put this process and its children on loopback, in a domain of their own."""
    os.environ["ROS_DOMAIN_ID"] = str(reserve_domain())
    keep_ros_on_loopback()
