"""What the simulator reads, keeps track of and writes down, as flat arrays."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Groups, Records, records
from ..cost import AssumedPrices, Objective
from ..plant.names import NONE
from ..plant.plant import Plant

IDLE, CHANGING, RUNNING = range(3)
NO_TOOL, NO_MATERIAL = 1, 2  # why a line was passed over, as bits
OPEN_DAYS = 4  # a day's books stay open for shifts that end on the next; a power of two is quick to divide by


class Shop(NamedTuple):
    """The plant, which no draw changes."""

    slots: Records  # those of the timeline, with shift_end
    machines: Records
    routes: Records
    products: Records
    routes_on: Groups  # per machine
    copies: Ints
    is_scarce: Flags  # per tool
    changeover_hours: Floats
    changeover_cost: Floats
    needs: Groups  # per product: material, quantity, and the product if it is a part
    outputs: Groups  # per product: what its run makes, with the ratio, and the material if that is a part
    arrivals: Floats
    objective: Objective
    operators: Floats  # per pool
    min_overtime_hours: float
    has_parts: bool
    lends_tools: bool
    wages_paid: float


class Instructions(NamedTuple):
    """A machine has its fixed lines, in time order, and its list. A line keeps its number when a list is edited."""

    lines: Records  # the fixed ones come first, by machine
    first_fixed: Ints  # per machine, and one past the end
    listed: Ints  # line numbers, [machine, position]
    length: Ints  # of each machine's list


class State(NamedTuple):
    """All that a month has come to. The tables are views of `memory`, so a copy of that saves the day."""

    memory: Ints
    machines: Records
    products: Records
    tools: Records
    ran_in_slot: Ints  # per route: the last slot in which it ran or was set up
    material: Floats
    moving: Floats  # per route: made in this shift, and handed on at its end
    operators: Floats  # those that are free, per pool
    output: Floats  # of the days whose books are open, less what other products have used: [day % OPEN_DAYS, product]
    sums: Records  # a single row
    flags: Records
    due_now: Ints  # the machines that the present event concerns
    workload: Floats  # the supervisor's sums, [machine, day]


class Totals(NamedTuple):
    """Per draw. All but `sums` are empty unless they were asked for."""

    sums: Records
    net: Floats  # stock less backlog at the end of the day, before forecast sales, [draw, product, day]
    made: Floats  # [draw, product]
    ran: Flags  # [draw, product, day]
    overtime: Floats  # paid hours, [draw, machine, day]
    line_times: Floats  # the first and last time that the machine was on the line, [draw, line, 2]; NaN if never
    passed_over: Ints  # [draw, line]
    events: Records  # of the first draw
    # When machines looked at their lists. Each bit stands for `days_per_bit` days.
    taken: Ints  # [draw, line]
    waited: Ints  # since no line could start, [draw, machine, whether on overtime]
    days_per_bit: int


def shop_of(plant: Plant, prices: AssumedPrices) -> Shop:
    """The plant as the simulator's kernel takes it."""
    machines, routes, first_slot = len(plant.machines), len(plant.route_product), plant.timeline.first_slot
    needs, outputs, arrivals = _materials_and_parts(plant)
    slots = {name: plant.timeline.slots[name] for name in plant.timeline.slots.dtype.names}
    return Shop(
        slots=records(len(plant.timeline.slots), **slots, shift_end=plant.timeline.shift_end),
        machines=records(
            machines,
            first_slot=first_slot[:-1],
            end_slot=first_slot[1:],
            first_setup=plant.first_setup,
            stripped=plant.changeovers.stripped(np.arange(machines)),
            first_tool=plant.tools.mounted,
            max_products=plant.limits.max_products_per_shift,
            operators=plant.calendar.operators_needed,
        ),
        routes=records(
            routes,
            product=plant.route_product,
            machine=plant.route_machine,
            tool=plant.tools.of_route,
            choice=plant.changeovers.choice,
        ),
        products=records(
            len(plant.products),
            first_route=plant.first_route[:-1],
            end_route=plant.first_route[1:],
            max_machines=plant.limits.max_machines,
        ),
        routes_on=Groups.of(plant.route_machine, machines, np.arange(routes)),
        copies=np.array(plant.tools.copies),
        is_scarce=plant.scarce_tools,
        changeover_hours=plant.changeovers.hours,
        changeover_cost=plant.changeovers.cost,
        needs=needs,
        outputs=outputs,
        arrivals=arrivals,
        objective=Objective.of(plant, prices),
        operators=plant.timeline.operators,
        min_overtime_hours=float(plant.costs.min_overtime_hours),
        has_parts=bool(len(plant.parts.links)),
        lends_tools=bool(plant.limits.lend_tools),
        wages_paid=float(plant.costs.wages_paid),
    )


