"""The planning role: the supply network's planner, with a controller making the plans."""

from functools import partial

from cofab_federates.control.desk import Desk
from cofab_federates.generated import planning_pb2 as pb
from cofab_federates.kernel.events import Event
from cofab_federates.kernel.model import Context, Model
from cofab_federates.network import protocol


class ControlledPlanner(Model):
    """Its events are those of the built-in planner. It must be given one desk."""

    def __init__(self, context: Context) -> None:
        super().__init__(protocol.PLANNER, context)
        self._network = context.address(protocol.NETWORK)

    def handle(self, event: Event) -> None:
        desk: Desk = self.desks[0]
        desk.ask(pb.PlanningObservation.FromString(event.data), partial(self._pass_on, event.a))

    def _pass_on(self, day: int, commands: pb.PlanningCommands | None) -> None:
        data = b"" if commands is None else commands.SerializeToString(deterministic=True)
        self.send(
            self._network, self.now + protocol.COMMAND_DELAY, protocol.COMMANDS, day, data=data
        )
