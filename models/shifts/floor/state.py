"""What the simulator reads, keeps track of and writes down, as flat arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Groups, Records, records
from ..plant.names import NONE
from ..plant.plant import Plant

IDLE, CHANGING, RUNNING = range(3)
NO_TOOL, NO_MATERIAL = 1, 2  # why a line was passed over, as bits


class Shop(NamedTuple):
    """The plant, which no draw changes."""

    slots: Records  # those of the timeline, with shift_end
    machines: Records
    routes: Records
    products: Records
    routes_on: Groups  # per machine
    copies: Ints
    changeover_hours: Floats
    changeover_cost: Floats
    needs: Groups  # per product: material, quantity, and the product if it is a part
    outputs: Groups  # per product: what its run makes, with the ratio, and the material if that is a part
    arrivals: Floats
    required: Floats
    backlog_costs: Records
    operators: Floats  # per pool
    min_overtime_hours: float
    has_parts: bool
    wages_paid: float


class Instructions(NamedTuple):
    """A machine's fixed lines come first, in time order; then its list."""

    lines: Records
    first_fixed: Ints  # per machine, and one past the end
    first_listed: Ints


class State(NamedTuple):
    machines: Records
    products: Records
    tools: Records
    ran_in_slot: Ints  # per route: the last slot in which it ran or was set up
    material: Floats
    moving: Floats  # per route: made in this shift, and handed on at its end
    operators: Floats  # those that are free, per pool
    output: Floats  # less what other products have used, [product, day]
    due_now: Ints  # the machines that the present event concerns
    workload: Floats  # the supervisor's sums, [machine, day]
    flags: Records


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


def shop_of(plant: Plant) -> Shop:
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
            holding_cost=plant.costs.holding,
            late_cost=plant.costs.lateness.extra[:, 0],
            unmet_cost=plant.costs.unmet,
            sales_row=pd.Index(plant.stocking.products if plant.stocking else []).get_indexer(
                pd.RangeIndex(len(plant.products))
            ),
        ),
        routes_on=Groups.of(plant.route_machine, machines, np.arange(routes)),
        copies=np.array(plant.tools.copies),
        changeover_hours=plant.changeovers.hours,
        changeover_cost=plant.changeovers.cost,
        needs=needs,
        outputs=outputs,
        arrivals=arrivals,
        required=plant.required,
        backlog_costs=plant.backlog_costs,
        operators=plant.timeline.operators,
        min_overtime_hours=float(plant.costs.min_overtime_hours),
        has_parts=bool(len(plant.parts.links)),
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
    # A count is brought up to date only when its pace changes.
    products = records(len(shop.products), made=0.0, as_of=0.0, pace=0.0, machines=0, usage=1.0, orders_filled=0)
    return State(
        machines=machines,
        products=products,
        tools=records(len(shop.copies), held=0, mounted=0),
        ran_in_slot=np.zeros(len(shop.routes), np.int64),
        material=np.zeros(len(shop.arrivals)),
        moving=np.zeros(len(shop.routes)),
        operators=np.zeros(len(shop.operators)),
        output=np.zeros(shop.required.shape),
        due_now=np.zeros(len(machines), np.int64),
        workload=np.zeros((len(machines), shop.required.shape[1])),
        flags=records(1, released=False, reviewed_at=0.0, events=0),
    )


def blank_totals(shop: Shop, draws: int, lines: int, in_detail: bool, events: int) -> Totals:
    """Room for the results. Details take much memory, and get it only if they are asked for."""
    costs = dict.fromkeys(("late", "unmet", "holding", "changeover_cost", "wages", "overtime_hours"), 0.0)
    detailed = draws * in_detail
    return Totals(
        sums=records(draws, **costs, changeover_hours=0.0, changeovers=0, tool_changes=0),
        net=np.zeros((detailed, *shop.required.shape)),
        made=np.zeros((detailed, len(shop.products))),
        ran=np.zeros((detailed, *shop.required.shape), bool),
        overtime=np.zeros((detailed, len(shop.machines), shop.required.shape[1]), np.float32),
        line_times=np.full((detailed, lines, 2), np.nan, np.float32),
        passed_over=np.zeros((detailed, lines), np.uint8),
        events=records(events, slot=0, line=0, route=0, activity=0, start=0.0, end=0.0, quantity=0.0),
    )
