"""The executor's parameters. Each driver adds its own."""

from __future__ import annotations

from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.model.mission import DAY
from mrta_ros.nodes.drivers import DRIVERS
from mrta_ros.nodes.files.parameters import SENDER_PARAMETERS
from mrta_ros.nodes.parameters import Parameter
from mrta_ros.nodes.simulation_guard import SIMULATED

PARAMETERS = (
    Parameter("driver", "sim", "What moves the robot.", choices=DRIVERS),
    Parameter(
        "goal_tolerance",
        ExecutorSettings.goal_tolerance,
        "Metres from a stop within which the robot must be for the stop to count.",
        (0.001, 1000),
    ),
    Parameter(
        "max_retries",
        ExecutorSettings.max_retries,
        "Further attempts without progress before a stop is given back to the allocator.",
        (0, 100),
    ),
    Parameter(
        "retry_delay", ExecutorSettings.retry_delay, "Seconds between two attempts.", (0, DAY)
    ),
    Parameter(
        "trouble_timeout",
        ExecutorSettings.trouble_timeout,
        "Seconds for which a robot retries without progress after failures of its own, such as "
        "refused goals, before it is out of service for a while.",
        (0, DAY),
    ),
    Parameter(
        "stop_timeout",
        ExecutorSettings.stop_timeout,
        "Seconds for which a robot may move on after it was told to stop, before that is a fault.",
        (0.1, DAY),
    ),
    Parameter(
        "measure_timeout",
        ExecutorSettings.measure_timeout,
        "Seconds after a site's dwell time by which the Measure server must have answered.",
        (0, DAY),
    ),
    Parameter(
        "require_measure_server",
        False,
        "Whether a stop without a Measure server fails, instead of counting as a visit.",
    ),
    Parameter(
        "on_allocator_lost",
        ExecutorSettings.on_allocator_lost,
        "Without the allocator: finish the route, stand still until it is back, "
        "or finish the present leg and go home.",
        choices=("continue", "hold", "return_home"),
    ),
    Parameter(
        "allocator_timeout",
        ExecutorSettings.allocator_timeout,
        "Seconds of silence after which the allocator counts as lost.",
        (0.1, 10 * DAY),
    ),
    Parameter(
        "full_charge",
        ExecutorSettings.full_charge,
        "The measured share of the battery at which a recharge is over.",
        (0.1, 1),
    ),
    Parameter(
        "queue_distance",
        ExecutorSettings.queue_distance,
        "Metres before a charger at which a robot without clearances waits for its turn.",
        (0, 1000),
    ),
    Parameter(
        "docking_timeout",
        ExecutorSettings.docking_timeout,
        "Seconds after which docking or undocking has failed.",
        (0.1, DAY),
    ),
    Parameter(
        "state_file",
        "",
        "A file that keeps `set_fault` and undelivered readings across a restart. Empty: none.",
    ),
    Parameter("status_period", 0.5, "Seconds between two heartbeats.", (0.01, DAY)),
    Parameter("cycle_time", 0.05, "Seconds between two control cycles.", (0.005, 10)),
    *SENDER_PARAMETERS,
    SIMULATED,
)
