"""What the simulator is told, keeps track of and writes down, as flat arrays."""

import math
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Records, records
from ..plant.names import NONE
from .shop import Shop

IDLE, CHANGING, RUNNING, CLEANING = range(4)
# Why a line was passed over or had to wait, as bits.
NO_TOOL, NO_MATERIAL, NO_SETTER, NO_SKILL, FORBIDDEN, NO_TIME, NO_FULL_LOAD, HELD = (1 << bit for bit in range(8))
GROUP_SIZE = 16  # machines whose earliest event is remembered, so that a large plant need not look at each
OPEN_DAYS = 4  # a day's books stay open for shifts that end on the next; a power of two is quick to divide by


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
    moving: Floats  # per route: finished, and still at its machine
    moving_target: Floats  # per route: that of the line which made them
    set_aside: Floats  # per route: the share that is done of a piece which had to make way
    shipments: Records  # the units that are in a wait, or at a supplier
    made_on: Floats  # [perishable, day]
    busy: Floats  # per person: the share of them that machines hold
    operators: Floats  # those that are free, per pool
    output: Floats  # of the days whose books are open, less what other products have used: [day % OPEN_DAYS, product]
    first_events: Floats  # the earliest event in each group of machines, or UNKNOWN
    alerts: Ints  # the machines that are alerted
    sums: Records  # a single row
    flags: Records
    due_now: Ints  # the machines that the present event concerns
    workload: Floats  # the supervisor's sums, [machine, day]


class Totals(NamedTuple):
    """Per draw. All but `sums` are empty unless they were asked for."""

    sums: Records
    net: Floats  # stock less backlog at the end of the day, before forecast sales, [draw, product, day]
    after_midnight: Floats  # the output that counts for a day and comes after its midnight, [draw, product, day]
    made: Floats  # [draw, product]
    wasted: Floats  # [draw, product]
    ran: Flags  # [draw, product, day]
    overtime: Floats  # paid hours, [draw, machine, day]
    line_times: Floats  # the first and last time that the machine was on the line, [draw, line, 2]; NaN if never
    passed_over: Ints  # [draw, line]
    events: Records  # of the first draw
    charged: Floats  # what each product's lateness and stock cost, [draw, product]
    # When machines looked at their lists. Each bit stands for `days_per_bit` days.
    taken: Ints  # [draw, line]
    waited: Ints  # since no line could start, [draw, machine, whether on overtime]
    days_per_bit: int


def blank_state(shop: Shop) -> State:
    """Returns room for one month's state. Each thread needs its own."""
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
        last_run=0,  # as a setup
        changeovers=0,
        tool=NONE,
        tool_seen_on=0,  # the day up to which its tool's repairs are taken into account
        person=NONE,
        share=0.0,  # of that person
        lacks_person=False,  # it has found nobody free since a person was last released
        manned=False,  # it has operators from its slot's pool
        overtime_paid=0.0,  # hours, in this shift
        changeover_left=0.0,
        activity=IDLE,
        since=0.0,
        pace=0.0,  # units per clock hour
        reserved=0.0,  # units of a flow that it has taken material for
        load=0.0,  # pieces, or the units of a batch, that it has taken and not finished
        work_left=0.0,  # on them, in units at its pace
        begun=0.0,  # units of loads, since its last recorded event
        head_start=0.0,  # running hours that its first load has had before the plan
        batches=0,
        overtime_from=0,  # for its batch
        run_hours=0.0,  # since it was cleaned
        cleaning_left=0.0,
        holds=NONE,  # the part that a tank is full of
        holds_until=0.0,  # the count of that part at which the tank is empty
        waits=False,  # on its line
        alerted=False,  # something that it may be waiting for has changed
        worked_on=NONE,  # the route whose units may now move on
        shift_is_over=False,  # then those of all its routes may
        own_event=0.0,  # the next time that it needs attention, unless its target is reached first
        event=0.0,
        overload=0.0,  # hours, as the supervisor sees it
        called=False,  # for overtime, by the supervisor
    )
    # `made` is brought up to date only when the pace changes, and `booked` when a day's books are closed.
    products = records(
        len(shop.products),
        **dict.fromkeys(("made", "as_of", "pace", "usage", "booked"), 0.0),
        machines=0,
        orders_filled=0,
        sent=0.0,  # from its machines
        fraction=0.0,  # of a piece, which cannot be sent yet
        shipments=0,
        supplied=0.0,  # stock and receipts, less its own orders; only where there are tanks
        used=0.0,  # by other products
        expired=0.0,  # whether it was used by then or not
        wasted=0.0,
        has_run_out=False,  # of parts or material, for good
    )
    facts, days = shop.facts[0], len(shop.objective.days)
    saved = _in_one_memory(
        machines=machines,
        products=products,
        tools=records(len(shop.copies), held=0, mounted=0),
        ran_in_slot=np.zeros(len(shop.routes), np.int64),
        material=np.zeros(len(shop.arrivals)),
        moving=np.zeros(len(shop.routes) * facts["has_moves"]),
        moving_target=np.zeros(len(shop.routes) * facts["has_whole_lines"]),
        set_aside=np.zeros(len(shop.routes) * facts["has_loads"]),
        shipments=records(int(facts["shipments"]), product=0, units=0.0, due=0.0, day=0),
        made_on=np.zeros((len(shop.perishables), days)),
        busy=np.zeros(len(shop.has_skill)),
        operators=np.zeros(len(shop.operators)),
        output=np.zeros((OPEN_DAYS, len(shop.products))),
        first_events=np.zeros(math.ceil(len(machines) / GROUP_SIZE)),
        alerts=np.zeros(len(machines), np.int64),
        sums=_blank_sums(1),
        flags=records(
            1,
            released=False,  # something is free that any machine may be waiting for
            alerts=0,
            look_again=False,  # it was released too late for the machines that wait to see it at this event
            next_arrival=0.0,
            shipments=0,
            further_shipments=0,  # beyond each product's first
            reviewed_at=0.0,
            events=0,
            work=0,
        ),
    )
    workload = np.zeros((len(machines), days))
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
    shop: Shop,
    draws: int,
    lines: int,
    in_detail: bool = False,
    events: int = 0,
    days_per_bit: int = 0,
    by_product: bool = False,
) -> Totals:
    """Returns room for the results. Details take much memory, and get it only if they are asked for."""
    detailed, watched = draws * in_detail, (draws if days_per_bit else 0)
    (days, products), machines = shop.objective.days.shape, len(shop.machines)
    times = dict.fromkeys(("start", "end", "quantity", "begun", "target", "count"), 0.0)
    return Totals(
        sums=_blank_sums(draws),
        net=np.zeros((detailed, products, days)),
        after_midnight=np.zeros((detailed * shop.facts[0]["passes_midnight"], products, days), np.float32),
        made=np.zeros((detailed, products)),
        wasted=np.zeros((detailed, products)),
        ran=np.zeros((detailed, products, days), bool),
        overtime=np.zeros((detailed, machines, days), np.float32),
        line_times=np.full((detailed, lines, 2), np.nan, np.float32),
        passed_over=np.zeros((detailed, lines), np.uint8),
        events=records(events, slot=0, line=0, route=0, activity=0, changeovers=0, batch=0, person=0, **times),
        charged=np.zeros((draws if by_product else 0, products)),
        taken=np.zeros((watched, lines), np.int64),
        waited=np.zeros((watched, machines, 2), np.int64),
        days_per_bit=days_per_bit,
    )
