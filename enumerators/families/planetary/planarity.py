"""The planarity screen of `evaluators.coaxial` as a table, so that whole arrays of schemes take it at once.

A graph on the shafts is a bit mask of its edges. It is planar if it is part of a triangulation, and the
triangulations of a few shafts fall into so few classes that networkx can be asked about each.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np

from enumerators.families.planetary.connections import FIRST_INNER, Connection, Shafts, renamed, renamings
from enumerators.families.planetary.kits import Element, Flags, Masks, subsets

MAX_SHAFTS = 7
"""The housing included. The table has 2¹⁸ entries; for one shaft more it would take seconds to build."""

RIM_EDGES = 3
"""Those between the housing, the input and the output come first, and never cross anything."""

KITS_AT_ONCE = 20_000


def all_edges(size: int) -> list[Shafts]:
    """The pairs of shafts, in the order of their bits."""
    return [(first, second) for second in range(size) for first in range(second)]


def edge_bit(shafts: Iterable[int]) -> int:
    first, second = sorted(shafts)
    return second * (second - 1) // 2 + first


def graph(pairs: Iterable[Iterable[int]]) -> int:
    return sum({1 << edge_bit(pair) for pair in pairs})


def mesh_edges(sets: Sequence[Shafts], carriers: Sequence[int]) -> int:
    """The graph in which each set's sun and ring meet its carrier."""
    ends = zip(sets, carriers, strict=True)
    return graph((shaft, carrier) for shafts, carrier in ends for shaft in shafts if shaft != carrier)


def placed_graphs(elements: Sequence[Element], kits: Masks) -> Iterator[tuple[Masks, Masks]]:
    """Every placing of every kit, some at a time: the kit's position in `kits`, and its elements' graph."""
    for start in range(0, len(kits), KITS_AT_ONCE):
        owners = np.arange(start, min(start + KITS_AT_ONCE, len(kits)))
        graphs = np.zeros_like(owners)
        for bit, element in enumerate(elements):
            has = kits[owners] >> bit & 1 == 1
            placed = [graphs[has] | graph([pair]) for pair in element.placings]
            graphs = np.concatenate([graphs[~has], *placed])
            owners = np.concatenate([owners[~has], np.tile(owners[has], len(placed))])
        yield owners, graphs


def by_carriers(connection: Connection, graphs: Masks) -> Iterator[Flags]:
    """For each choice of carriers, in the order of `product(*sets)`, which graphs of elements stay planar."""
    for carriers in product(*connection.sets):
        yield table(connection.size)[(graphs | mesh_edges(connection.sets, carriers)) >> RIM_EDGES]


def is_planar(edges: int, size: int) -> bool:
    return bool(table(size)[edges >> RIM_EDGES])


@cache
def table(size: int) -> Flags:
    """For each graph, less its rim, whether it can be drawn inside the triangle of the rim."""
    inner = all_edges(size)[RIM_EDGES:]
    images = (
        np.array([[graph([renamed(edge, way)]) for edge in inner] for way in renamings(size)]) >> RIM_EDGES
    )
    planar, asked = np.zeros((2, 1 << len(inner)), dtype=bool)
    full = 3 * (size - FIRST_INNER)
    masks, _ = subsets(len(inner), full)
    for mask in masks[np.bitwise_count(masks) == full].tolist():
        if not asked[mask]:
            bits = [bit for bit in range(len(inner)) if mask >> bit & 1]
            alike = images[:, bits].sum(axis=1)
            asked[alike] = True
            planar[alike] = _fits_within_rim(inner[bit] for bit in bits)
    for bit in range(len(inner)):
        halves = planar.reshape(-1, 2, 1 << bit)
        halves[:, 0] |= halves[:, 1]
    return planar


def _fits_within_rim(pairs: Iterable[Shafts]) -> bool:
    outside = -1
    rim = combinations(range(outside, FIRST_INNER), 2)
    return bool(nx.is_planar(nx.Graph([(first, second) for first, second in (*pairs, *rim)])))
