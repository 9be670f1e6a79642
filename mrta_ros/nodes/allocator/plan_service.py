"""The service that plans a mission and sends no robot."""

from __future__ import annotations

import threading
from dataclasses import replace

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.task import Future

from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.base.inputs import LAYER_NAMES, missing_layers
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.model.situation import Situation
from mrta_ros.nodes.allocator.background import Background
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.convert.grid import grid_from_msg
from mrta_ros.nodes.convert.mission import mission_from_msg
from mrta_ros.nodes.convert.plan import plan_to_msg
from mrta_ros.nodes.running import FleetNode
from mrta_ros.planning.planner import Planner
from mrta_ros.solvers import SearchOptions
from mrta_ros.srv import PlanMission


class PlanService:
    """Requests take turns. They have their own thread and costs, so they hold up no replan."""

    def __init__(self, node: FleetNode, coordinator: Coordinator) -> None:
        self._node, self._coordinator = node, coordinator
        self._planner = Planner()
        self._background: Background[Plan] = Background(node)
        node.create_service(
            PlanMission,
            "plan_mission",
            self._answer,
            callback_group=MutuallyExclusiveCallbackGroup(),
        )

    def close(self) -> None:
        self._background.close()

    async def _answer(
        self, request: PlanMission.Request, response: PlanMission.Response
    ) -> PlanMission.Response:
        try:
            mission = mission_from_msg(request.mission)
            plan = await self._plan(mission, self._layers(request, mission), self._options(request))
        except Exception as error:  # Whatever went wrong, the caller is told and the node lives.
            response.message = str(error) or repr(error)
            return response
        total = len(mission.tasks)
        response.success = True
        response.message = f"planned {total - len(plan.unassigned)} of {total} tasks"
        response.plan = plan_to_msg(plan, header(self._node.seconds(), mission.frame), mission.id)
        return response

    async def _plan(self, mission: Mission, layers: MapLayers, options: SearchOptions) -> Plan:
        def job(cancel: threading.Event) -> Plan:
            return self._planner.plan(mission, layers, Situation(), options, cancel=cancel).plan

        if not self._coordinator.settings.traffic:
            mission = replace(mission, traffic=False)

        finished = Future()
        self._background.start(job, finished.set_result)
        plan: Plan = (await finished).result()
        return plan

    def _layers(self, request: PlanMission.Request, mission: Mission) -> MapLayers:
        layers = self._coordinator.inputs.layers_for(mission)
        if request.map and mission.map:
            layers = replace(layers, occupancy=grid_from_msg(request.map[0]))
        if missing := missing_layers(mission, layers):
            raise InputError(
                Fault(LAYER_NAMES[layer], "the allocator has none", "publish it first")
                for layer in missing
            )
        return layers

    def _options(self, request: PlanMission.Request) -> SearchOptions:
        own = self._coordinator.settings.search
        return replace(
            own,
            solver=request.solver or own.solver,
            time_limit=request.time_limit or own.time_limit,
            iterations=request.iterations or None,
            seed=request.seed,
        )
