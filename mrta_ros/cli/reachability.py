"""Find the tasks that no plan could do, and a patrol that its fleet cannot keep up."""

from __future__ import annotations

from mrta_ros.model.errors import Fault
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission, Task
from mrta_ros.model.problem import Visit
from mrta_ros.model.progress import OnProgress
from mrta_ros.model.situation import Situation
from mrta_ros.model.validation import with_item_name
from mrta_ros.planning.api import at_the_start
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.patrol.capacity import patrol_warnings, shortages
from mrta_ros.planning.patrol.forecast import forecast_of
from mrta_ros.planning.patrol.rounds import Rounds
from mrta_ros.planning.planner import Planner
from mrta_ros.planning.reasons import unassigned_tasks


def beyond_the_fleet(
    mission: Mission, layers: MapLayers, on_progress: OnProgress | None
) -> tuple[list[Fault], list[str]]:
    """A fault for each task that is out of every robot's reach and for each sensor that a patrol
    is short of, and the planner's warnings."""
    planner, situation = Planner(), at_the_start(mission, None)
    whole = planner.formulate(mission, layers, situation, on_progress=on_progress)
    possible = frozenset(
        Task(site.name, measurement)
        for node, site in enumerate(mission.sites)
        for measurement in whole.measurements_of(Visit(node, int(whole.problem.needs[node])))
    )
    # With the possible tasks counted as done, only the others are left to be explained.
    rest = Formulation(mission, Situation(settled=possible), whole.travel)
    faults = [
        with_item_name(mission, Fault(f"sites[{whole.nodes[task.site]}]", task.reason))
        for task in unassigned_tasks(rest, (), proven=False)
    ]
    warnings = [*whole.travel.warnings, *(f"{name} {why}" for name, why in whole.stranded.items())]
    if mission.recurs and possible:
        patrol = planner.formulate(planner.parked(mission, layers), layers, situation)
        forecast = forecast_of(patrol, Rounds(patrol))
        faults += [Fault("robots", *shortage) for shortage in shortages(patrol, forecast)]
        warnings += patrol_warnings(mission, forecast)
    return faults, warnings
