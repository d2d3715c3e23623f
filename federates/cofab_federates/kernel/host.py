# Compiled by mypyc.
"""One federate's models, coupled on one event list."""

from typing import final

from cofab_federates.kernel.events import EventList, decode
from cofab_federates.kernel.model import Model, ModelError, Outbox


@final
class Host:
    """`elsewhere` names the federate of each model that is not hosted here."""

    def __init__(self, models: list[Model], elsewhere: dict[str, str] | None = None) -> None:
        self.models = models
        self.context = models[0].context
        self._events = EventList()
        self._by_address: list[Model | None] = [None] * len(self.context.names)
        placed = elsewhere or {}
        linked = {target for model in models for target in self.context.links[model.name]}
        boxes = {placed[name]: Outbox(placed[name]) for name in sorted(linked) if name in placed}
        self.outboxes = list(boxes.values())
        routes = [boxes.get(placed.get(name, "")) for name in self.context.names]
        for model in models:
            self._by_address[model.address] = model
            model.events = self._events
            model.outboxes = routes

    def start(self) -> None:
        for model in self.models:
            model.start()
            model.started = True

    def next_time(self) -> int:
        return self._events.next_time()

    def receive(self, bundle: bytes) -> None:
        decode(bundle, self._events)

    def run_until(self, time: int) -> None:
        """Process every event up to and including `time`. What leaves is in `outboxes`."""
        events = self._events
        while events.next_time() <= time:
            event = events.pop()
            model = self._by_address[event.target]
            if model is None or event.time < model.now:
                raise ModelError(f"an event for {event.time} is late or meant for another federate")
            model.process(event)