def _materials_and_parts(plant: Plant) -> tuple[Groups, Groups, Floats]:
    """A part is a material that a machine delivers. What is ordered of it goes out before others can use it."""
    materials, parts, count = plant.materials, plant.parts, len(plant.products)
    material = np.where(parts.is_part, len(materials.arrivals) + parts.is_part.cumsum() - 1, NONE)
    bought, links = materials.needs.rows, parts.links
    needs = records(
        len(bought) + len(links),
        material=np.r_[bought["material"], material[links["part"]]],
        quantity=np.r_[bought["quantity"], links["quantity"]],
        part=np.r_[np.full(len(bought), NONE), links["part"]],
        scrapped=np.r_[bought["material"] < len(materials.names), np.ones(len(links), bool)],
    )
    user = np.r_[np.repeat(np.arange(count), np.diff(materials.needs.first)), links["product"]]
    outputs = records(count, product=np.arange(count), ratio=parts.ratio, material=material)
    arrivals = np.vstack([materials.arrivals, np.diff(-plant.required[parts.is_part], prepend=0)])
    return Groups.of(user, count, needs), Groups.of(parts.lead, count, outputs), arrivals


def blank_state(shop: Shop) -> State:
    """Room for one month's state. Each thread needs its own."""
    machines = records(
        len(shop.machines),
        slot=0,  # the present one or, while the machine is closed, the next
        first_part=0,  # the slot with which that one's shift begins
        open=False,
        products_run=0,  # in this shift
        line=NONE,
        route=NONE,
        target=0.0,
        next_fixed=0,
        first_undone=0,
        setup=0,
        changeovers=0,
        tool=NONE,
        manned=False,  # it has operators from its slot's pool
        overtime_paid=0.0,  # hours, in this shift
        changeover_left=0.0,
        activity=IDLE,
        since=0.0,
        pace=0.0,  # units per clock hour
        reserved=0.0,  # units that it has taken material for
        own_event=0.0,  # the next time that it needs attention, unless its target is reached first
        event=0.0,
        overload=0.0,  # hours, as the supervisor sees it
        called=False,  # for overtime, by the supervisor
    )
    # `made` is brought up to date only when the pace changes, and `booked` when a day's books are closed.
    products = records(
        len(shop.products), made=0.0, as_of=0.0, pace=0.0, machines=0, usage=1.0, orders_filled=0, booked=0.0
    )
    saved = _in_one_memory(
        machines=machines,
        products=products,
        tools=records(len(shop.copies), held=0, mounted=0),
        ran_in_slot=np.zeros(len(shop.routes), np.int64),
        material=np.zeros(len(shop.arrivals)),
        moving=np.zeros(len(shop.routes) * shop.has_parts),
        operators=np.zeros(len(shop.operators)),
        output=np.zeros((OPEN_DAYS, len(shop.products))),
        sums=_blank_sums(1),
        flags=records(1, released=False, reviewed_at=0.0, events=0, work=0),
    )
    workload = np.zeros((len(machines), len(shop.objective.days)))
    return State(**saved, due_now=np.zeros(len(machines), np.int64), workload=workload)


def _in_one_memory(**tables: Records) -> dict[str, Records]:
    ends = np.cumsum([table.nbytes // 8 for table in tables.values()])
    views = {"memory": np.zeros(ends[-1], np.int64)}
    for (name, table), part in zip(tables.items(), np.split(views["memory"], ends[:-1]), strict=True):
        views[name] = np.ndarray(table.shape, table.dtype, part)
    return views


def _blank_sums(count: int) -> Records:
    costs = ("late", "unmet", "holding", "changeover_cost", "budget_penalty", "stated", "assumed", "total")
    amounts = dict.fromkeys((*costs, "wages", "overtime_hours", "changeover_hours"), 0.0)
    return records(count, **amounts, changeovers=0, tool_changes=0)


def blank_totals(
    shop: Shop, draws: int, lines: int, in_detail: bool = False, events: int = 0, days_per_bit: int = 0
) -> Totals:
    """Room for the results. Details take much memory, and get it only if they are asked for."""
    detailed, watched = draws * in_detail, draws * bool(days_per_bit)
    (days, products), machines = shop.objective.days.shape, len(shop.machines)
    times = dict.fromkeys(("start", "end", "quantity", "target", "count"), 0.0)
    return Totals(
        sums=_blank_sums(draws),
        net=np.zeros((detailed, products, days)),
        made=np.zeros((detailed, products)),
        ran=np.zeros((detailed, products, days), bool),
        overtime=np.zeros((detailed, machines, days), np.float32),
        line_times=np.full((detailed, lines, 2), np.nan, np.float32),
        passed_over=np.zeros((detailed, lines), np.uint8),
        events=records(events, slot=0, line=0, route=0, activity=0, changeovers=0, **times),
        taken=np.zeros((watched, lines), np.int64),
        waited=np.zeros((watched, machines, 2), np.int64),
        days_per_bit=days_per_bit,
    )
