"""The cheapest plan of each order alone, when each package has a price in each period.

A package takes the cheapest periods between its start and its end. That cost is submodular in the two, so the best
starts and ends under precedence and lateness are a minimum cut. A node says that a start, or an end, is past a period.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import for_kernels, inlined, kernel
from .master import Master
from .min_cut import Graph, add_arc, cut


class Book(NamedTuple):
    """The orders and their packages, as arrays for the kernels."""

    first_member: Ints  # by order
    members: Ints  # predecessors first
    first_link: Ints  # by package
    before: Ints
    soonest: Ints  # its first period
    latest: Ints  # the period before which it ends
    durations: Ints
    tails: Ints
    deadline: Ints  # by order, as are the rest
    due: Ints
    tardiness: Floats
    revenue: Floats  # infinite if it must be taken, and below 0 if it may not


class Workspace(NamedTuple):
    """Arrays that are reused from order to order, since kernels cannot allocate."""

    graph: Graph
    first_node: Ints  # by package
    windows: Floats  # [start, end], counted from the package's soonest: the cost of that window
    cheapest: Floats
    pieces: int  # prices to a period, rising, each for this part of the work that it can hold


def book_of(master: Master, pieces: int = 1) -> tuple[Book, Workspace]:
    """Returns the order book as the kernels take it, and their work space."""
    problem = master.problem
    members = np.argsort(problem.order_of, kind="stable")
    before, after = np.array(problem.network.links, np.int64).reshape(-1, 2).T
    revenue = np.where(master.must, np.inf, np.where(master.may, problem.orders["revenue"], -1.0))
    book = Book(
        first_member=np.searchsorted(problem.order_of[members], np.arange(len(revenue) + 1)),
        members=members,
        first_link=np.searchsorted(after, np.arange(len(members) + 1)),
        before=before,
        soonest=problem.earliest_starts,
        latest=master.deadlines[problem.order_of] - master.tails,
        durations=problem.durations,
        tails=master.tails,
        deadline=master.deadlines,
        due=problem.due,
        tardiness=master.tardiness,
        revenue=revenue,
    )
    width = np.maximum(problem.latest[problem.order_of] - problem.earliest_starts, 0) + 2
    nodes = int(np.bincount(problem.order_of, 2 * width).max()) + problem.periods + 1
    arcs = int(np.bincount(problem.order_of, width * (width / 2 + 5 + np.diff(book.first_link))).max())
    graph = Graph.allocate(nodes, arcs + problem.periods)
    windows = np.zeros((width.max(), width.max()))
    return for_kernels(book), for_kernels(
        Workspace(graph, 0 * members, windows, np.zeros(pieces * problem.durations.max() + 1), pieces)
    )


@kernel
def cheapest_plans(book: Book, prices: Floats, workspace: Workspace, plan: Floats, lateness: Floats) -> float:
    """Writes every order's plan, and what it loses by lateness or by being declined. Returns the whole cost."""
    whole = 0.0
    for order in range(len(book.due)):
        cost = np.inf
        if book.revenue[order] >= 0:
            cost = cheapest_plan(book, order, prices, workspace, plan, lateness)
        if cost > book.revenue[order]:
            cost = lateness[order] = max(book.revenue[order], 0.0)
            for package in book.members[book.first_member[order] : book.first_member[order + 1]]:
                for period in range(plan.shape[1]):
                    plan[package, period] = 0.0
        whole += cost
    return whole


@kernel
def cheapest_plan(
    book: Book, order: int, prices: Floats, workspace: Workspace, plan: Floats, lateness: Floats
) -> float:
    """Writes one order's plan and lateness at these prices, and returns its cost."""
    graph, members = workspace.graph, book.members[book.first_member[order] : book.first_member[order + 1]]
    deadline, ends_from, nodes, arcs, largest = _useful_deadline(book, order, prices, workspace), 0, 0, 0, 0.0
    for package in members:
        workspace.first_node[package], nodes = nodes, nodes + 2 * _slack(book, package, deadline)
        ends_from = max(ends_from, book.soonest[package] + book.durations[package])
    on_time, late_node = max(ends_from, book.due[order]), nodes
    nodes += max(deadline - on_time, 0)
    for node in range(nodes):
        graph.first_arc[node], graph.supply[node] = -1, -book.tardiness[order] if node >= late_node else 0.0
    for package in members:
        arcs = _add_package(book, package, _slack(book, package, deadline), prices[package], workspace, arcs)
        for step in range(_slack(book, package, deadline)):
            start_node, start = workspace.first_node[package] + 2 * step, book.soonest[package] + step + 1
            for before in book.before[book.first_link[package] : book.first_link[package + 1]]:
                its_step = start - book.soonest[before] - book.durations[before] - 1
                if its_step < _slack(book, before, deadline):
                    arcs = add_arc(graph, arcs, workspace.first_node[before] + 2 * its_step + 1, start_node, np.inf)
            if book.tails[package] == 0 and start + book.durations[package] > on_time:
                arcs = add_arc(
                    graph, arcs, start_node + 1, late_node + start + book.durations[package] - on_time - 1, np.inf
                )
    for node in range(nodes):
        largest = max(largest, graph.supply[node])
    cut(graph, nodes, 1e-10 * largest)
    cost, last = 0.0, 0
    for package in members:
        start, end = book.soonest[package], book.soonest[package] + book.durations[package]
        for node in range(
            workspace.first_node[package], workspace.first_node[package] + 2 * _slack(book, package, deadline), 2
        ):
            if graph.level[node] >= 0:
                start += 1
            if graph.level[node + 1] >= 0:
                end += 1
        cost, last = (
            cost + _fill(prices[package], start, end, book.durations[package], workspace.pieces, plan[package]),
            max(last, end),
        )
    lateness[order] = book.tardiness[order] * max(last - book.due[order], 0)
    return cost + lateness[order]


