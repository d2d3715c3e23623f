"""Supply planning: ship orders when they fall due, and order up to the demand of the lead time."""

from collections import Counter

from cofab.control import PlanningCommands, join


class BaseStock:
    def __init__(self, safety_days=3):
        self.safety_days = safety_days

    def plan(self, observation):
        position = Counter()
        for each in [*observation.stocks, *observation.arrivals]:
            position[each.point, each.product] += each.quantity
        daily = {each.product: each.quantities[0] for each in observation.forecasts}
        commands = PlanningCommands()
        for option in observation.network.options:
            path = {"point": option.point, "to": option.to, "item": option.item}
            product = option.makes[0].name
            if option.to_customer:
                for order in observation.orders:
                    is_due = order.due_day <= observation.day + option.lead_days
                    if is_due and order.product == product and order.unshipped:
                        commands.releases.add(**path, quantity=order.unshipped, order=order.id)
            else:
                level = daily[product] * (option.lead_days + self.safety_days)
                lack = level - position[option.destination, product]
                commands.releases.add(**path, quantity=max(0, min(lack, 2 * daily[product])))
        return commands


if __name__ == "__main__":
    join(BaseStock())
