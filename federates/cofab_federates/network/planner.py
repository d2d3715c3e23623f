"""The decision layer as a model: it hands each observation to a controller."""

from typing import Protocol

from cofab_federates.generated import planning_pb2 as pb
from cofab_federates.kernel.events import Event
from cofab_federates.kernel.model import Context, Model
from cofab_federates.network import protocol


class PlanningController(Protocol):
    def plan(self, observation: pb.PlanningObservation) -> pb.PlanningCommands: ...


class Planner(Model):
    def __init__(self, context: Context, controller: PlanningController) -> None:
        super().__init__(protocol.PLANNER, context)
        self._controller = controller
        self._network = context.address(protocol.NETWORK)

    def handle(self, event: Event) -> None:
        commands = self._controller.plan(pb.PlanningObservation.FromString(event.data))
        data = commands.SerializeToString(deterministic=True)
        time = self.now + protocol.COMMAND_DELAY
        self.send(self._network, time, protocol.COMMANDS, event.a, data=data)