@inlined
def _slack(book: Book, package: int, deadline: int) -> int:
    """Returns the periods by which the package may start after its soonest."""
    return min(book.latest[package], deadline - book.tails[package]) - book.durations[package] - book.soonest[package]


@inlined
def _useful_deadline(book: Book, order: int, prices: Floats, workspace: Workspace) -> int:
    """Returns the latest end worth trying: lateness that costs more than the whole earliest plan never pays."""
    cost, end = 0.0, book.due[order]
    for package in book.members[book.first_member[order] : book.first_member[order + 1]]:
        end = max(end, book.soonest[package] + book.durations[package])
        for period in range(book.soonest[package], book.soonest[package] + book.durations[package]):
            cost += prices[package, workspace.pieces * (period + 1) - 1] / book.durations[package]
    if cost < book.tardiness[order] * (book.deadline[order] - end):
        return end + int(cost / book.tardiness[order])
    return book.deadline[order]


@inlined
def _add_package(book: Book, package: int, slack: int, prices: Floats, workspace: Workspace, arcs: int) -> int:
    """Adds a work package's arcs to the network, and returns the new number of arcs.

    Node 2 × step says that it starts more than `step` periods after its soonest, and the next that it ends so.
    """
    graph, cost, duration, first = (
        workspace.graph,
        workspace.windows,
        book.durations[package],
        workspace.first_node[package],
    )
    needed = workspace.pieces * duration
    for start in range(slack + 1):
        total, count = 0.0, 0
        for period in range(start, slack + duration):
            for piece in range(workspace.pieces):
                price, at = prices[workspace.pieces * (book.soonest[package] + period) + piece], count
                if count == needed and price >= workspace.cheapest[count - 1]:
                    break
                while at > 0 and workspace.cheapest[at - 1] > price:
                    workspace.cheapest[at], at = workspace.cheapest[at - 1], at - 1
                workspace.cheapest[at] = price
                total, count = (
                    total + price - (workspace.cheapest[needed] if count == needed else 0.0),
                    min(count + 1, needed),
                )
            if count == needed:
                cost[start, period + 1 - duration] = total / needed
    for step in range(slack):
        node = first + 2 * step
        graph.supply[node] -= cost[step + 1, step + 1] - cost[step, step + 1]
        graph.supply[node + 1] -= cost[step, step + 1] - cost[step, step]
        arcs = add_arc(graph, arcs, node, node + 1, np.inf)
        if step:
            arcs = add_arc(graph, add_arc(graph, arcs, node, node - 2, np.inf), node + 1, node - 1, np.inf)
        for end in range(step + 2, slack + 1):
            both = cost[step, end] - cost[step + 1, end] - cost[step, end - 1] + cost[step + 1, end - 1]
            if both > 1e-12 * cost[step, step]:
                arcs = add_arc(graph, arcs, first + 2 * end - 1, node, both)
    return arcs


@inlined
def _fill(prices: Floats, start: int, end: int, duration: int, pieces: int, filled: Floats) -> float:
    """Puts the work in the cheapest pieces from `start` to `end`, counted by period in `filled`. Returns its cost."""
    cost = 0.0
    for period in range(len(filled)):
        filled[period] = 0.0
    for _ in range(pieces * duration):
        best, least = -1, np.inf
        for period in range(start, end):
            if filled[period] < pieces and prices[pieces * period + int(filled[period])] < least:
                best, least = period, prices[pieces * period + int(filled[period])]
        filled[best], cost = filled[best] + 1, cost + least / (pieces * duration)
    return cost
