"""Exact allocation of stock to orders: a transportation problem, by shortest paths among the designs.

Each design has a price, and each order sits with the design that gains it most net of that price, or is unserved.
A path moves orders along a chain of designs until no design is over- or, at a positive price, under-subscribed.
The prices of one solution start the next, so that a small change of lots takes only a few paths.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import compiled

IDLE = -1  # in place of a match: the move concerns a design's unused stock


class Network(NamedTuple):
    """Node `designs` stands for being unserved, and every order's last match leads there with no gain."""

    designs: int
    first_match: Ints  # by order
    order: Ints
    node: Ints
    first_at_node: Ints
    at_node: Ints  # matches by node

    @classmethod
    def of(cls, order: Ints, design: Ints, orders: int, designs: int) -> tuple["Network", Ints]:
        """Returns the network of these matches, and where each match went in it."""
        order = np.r_[order, np.arange(orders)].astype(np.int64)
        node = np.r_[design, np.full(orders, designs)].astype(np.int64)
        by_order = np.argsort(order, kind="stable")
        order, node = order[by_order], node[by_order]
        at_node = np.argsort(node, kind="stable")
        starts = np.searchsorted(order, np.arange(orders + 1)), np.searchsorted(node[at_node], np.arange(designs + 2))
        return cls(designs, starts[0], order, node, starts[1], at_node), np.argsort(by_order)[: len(design)]


@compiled
def allocate(net: Network, gain: Floats, supply: Floats, demand: Floats, prices: Floats, flow: Floats) -> None:
    """Fills `flow` with a best allocation, and turns `prices` (one per node) into its dual."""
    sink, nodes = net.designs, net.designs + 1
    excess, idle = np.zeros(nodes), np.zeros(nodes)
    flow[:] = 0.0
    for order in range(len(demand)):
        if demand[order] > 0:
            best, most = net.first_match[order + 1] - 1, 0.0
            for match in range(net.first_match[order], net.first_match[order + 1] - 1):
                if gain[match] - prices[net.node[match]] > most:
                    best, most = match, gain[match] - prices[net.node[match]]
            flow[best] = demand[order]
            excess[net.node[best]] += demand[order]
    excess[:sink] -= supply
    for design in range(sink):
        if prices[design] <= 0 and excess[design] < 0:
            idle[design], excess[design] = -excess[design], 0.0
    excess[sink] = -excess[:sink].sum()
    tiny = 1e-11 * (demand.sum() + supply.sum())

    # For each pair of nodes: the least loss from moving an order across, and the matches that it leaves and joins.
    loss = np.empty((nodes, nodes))
    leaves = np.empty((nodes, nodes), np.int64)
    joins = np.empty((nodes, nodes), np.int64)
    stale = np.ones(nodes, np.bool_)
    distance = np.empty(nodes)
    previous = np.empty(nodes, np.int64)
    settled = np.empty(nodes, np.bool_)
    while excess.max() > tiny and excess.min() < -tiny:
        for node in range(nodes):
            distance[node] = 0.0 if excess[node] > tiny else np.inf
            previous[node] = -1
            settled[node] = False
        while True:
            here = -1
            for node in range(nodes):
                if not settled[node] and (here < 0 or distance[node] < distance[here]):
                    here = node
            if excess[here] < -tiny:
                break
            settled[here] = True
            if stale[here]:
                _cheapest_moves(net, gain, flow, idle, here, loss, leaves, joins)
                stale[here] = False
            for node in range(nodes):
                further = distance[here] + max(loss[here, node] + prices[node] - prices[here], 0.0)
                if not settled[node] and further < distance[node]:
                    distance[node], previous[node] = further, here
        for node in range(nodes):
            prices[node] += distance[here] - min(distance[node], distance[here])
        for node in range(nodes):
            prices[node] = max(prices[node] - prices[sink], 0.0)
        _push(here, previous, excess, idle, flow, leaves, joins, stale)


@compiled
def _cheapest_moves(
    net: Network, gain: Floats, flow: Floats, idle: Floats, node: int, loss: Floats, leaves: Ints, joins: Ints
) -> None:
    sink = net.designs
    loss[node] = np.inf
    if node == sink or idle[node] > 0:  # a design can always leave stock unused, or use what it left
        for other in range(0, sink) if node == sink else range(sink, sink + 1):
            loss[node, other], leaves[node, other] = 0.0, IDLE
    for at in range(net.first_at_node[node], net.first_at_node[node + 1]):
        match = net.at_node[at]
        if flow[match] > 0:
            for other in range(net.first_match[net.order[match]], net.first_match[net.order[match] + 1]):
                if other != match and gain[match] - gain[other] < loss[node, net.node[other]]:
                    loss[node, net.node[other]] = gain[match] - gain[other]
                    leaves[node, net.node[other]], joins[node, net.node[other]] = match, other


@compiled
def _push(
    end: int, previous: Ints, excess: Floats, idle: Floats, flow: Floats, leaves: Ints, joins: Ints, stale: Ints
) -> None:
    """Moves as much as fits along the path that ends at `end`."""
    sink, amount, node = len(excess) - 1, -excess[end], end
    while previous[node] >= 0:
        origin = previous[node]
        if leaves[origin, node] != IDLE:
            amount = min(amount, flow[leaves[origin, node]])
        elif origin != sink:
            amount = min(amount, idle[origin])
        node = origin
    amount = min(amount, excess[node])
    excess[node] -= amount
    excess[end] += amount
    node = end
    while previous[node] >= 0:
        origin = previous[node]
        if leaves[origin, node] != IDLE:
            stale[node] |= flow[joins[origin, node]] == 0
            flow[leaves[origin, node]] -= amount
            flow[joins[origin, node]] += amount
            stale[origin] |= flow[leaves[origin, node]] == 0
        else:
            design = node if origin == sink else origin
            idle[design] += amount if origin == sink else -amount
            stale[design] = True
        node = origin


@compiled
def allocate_all(
    net: Network, gain: Floats, supply: Floats, demand: Floats, promised: Floats, prices: Floats, unserved: Floats
) -> tuple[Floats, Floats]:
    """Returns each draw's total gain, and what promising each order adds at the margin over all draws.

    Updates `prices`, and fills `unserved` unless it is empty.
    """
    gained = np.zeros(len(supply))
    worth = np.zeros(demand.shape[1])
    flow = np.zeros(len(gain))
    for draw in range(len(supply)):
        allocate(net, gain, supply[draw], demand[draw] * promised, prices[draw], flow)
        for order in range(demand.shape[1]):
            best = 0.0
            for match in range(net.first_match[order], net.first_match[order + 1] - 1):
                best = max(best, gain[match] - prices[draw, net.node[match]])
                gained[draw] += gain[match] * flow[match]
            worth[order] += best * demand[draw, order]
            if len(unserved):
                unserved[draw, order] = flow[net.first_match[order + 1] - 1]
    return gained, worth
