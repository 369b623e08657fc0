"""Why an order may be late, in a sentence or two."""

from collections.abc import Iterator

import numpy as np

from ...interface.phrases import amount, counted, listed
from ...numerics.arrays import Floats, Ints
from ..floor.state import NO_TOOL
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from .flow import Flow, Stage
from .judged import Simulated

FULL, FULL_TOOL = 0.93, 0.85  # of the regular hours
OFTEN = 0.2  # of the months, in which a line had to be passed over
NOTABLE_CHANGEOVERS = 0.03  # of a machine's hours
AFTER_FROZEN_DAYS = 2  # an order due this soon after them is still held up
MUCH_SCRAP = 0.05
UNSURE_RATE, SLOW_RATE, POOR_UP_TIME = 0.15, 0.75, 0.85


class Reasons:
    """Explains late orders by the typical month's regular hours, from its start to the day in question."""

    def __init__(self, plan: Simulated, flow: Flow) -> None:
        self._flow = flow
        self.plan, self.problem, self.plant = plan, plan.problem, plan.plant
        self._hours = plan.by_route(plan.regular, "hours").cumsum(1)
        self._changing = plan.by_route(plan.regular[plan.regular["changeover"]], "hours").cumsum(1)
        self._made = plan.by_route(plan.typical, "quantity").cumsum(1)
        self._open = self.plant.regular.sum(1).cumsum(1)
        self._days = self.plant.day_of(self.plant.orders["due"])
        self._lacked_tool = ((plan.months.passed_over & NO_TOOL) > 0).mean(0)

    def of(self, order: int, short: float, overdue: bool) -> str:
        """The reason for the order in this row of the plant's table, which lacks `short` units when it is late."""
        plant, day, stages = self.plant, self._days[order], self._flow.stages[order]
        ordered = plant.products.index(plant.orders["product"].iloc[order])
        if ordered in plant.obstacles:
            return str(plant.obstacles[ordered])
        if plant.urgency[ordered] == 0:
            return "Its late_cost and unmet_cost are 0, so it gets no hours."
        stuck = [plant.obstacles[stage.product] for stage in stages if stage.product in plant.obstacles]
        if stuck or not stages:
            return f"The parts in stock are too few. {stuck[0]}" if stuck else "Other products use its stock."
        lacking = [cause for stage in stages for cause in self._no_material(stage.product, day, stage.high)]
        lacking = [*self._starts_late(order, stages[0].product, day), *dict.fromkeys(lacking)]
        stage = self._slowest(stages, day)
        product, routes = stage.product, np.array(plant.routes_of(stage.product))
        where = [] if lacking else [*self._held_up_at(stage, ordered)]
        # The stage must be over in time for those after it.
        day = max(day - (plant.parts.stages_after[product] - plant.parts.stages_after[ordered]) // 2, 0)
        used = routes[self._hours[routes, day] > 0]
        used = used if len(used) else routes
        lacking = lacking or [*self._too_large(product, routes, day, stage.high)]
        lacking = lacking or [
            *self._tool_busy(product, routes, day, stage.high),
            *self._machines_full(routes, used, day),
        ]
        lacking += self._no_operator(routes, day)
        lacking += self._changeovers(used, day, short, bool(lacking))
        lacking += self._frozen(day)
        lacking += () if lacking else self._no_time_for_the_way(stages, self._days[order])
        others = [
            *self._served_later(order),
            *self._downtime(routes, day),
            *self._not_there(routes, day),
            *self._doubtful_pace(product, used),
            *self._scrap(stages),
        ]
        causes = lacking or ([] if overdue else [self._not_worth_more(product, used)])
        return ". ".join(["It was already due when the plan starts"] * overdue + where + causes + others) + "."

    def _slowest(self, stages: list[Stage], day: int) -> Stage:
        """The first stage that cannot make its count by then even alone; or else the one with the fullest machines.

        Of those about as full, it is the one that takes longest after its parts are made.
        """
        plant = self.plant

        def strain(stage: Stage) -> tuple[float, float]:
            routes = plant.routes_of(stage.product)
            machines = plant.route_machine[routes]
            alone = stage.high / max(self.problem.route_pace[routes] @ self._open[machines, day], 1e-9)
            booked = self._hours[np.isin(plant.route_machine, machines), day].sum() / max(
                self._open[machines, day].sum(), 1e-9
            )
            takes = min(stage.end, plant.timeline.end) - min(stage.parts_done, plant.timeline.end)
            return max(alone * (alone > 1), booked >= FULL_TOOL), takes

        return max(stages, key=strain)

    def _held_up_at(self, stage: Stage, ordered: int) -> Iterator[str]:
        plant, steps = self.plant, self.plant.operations.steps.set_index("item")
        name, machines = plant.products[stage.product], self._names(plant.route_machine[plant.routes_of(stage.product)])
        product, operation = steps.loc[name] if name in steps.index else (name, None)
        at = f" at operation {operation}" * (product in plant.operations.several)
        if stage.product == plant.parts.lead[ordered] != ordered:
            yield f"It comes out of the run of {name}"
        elif product != plant.products[ordered]:
            yield f"It waits longest for its component {product}{at} ({machines})"
        elif at:
            yield f"It is held up most{at} ({machines})"

    def _no_time_for_the_way(self, stages: list[Stage], day: int) -> Iterator[str]:
        if len(stages) > 1 and stages[-1].end > DAY_HOURS * day:
            hours = sum((own.high - own.low) / self.problem.fastest_pace[own.product] for own in stages)
            yield (
                f"Its {len(stages)} stages take about {amount(hours)} h beside other orders, and parts move on only at"
                " the end of a shift"
            )

    def _scrap(self, stages: list[Stage]) -> Iterator[str]:
        scrap, product = max((self.problem.scrap.mean[stage.product], stage.product) for stage in stages)
        if scrap > MUCH_SCRAP:
            yield f"{scrap / (1 + scrap):.0%} of {self.plant.products[product]} is scrap"

    def _starts_late(self, order: int, product: int, day: int) -> Iterator[str]:
        plant, own = self.plant, self.plant.orders.iloc[order]
        if own["earliest"] > plant.days[0]:
            first, routes = (own["earliest"] - plant.days[0]).days, plant.routes_of(product)
            hours = plant.available[plant.route_machine[routes], :, first : day + 1].sum((1, 2))
            if (most := hours @ self.problem.route_pace[routes]) < 2 * own["quantity"]:
                yield (
                    f"It may not start before {own['earliest']:%d %b}, which leaves time for {amount(most)} units"
                    " at most"
                )

    def _served_later(self, order: int) -> Iterator[str]:
        before, own = self.plant.orders[:order], self.plant.orders.iloc[order]
        first = before[(before["product"] == own["product"]) & (before["late_cost"] > own["late_cost"])]
        if len(first := first[first["due"] >= own["due"]]):
            names = first["order"].fillna("the order due " + first["due"].dt.strftime("%d %b"))
            yield f"It is filled after {listed(names.unique(), 3)}, whose lateness costs more"

    def _no_operator(self, routes: Ints, day: int) -> Iterator[str]:
        plant, slots, month = self.plant, self.plant.timeline.slots, self.plan.regular
        own = np.isin(slots["machine"], plant.route_machine[routes]) & (slots["day"] <= day) & ~slots["overtime"]
        pools = np.setdiff1d(slots["pool"][own], NONE)
        if len(pools):
            work = month[np.isin(slots["pool"][month["slot"]], pools)]
            busy = work["hours"] @ plant.calendar.operators_needed[plant.route_machine[work["route"]]]
            there = sum(
                plant.timeline.operators[p] * plant.timeline.open_hours(slots["pool"] == p).sum() for p in pools
            )
            if busy >= FULL_TOOL * there:
                yield "There are too few operators for all machines, and they are busy until then"

    def _frozen(self, day: int) -> Iterator[str]:
        if 0 < self.plant.frozen_days > day - AFTER_FROZEN_DAYS:
            last = self.plant.days[: self.plant.frozen_days][-1]
            yield f"The published plan is frozen through {last:%d %b}"

    def _not_there(self, routes: Ints, day: int) -> Iterator[str]:
        plant, sheet = self.plant, self.plant.calendar.machines
        own = sheet[sheet["machine"].isin([plant.calendar.stations.centres[at] for at in plant.route_machine[routes]])]
        for name, first, last in own[["machine", "from", "until"]].itertuples(index=False):
            if first > plant.days[0]:
                yield f"{name} is there only from {first:%d %b}"
            if last < plant.days[day]:
                yield f"{name} is there only until {last:%d %b}"

    def _no_material(self, product: int, day: int, to_make: float) -> Iterator[str]:
        plant, materials = self.plant, self.plant.materials
        for material, quantity in (need for need in materials.of(product) if need[0] < len(materials.names)):
            name, arrived = materials.names[material], materials.arrivals[material].cumsum()
            users = [p for p in range(len(plant.products)) for own, _ in materials.of(p) if own == material]
            used = {
                p: self._made[plant.routes_of(p), day].sum() * dict(materials.of(p))[material]
                for p in users
                if p != product
            }
            enough = int(np.searchsorted(arrived, to_make * quantity * (1 - 1e-9)))
            hours = to_make / max(self.problem.route_pace[plant.routes_of(product)].max(), 1e-12)
            machines = plant.route_machine[plant.routes_of(product)]
            if enough == len(arrived):
                yield (
                    f"There is {name} for only {amount(arrived[-1] / quantity)} units"
                    if arrived[-1]
                    else f"There is no {name}"
                )
            elif enough > 0 and plant.available[machines, :, enough : day + 1].sum((1, 2)).max() < 2 * hours:
                yield f"Enough {name} is there only from {plant.days[enough]:%d %b}"
            elif arrived[day] - sum(used.values()) < to_make * quantity * (1 - 1e-6):
                yield f"{name} goes to {listed((plant.products[p] for p in used if used[p]), 3)} first"

    def _too_large(self, product: int, routes: Ints, day: int, to_make: float) -> Iterator[str]:
        plant, tools = self.plant, self.plant.tools
        machines, own = plant.route_machine[routes], np.unique(tools.of_route[routes])
        copies = len(routes) if NONE in own else tools.copies[own].sum()
        most = min(plant.limits.max_machines[product], copies)
        hours = to_make / max(np.sort(self.problem.route_pace[routes])[-most:].mean(), 1e-12)
        possible = np.sort(plant.available[machines, :, : day + 1], axis=0)[-most:].sum()
        if hours > 0.85 * possible:
            limit = self._names(machines)
            if most == copies < len(routes):
                limit = f"its tool {listed(tools.names[tool] for tool in own)}"
            elif most < len(routes):
                limit = f"its {counted(most, 'tool')} (max_machines)"
            yield (
                f"It needs about {amount(hours)} h by then; {limit} can give {amount(possible)} h at most,"
                " overtime included"
            )

    def _tool_busy(self, product: int, routes: Ints, day: int, to_make: float) -> Iterator[str]:
        plant, tools, lines = self.plant, self.plant.tools, self.plan.lines
        own_lines = np.isin(lines["route"], routes) & ~lines["standby"]
        first = lines["target"][own_lines & (lines["target"] >= to_make * (1 - 1e-9))].min(initial=np.inf)
        waited = self._lacked_tool[own_lines & (lines["target"] <= first)].max(initial=0) >= OFTEN
        for tool in np.setdiff1d(tools.of_route[routes], NONE).tolist():
            hours = self._hours[:, day] * (tools.of_route == tool)
            machines = np.unique(plant.route_machine[tools.of_route == tool])
            full = hours.sum() >= FULL_TOOL * tools.copies[tool] * self._open[machines, day].max()
            rivals = self._rivals(hours, product)
            if tools.copies[tool] < len(machines) and (full or (waited and rivals)):
                how = "is in use until then" if full else "is often in another machine when it is wanted"
                yield f"Its tool {tools.names[tool]} {how}" + (f", mostly for {listed(rivals)}" if rivals else "")

    def _machines_full(self, routes: Ints, used: Ints, day: int) -> Iterator[str]:
        """A full machine is no cause if the product runs on others that are not."""
        plant, hours = self.plant, self._hours[:, day]
        machines = plant.route_machine[routes]
        booked = np.bincount(plant.route_machine, hours, len(plant.machines))
        full = machines[booked[machines] >= FULL * self._open[machines, day]]
        if np.isin(plant.route_machine[used], full).any():
            rivals = self._rivals(hours * np.isin(plant.route_machine, full), plant.route_product[routes[0]])
            which = f"{self._names(full)} {'is' if len(full) == 1 else 'are'}"
            which = f"All {len(full)} of its machines are" if len(full) == len(machines) > 3 else which
            yield f"{which} full until then" + (f", mostly with {listed(rivals)}" if rivals else "")

    def _changeovers(self, routes: Ints, day: int, short: float, crowded: bool) -> Iterator[str]:
        """They are a cause if they take as long as the missing units would, or if one more would cost too much."""
        plant, changeovers = self.plant, self.plant.changeovers
        machines = plant.route_machine[routes]
        lost = self._changing[np.isin(plant.route_machine, machines), day].sum()
        missing = short / max(self.problem.route_pace[routes].max(), 1e-12)
        if crowded and lost >= max(missing / 2, NOTABLE_CHANGEOVERS * self._open[machines, day].sum(), 1e-9):
            yield f"Changeovers take {amount(lost)} h on {self._names(machines)} by then"
        stripped = changeovers.stripped(machines), changeovers.choice[routes]
        hours, cost = changeovers.hours[stripped].min(), changeovers.cost[stripped].min()
        if not crowded and not self._hours[routes, day].any() and (hours or cost):
            price = listed(
                [f"take up to {amount(hours)} h"] * bool(hours) + [f"cost up to {amount(cost)}"] * bool(cost)
            )
            yield f"It waits for a later run, since a changeover for it would {price}"

    def _downtime(self, routes: Ints, day: int) -> Iterator[str]:
        machines = self.plant.route_machine[routes]
        lost = self.plant.downtime[machines, :, : day + 1].sum((1, 2))
        if lost.sum() > 0.05 * self._open[machines, day].sum():
            yield f"Planned downtime takes {amount(lost.sum())} h from {self._names(machines[lost > 0])}"

    def _doubtful_pace(self, product: int, routes: Ints) -> Iterator[str]:
        problem, plant = self.problem, self.plant
        route = routes[self._hours[routes, -1].argmax()]
        machine, name = plant.route_machine[route], plant.products[product]
        doubt = np.sqrt(problem.rates.log_variance.reshape(problem.rate.shape)[route].mean())
        if doubt > UNSURE_RATE:
            yield f"Its rate on {plant.machines[machine]} is barely known (±{min(1.28 * doubt, 0.99):.0%})"
        standards = plant.standards
        for standard in standards["rate"][
            (standards["product"] == name) & (standards["machine"] == plant.machines[machine])
        ]:
            if problem.rate[route].mean() < SLOW_RATE * standard:
                yield f"It is slow: {problem.rate[route].mean() / standard:.0%} of its standard rate"
        up = problem.up_time.mean.mean(1)
        if up[machine] < POOR_UP_TIME * np.median(up):
            yield f"{plant.machines[machine]} runs only {up[machine]:.0%} of its hours"

    def _not_worth_more(self, product: int, routes: Ints) -> str:
        costs = self.plant.costs
        price = "holding cost" if costs.holding[product] > 0 else None if costs.budget is None else "wages over budget"
        if self.plant.fixed_hours:
            return (
                f"Up-time and rates vary, and a larger reserve would cost more in {price or 'spare hours'} than"
                " it saves"
            )
        if self.plant.certain:
            return f"An earlier start would cost more in {price or 'other orders, changeovers or overtime'}"
        luck = "A slow spell" if self.problem.up_time.long_stops is None else "A long stop or a slow spell"
        machines = self._names(self.plant.route_machine[routes])
        return (
            f"{luck} on {machines} can make it late, and an earlier start would cost more in"
            f" {price or 'other orders or overtime'}"
        )

    def _rivals(self, hours: Floats, product: int) -> list[str]:
        """The other products with most of these hours, which are per route."""
        taken = np.bincount(self.plant.route_product, hours, len(self.plant.products))
        return [self.plant.products[p] for p in np.argsort(-taken, kind="stable") if taken[p] > 0 and p != product][:2]

    def _names(self, machines: Ints) -> str:
        return listed((self.plant.machines[machine] for machine in machines), 3)
