"""The plant as the simulator's kernel takes it: flat arrays, which no draw changes."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Groups, Records, records
from ..cost import AssumedPrices, Objective
from ..mrp.netting import net_off
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from ..plant.plant import Plant
from ..plant.process import BY_LINE_AND_SHIFT, BY_SHIFT
from ..problem import Problem
from .arrivals import workdays_of

FLOW, PIECES, BATCHES = range(3)  # how a route is worked; the last two are loads
CRUMBS = 1e-6  # units that are too few to set up for
SPARE_SHIPMENTS = 64


class Shop(NamedTuple):
    slots: Records  # those of the timeline, with shift_end and the team of people
    machines: Records
    routes: Records
    products: Records
    routes_on: Groups  # per machine
    copies: Ints  # that can be used, [tool, day]
    is_scarce: Flags  # per tool
    lends_tools: bool
    changeover_hours: Floats
    changeover_cost: Floats
    changeover_allowed: Flags
    needs: Groups  # per product: material, quantity, and the product if it is a part
    outputs: Groups  # per product: what its run makes, with the ratio, and the material if that is a part
    users: Groups  # per product: those that use what its run makes
    arrivals: Floats  # [material, day]
    teams: Groups  # the people at work; those with the fewest skills come first
    has_skill: Flags  # [person, skill]
    perishables: Records  # [row, day]: orders so far, and what else than the plan's output expires with the day
    fresh_material: Floats  # what has arrived and is not too old, [bought material, day]; empty if all of it keeps
    workdays: Ints  # in order
    objective: Objective
    operators: Floats  # per pool
    facts: Records  # a single row


def shop_of(problem: Problem, prices: AssumedPrices) -> Shop:
    """Returns the plant as the simulator's kernel takes it."""
    plant, timeline = problem.plant, problem.plant.timeline
    people, parts, machines = plant.people, plant.parts, len(plant.machines)
    material = np.where(parts.is_part, len(plant.materials.arrivals) + parts.is_part.cumsum() - 1, NONE)
    needs, outputs, arrivals = _materials_and_parts(plant, material)
    routes, slots = _routes(problem), {name: timeline.slots[name] for name in timeline.slots.dtype.names}
    by_skills = np.argsort(people.has_skill.sum(1), kind="stable")
    person, duty, day = np.nonzero(people.present[by_skills])
    return Shop(
        slots=records(
            len(timeline.slots),
            **slots,
            shift_end=timeline.shift_end,
            team=slots["duty"] * len(plant.days) + slots["day"],
            needs_setter=people.needs_setter[slots["duty"], slots["day"]],
        ),
        machines=_machines(plant),
        routes=routes,
        products=_products(problem, material),
        routes_on=Groups.of(plant.route_machine, machines, np.arange(len(routes))),
        copies=np.ascontiguousarray(np.maximum(plant.tools.copies[:, None] - plant.copies_away, 0), np.int64),
        is_scarce=plant.scarce_tools,
        lends_tools=bool(plant.limits.lend_tools),
        changeover_hours=plant.changeovers.hours,
        changeover_cost=plant.changeovers.cost,
        changeover_allowed=np.array(plant.changeovers.allowed, bool, order="C"),
        needs=needs,
        outputs=outputs,
        users=Groups.of(parts.lead[parts.links["part"]], len(plant.products), parts.links["product"].copy()),
        arrivals=arrivals,
        teams=Groups.of(duty * len(plant.days) + day, people.needs_setter.size, by_skills[person]),
        has_skill=np.array(people.has_skill, bool, order="C"),
        perishables=_perishables(plant),
        fresh_material=_fresh_material(plant),
        workdays=workdays_of(plant) if plant.process.outside_days.any() else np.zeros(0, np.int64),
        objective=Objective.of(plant, prices),
        operators=timeline.operators,
        facts=_facts(plant, routes),
    )


def _facts(plant: Plant, routes: Records) -> Records:
    """Returns the plant's single values, and which rules it has.

    The kernel skips the rules that a plant does not have.
    """
    process, has_people = plant.process, plant.people.needs_setter.any() or (routes["skill"] != NONE).any()
    has_batches, waiting = (routes["kind"] == BATCHES).any(), len(np.unique(routes["product"][process.has_wait]))
    slots, midnight = plant.timeline.slots, float(plant.timeline.as_hours([plant.days[0]])[0] + DAY_HOURS)
    return records(
        1,
        midnight=midnight,  # the first day's
        passes_midnight=bool((slots["end"] > DAY_HOURS * slots["day"] + midnight).any() or process.wait_hours.any()),
        min_overtime_hours=float(plant.costs.min_overtime_hours),
        wages_paid=float(plant.costs.wages_paid),
        has_moves=bool(len(plant.parts.links) or waiting),
        has_whole_lines=bool(routes["in_whole_lines"].any()),
        has_loads=bool((routes["kind"] != FLOW).any()),
        has_people=bool(has_people),
        has_tanks=bool(process.holds_batch.any()),
        tanks_can_jam=bool(process.holds_batch.any() and routes["bars"].any()),
        has_repairs=bool(plant.copies_away.any()),
        has_more_conditions=bool(
            has_people or has_batches or process.holds_batch.any() or not plant.changeovers.allowed.all()
        ),
        # Each product can have one shipment on its way, and all share room for further ones.
        shipments=(2 * waiting + SPARE_SHIPMENTS if waiting else 0),
        further_shipments=waiting + SPARE_SHIPMENTS,
    )


