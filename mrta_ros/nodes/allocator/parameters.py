"""The allocator's parameters."""

from __future__ import annotations

from typing import Any

from mrta_ros.fleet.base.settings import FleetSettings
from mrta_ros.model.mission import DAY
from mrta_ros.nodes.files.parameters import RECEIVER_PARAMETERS
from mrta_ros.nodes.parameters import Parameter
from mrta_ros.nodes.simulation_guard import SIMULATED
from mrta_ros.solvers import SOLVERS, SearchOptions

PARAMETERS = (
    Parameter("solver", "auto", "The solver.", choices=tuple(SOLVERS)),
    Parameter(
        "time_limit",
        0.0,
        "Seconds of search for a mission's first plan. 0: until it no longer improves.",
        (0, DAY),
    ),
    Parameter(
        "replan_time_limit",
        FleetSettings.replan_time_limit,
        "Seconds of search after a fault or a change of the map.",
        (0.001, DAY),
    ),
    Parameter(
        "edit_time_limit",
        FleetSettings.edit_time_limit,
        "Seconds of search after an edit of the mission, or when a replan left tasks out.",
        (0.001, DAY),
    ),
    Parameter(
        "iterations",
        0,
        "Iterations of each search, in place of the limits for replans. 0: no count.",
        (0, 10**9),
    ),
    Parameter("seed", 0, "The seed of each search.", (0, 2**32 - 1)),
    Parameter("threads", 0, "Threads of each search. 0: one for each core.", (0, 256)),
    Parameter(
        "paper_ga.population",
        SearchOptions.population,
        "Chromosomes in each generation.",
        (2, 100_000),
    ),
    Parameter(
        "paper_ga.generations", 0, "Generations. 0: 100, unless another limit is set.", (0, 10**9)
    ),
    Parameter(
        "paper_ga.crossover_rate", SearchOptions.crossover_rate, "Chance of a crossover.", (0, 1)
    ),
    Parameter(
        "paper_ga.mutation_rate", SearchOptions.mutation_rate, "Chance of a mutation.", (0, 1)
    ),
    Parameter(
        "min_gain",
        FleetSettings.min_gain,
        "The share of the cost that a replan must save before it moves work between robots.",
        (0, 1),
    ),
    Parameter(
        "replan_delay",
        FleetSettings.replan_delay,
        "Seconds for which events are gathered into one replan.",
        (0, 60),
    ),
    Parameter(
        "heartbeat_timeout",
        FleetSettings.heartbeat_timeout,
        "Seconds of silence after which a robot's work goes to others.",
        (0.1, DAY),
    ),
    Parameter(
        "startup_timeout",
        FleetSettings.startup_timeout,
        "Seconds that a robot has to become ready before its work goes to others.",
        (0.1, DAY),
    ),
    Parameter(
        "traffic",
        FleetSettings.traffic,
        "False runs every mission as if it had `traffic: false`, as older executors need.",
    ),
    Parameter(
        "charge_margin",
        FleetSettings.charge_margin,
        "The share of its battery that a robot takes at a charger beyond what its route needs.",
        (0, 1),
    ),
    Parameter(
        "journal", "", "An SQLite file, from which a restarted allocator carries on. Empty: none."
    ),
    Parameter("status_period", 0.5, "Seconds between two mission statuses.", (0.01, DAY)),
    Parameter(
        "webhook",
        "",
        "A YAML file with the url and the secret of the webhook. It needs a journal. Empty: none.",
    ),
    *RECEIVER_PARAMETERS,
    SIMULATED,
)


def fleet_settings(values: dict[str, Any]) -> FleetSettings:
    search = SearchOptions(
        solver=values["solver"],
        time_limit=values["time_limit"] or None,
        iterations=values["iterations"] or None,
        seed=values["seed"],
        threads=values["threads"] or None,
        population=values["paper_ga.population"],
        generations=values["paper_ga.generations"] or None,
        crossover_rate=values["paper_ga.crossover_rate"],
        mutation_rate=values["paper_ga.mutation_rate"],
    )
    names = FleetSettings.__dataclass_fields__.keys() - {"search"}
    return FleetSettings(search, **{name: values[name] for name in names})
