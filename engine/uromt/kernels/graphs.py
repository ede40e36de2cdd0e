"""The voxels of a mask as a graph, and ever coarser graphs of strongly linked voxels.

The coarsening is by pairwise aggregation (Notay, Electron. Trans. Numer. Anal. 37, 2010).
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from uromt.core import ShouldStop, stop_if_asked
from uromt.kernels.jit import allocating

# A link that is weaker than this share of a node's best one is no reason to join two nodes.
_WEAKEST = 0.3
_PAIRINGS = 3  # for each level, so that a coarse node holds about eight finer ones


class Graph(NamedTuple):
    """Each edge once, under its higher node: ``starts[n]:starts[n + 1]`` are the edges of node n,
    and ``lower`` holds the node at their other end."""

    starts: np.ndarray
    lower: np.ndarray

    @property
    def nodes(self) -> int:
        return len(self.starts) - 1

    def higher(self) -> np.ndarray:
        """(edges,), the node that each edge is listed under."""
        return np.arange(self.nodes, dtype=np.uint32).repeat(np.diff(self.starts))


class Coarsening(NamedTuple):
    """A coarser ``graph``, with the node and the edge of it that each finer one has become.
    An edge inside a coarse node, and a node without edges, get the number after the last."""

    graph: Graph
    node: np.ndarray
    edge: np.ndarray


def voxel_graph(inside: np.ndarray) -> tuple[Graph, np.ndarray]:
    """The voxels of ``inside`` in C order, linked across faces, and the axis of each edge."""
    numbers = np.full(inside.shape, -1, np.int32)
    numbers[inside] = np.arange(np.count_nonzero(inside), dtype=np.int32)
    below = np.full((np.count_nonzero(inside), inside.ndim), -1, np.int32)
    for axis in range(inside.ndim):
        shifted = np.roll(numbers, 1, axis)
        shifted[(slice(None),) * axis + (0,)] = -1
        below[:, axis] = shifted[inside]
    linked = below >= 0
    starts = np.zeros(len(below) + 1, np.uint32)
    np.cumsum(linked.sum(axis=1), out=starts[1:])
    edges = np.flatnonzero(linked)
    axes = (edges % inside.ndim).astype(np.uint8)
    return Graph(starts, below.take(edges).astype(np.uint32)), axes


def linked_voxels(
    inside: np.ndarray, corners: bool
) -> tuple[Graph, np.ndarray, np.ndarray, np.ndarray]:
    """`voxel_graph`, with links across ``corners`` between parts that share no face.

    Returns the graph; for each edge a row of the offsets (kinds, d) from its lower voxel to its
    higher one; those offsets; and the connected piece that each voxel lies in.
    """
    from scipy.ndimage import label

    graph, kind = voxel_graph(inside)
    offsets, (parts, count) = np.eye(inside.ndim, dtype=int), label(inside)
    if corners and count > 1:
        slanting = np.array(
            [
                offset
                for offset in product((-1, 0, 1), repeat=inside.ndim)
                if offset > (0,) * inside.ndim and np.count_nonzero(offset) > 1
            ]
        )
        links = [(graph.higher(), graph.lower, kind), *_corner_links(parts, slanting)]
        higher, lower, kind = (np.concatenate(each) for each in zip(*links, strict=True))
        order = np.argsort(higher, kind="stable")
        starts = np.searchsorted(higher[order], np.arange(graph.nodes + 1))
        graph, kind = Graph(starts.astype(np.uint32), lower[order].astype(np.uint32)), kind[order]
        offsets, parts = (
            np.vstack([offsets, slanting]),
            label(inside, np.ones([3] * inside.ndim))[0],
        )
    return graph, kind, offsets, (parts[inside] - 1).astype(np.uint32)


def _corner_links(parts: np.ndarray, offsets: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """For each offset, the higher and lower voxels of different ``parts``, and their kind."""
    padded = np.pad(parts, 1)
    places, flat = np.flatnonzero(padded), padded.ravel()
    own, strides = flat[places], np.cumprod([1, *padded.shape[:0:-1]])[::-1]
    for kind, offset in enumerate(offsets, parts.ndim):
        below = places - offset @ strides
        other = flat[below]
        higher = np.flatnonzero((other > 0) & (other != own))
        yield higher, np.searchsorted(places, below[higher]), np.full(len(higher), kind, np.uint8)


def coarsenings(
    graph: Graph, strength: np.ndarray, should_stop: ShouldStop | None = None
) -> Iterator[Coarsening]:
    """Ever coarser graphs, by pairing nodes along the edges of greatest ``strength``."""
    while len(graph.lower):
        bulk = _degrees(graph, strength)
        node, edge = np.arange(graph.nodes + 1), np.arange(len(graph.lower) + 1)
        for _ in range(_PAIRINGS):
            stop_if_asked(should_stop)
            paired, count = _pair_up(graph, strength, bulk)
            starts, lower, merged = _contract(graph, paired, count)
            graph = Graph(starts, lower)
            strength = np.bincount(merged[:-1], strength, len(lower) + 1)[:-1]
            bulk = np.bincount(paired[:-1], bulk, count + 1)[:-1]
            node, edge = paired[node], merged[edge]
        if len(graph.lower):
            yield Coarsening(graph, node, edge)


@allocating
def _degrees(graph: Graph, strength: np.ndarray) -> np.ndarray:
    degrees = np.zeros(len(graph.starts) - 1)
    for node in range(len(degrees)):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            degrees[node] += strength[edge]
            degrees[graph.lower[edge]] += strength[edge]
    return degrees


@allocating
def _pair_up(graph: Graph, strength: np.ndarray, bulk: np.ndarray) -> tuple[np.ndarray, int]:
    """Group each node with its best free neighbour, or else add it to its best one's group.

    A link counts for its strength over the nodes' ``bulk``, so that two bright channels are not
    joined through a dim voxel. Groups are numbered in the order of their first nodes.
    """
    nodes = len(bulk)
    best, friend, partner = np.zeros(nodes), np.full(nodes, -1), np.full(nodes, -1)
    quality = np.empty(len(strength))
    for node in range(nodes):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.lower[edge]
            quality[edge] = link = strength[edge] * (1 / bulk[node] + 1 / bulk[other])
            if link > best[node]:
                best[node], friend[node] = link, other
            if link > best[other]:
                best[other], friend[other] = link, node
    for node in range(nodes - 1, -1, -1):
        if partner[node] < 0:
            needed = _WEAKEST * best[node]
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                if partner[graph.lower[edge]] < 0 and quality[edge] > needed:
                    partner[node], needed = graph.lower[edge], quality[edge]
            if partner[node] >= 0:
                partner[partner[node]] = node
    group, count = np.full(nodes + 1, -1), 0
    for node in range(nodes):
        anchor = node if partner[node] >= 0 else friend[node]
        if anchor >= 0:
            if group[anchor] < 0:
                group[anchor] = count
                if partner[anchor] >= 0:
                    group[partner[anchor]] = count
                count += 1
            group[node] = group[anchor]
    return np.where(group < 0, count, group).astype(np.uint32), count


@allocating
def _contract(graph: Graph, group: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
    """The graph of the groups, and the edge of it that each edge has become."""
    edges = len(graph.lower)
    ends = np.zeros(count + 2, np.int64)
    for node in range(len(graph.starts) - 1):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            if group[node] != group[graph.lower[edge]]:
                ends[max(group[node], group[graph.lower[edge]]) + 1] += 1
    ends = np.cumsum(ends)
    crossing, low_end = np.empty(edges, np.uint32), np.empty(edges, np.uint32)
    for node in range(len(graph.starts) - 1):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            one, two = group[node], group[graph.lower[edge]]
            if one != two:
                at = ends[max(one, two)]
                crossing[at], low_end[at] = edge, min(one, two)
                ends[max(one, two)] = at + 1
    starts, lower = np.zeros(count + 1, np.uint32), np.empty(edges, np.uint32)
    merged, latest, made = np.full(edges + 1, -1), np.full(count, -1), 0
    for high in range(count):
        for at in range(ends[high - 1] if high else 0, ends[high]):
            if latest[low_end[at]] < starts[high]:
                latest[low_end[at]], lower[made] = made, low_end[at]
                made += 1
            merged[crossing[at]] = latest[low_end[at]]
        starts[high + 1] = made
    return starts, lower[:made].copy(), np.where(merged < 0, made, merged).astype(np.uint32)