def _machines(plant: Plant) -> Records:
    count, first_slot, process = len(plant.machines), plant.timeline.first_slot, plant.process
    return records(
        count,
        first_slot=first_slot[:-1],
        end_slot=first_slot[1:],
        first_setup=plant.first_setup,
        stripped=plant.changeovers.stripped(np.arange(count)),
        first_tool=plant.tools.mounted,
        max_products=plant.limits.max_products_per_shift,
        operators=plant.calendar.operators_needed,
        in_hand=plant.in_hand,
        is_supplier=process.is_supplier,
        holds_batch=process.holds_batch,
        clean_every_hours=process.clean_every_hours.astype(float),
        clean_hours=process.clean_hours.astype(float),
    )


def _routes(problem: Problem) -> Records:
    plant, process, product = problem.plant, problem.plant.process, problem.plant.route_product
    kind = np.where(process.batch_size > 0, BATCHES, np.where(problem.slow_pieces[product], PIECES, FLOW))
    moves = process.has_wait | (plant.parts.stages_after[product] > 0)
    transfer = np.where(plant.fixed_hours | ~moves, BY_SHIFT, process.transfer[product]).astype(float)
    needs_people = plant.calendar.operators_needed[plant.route_machine] > 0
    return records(
        len(product),
        product=product,
        machine=plant.route_machine,
        tool=plant.tools.of_route,
        choice=plant.changeovers.choice,
        skill=np.where(needs_people, plant.people.skill_of_route, NONE).astype(int),
        kind=kind,
        bars=~plant.changeovers.allowed[: len(product)].all(1),  # some product may not follow it
        least=np.where((kind != FLOW) & process.whole[product], 1 - CRUMBS, CRUMBS),  # units, to begin with
        transfer=transfer,
        in_whole_lines=(transfer != BY_SHIFT) & (transfer != BY_LINE_AND_SHIFT),
        **{name: getattr(process, name).astype(float) for name in ("batch_size", "batch_hours")},
        **{name: getattr(process, name).astype(float) for name in ("wait_hours", "outside_days", "lead_days")},
        wait=np.where(process.has_wait, process.has_wait.cumsum() - 1, NONE),  # its column in the draws
    )


def _products(problem: Problem, material: Ints) -> Records:
    plant, process, perishes = problem.plant, problem.plant.process, _perishes(problem.plant)
    is_asked = process.holds_batch.any() or not np.isin(process.transfer, (BY_SHIFT, BY_LINE_AND_SHIFT)).all()
    return records(
        len(plant.products),
        first_route=plant.first_route[:-1],
        end_route=plant.first_route[1:],
        max_machines=plant.limits.max_machines,
        lead=plant.parts.lead,
        material=material,
        whole=process.whole & (not plant.fixed_hours),
        needed=net_off(problem).total if is_asked else 0.0,
        perishable=np.where(perishes, perishes.cumsum() - 1, NONE),  # its row
        life=np.minimum(plant.shelf_life.days, len(plant.days)).astype(int),
    )


def _perishes(plant: Plant) -> Flags:
    return np.minimum(plant.shelf_life.days, plant.shelf_life.stock_until) < len(plant.days)


def _perishables(plant: Plant) -> Records:
    perishable, days = np.flatnonzero(_perishes(plant)), len(plant.days)
    expiring = np.zeros((len(perishable), days + 1))
    last_day = np.clip(np.arange(days) + plant.shelf_life.days[perishable, None], 0, days).astype(int)
    np.add.at(expiring, (np.arange(len(perishable))[:, None], last_day), plant.receipts[perishable])
    last_day = np.clip(plant.shelf_life.stock_until[perishable], 0, days).astype(int)
    expiring[np.arange(len(perishable)), last_day] += np.maximum(plant.stock[perishable], 0)
    ordered = plant.demand[perishable].cumsum(1) + np.maximum(-plant.stock[perishable, None], 0)
    return records(
        (len(perishable), days), product=perishable[:, None], ordered=ordered.astype(float), expiring=expiring[:, :days]
    )


def _fresh_material(plant: Plant) -> Floats:
    expired = plant.shelf_life.expired_material(plant)
    fresh = np.maximum(plant.materials.arrivals[: len(expired)].cumsum(1) - expired, 0)
    return np.ascontiguousarray(fresh[: (len(fresh) if expired.any() else 0)])


def _materials_and_parts(plant: Plant, material: Ints) -> tuple[Groups, Groups, Floats]:
    """Returns the tables of what each product needs and gives.

    A part is a material that a machine delivers. What is ordered of it goes out before others can use it.
    """
    materials, parts, count = plant.materials, plant.parts, len(plant.products)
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
