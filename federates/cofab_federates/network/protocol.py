"""The events between the physical layer, the planner and the fabs."""

from cofab_federates.kernel.ticks import DAY

NETWORK = "network"
PLANNER = "planner"

# a: the day; data: a PlanningObservation.
OBSERVATION = 200
# a: the day of the observation that it answers; data: PlanningCommands.
COMMANDS = 201
# To a fab. a: how many lots; data: the name of their product.
START_LOTS = 202
# From a fab. a: 1 if the lot is good and 0 if it was scrapped; data: the name of its product.
LOT_OUT = 203

# The planner has decided by the middle of the day, and its commands are in by three quarters.
OBSERVATION_DELAY = DAY // 2
COMMAND_DELAY = DAY // 4
