"""A dispatcher: a free tool takes the lot that has waited longest."""

from cofab.control import DispatchCommand, join


class Fifo:
    def dispatch(self, observation):
        first = observation.lots[0]  # They come in the order of their arrival.
        return DispatchCommand(lots=[first.id])


if __name__ == "__main__":
    join(Fifo())
