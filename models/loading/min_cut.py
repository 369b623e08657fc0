"""Minimum cuts in small graphs that are solved thousands of times, where SciPy's set-up would cost far more."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import inlined, kernel


class Graph(NamedTuple):
    """Arcs come in pairs, so that arc ^ 1 is the way back."""

    first_arc: Ints  # by node; -1 ends a list
    next_arc: Ints
    head: Ints
    residual: Floats
    supply: Floats  # by node: from the source or, below 0, to the sink
    level: Ints  # after `cut`, at least 0 on the source's side
    current: Ints
    queue: Ints

    @classmethod
    def allocate(cls, nodes: int, arcs: int) -> "Graph":
        first, level, current, queue = np.zeros((4, nodes + 1), np.int32)
        following, head = np.zeros((2, 2 * arcs), np.int32)
        return cls(first, following, head, np.zeros(2 * arcs), np.zeros(nodes), level, current, queue)


@inlined
def add_arc(graph: Graph, arcs: int, tail: int, head: int, residual: float) -> int:
    """Returns the new count of arcs."""
    graph.head[arcs], graph.residual[arcs], graph.next_arc[arcs] = head, residual, graph.first_arc[tail]
    graph.head[arcs + 1], graph.residual[arcs + 1], graph.next_arc[arcs + 1] = tail, 0.0, graph.first_arc[head]
    graph.first_arc[tail], graph.first_arc[head] = arcs, arcs + 1
    return arcs + 2


@kernel
def cut(graph: Graph, nodes: int, tiny: float) -> None:
    """Finds the cut by Dinic's method, from all nodes with a supply at once."""
    while _levels(graph, nodes, tiny):
        for source in range(nodes):
            while graph.supply[source] > tiny and graph.level[source] == 0 and _augment(graph, source, tiny):
                pass


@inlined
def _levels(graph: Graph, nodes: int, tiny: float) -> bool:
    count, reaches_sink = 0, False
    for node in range(nodes):
        graph.level[node], graph.current[node] = -1, graph.first_arc[node]
        if graph.supply[node] > tiny:
            graph.level[node], graph.queue[count], count = 0, node, count + 1
    at = 0
    while at < count:
        node, at = graph.queue[at], at + 1
        reaches_sink |= graph.supply[node] < -tiny
        arc = graph.first_arc[node]
        while arc >= 0:
            other = graph.head[arc]
            if graph.residual[arc] > tiny and graph.level[other] < 0:
                graph.level[other], graph.queue[count], count = graph.level[node] + 1, other, count + 1
            arc = graph.next_arc[arc]
    return reaches_sink


@inlined
def _augment(graph: Graph, source: int, tiny: float) -> bool:
    node, depth, path = source, 0, graph.queue
    while graph.supply[node] >= -tiny:
        arc = graph.current[node]
        while arc >= 0 and not (graph.residual[arc] > tiny and graph.level[graph.head[arc]] == graph.level[node] + 1):
            arc = graph.next_arc[arc]
        graph.current[node] = arc
        if arc >= 0:
            path[depth], node, depth = arc, graph.head[arc], depth + 1
        elif depth == 0:
            return False
        else:
            graph.level[node], depth = -1, depth - 1
            node = graph.head[path[depth] ^ 1]
    amount = min(graph.supply[source], -graph.supply[node])
    for at in range(depth):
        amount = min(amount, graph.residual[path[at]])
    for at in range(depth):
        graph.residual[path[at]] -= amount
        graph.residual[path[at] ^ 1] += amount
    graph.supply[source] -= amount
    graph.supply[node] += amount
    return True
