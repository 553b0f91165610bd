#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Checks that the references between built objects go one way.

Each line of the order names layers, from the top down. A layer is a folder, with all below it,
or a single source file. It lies beside the order, or else at the top of the tree. An object may
refer to its own layer and to those on later lines, but never so as to close a circle. The
sources beside the order may not include upward or sideways either, as inline code leaves no symbol.
"""
import argparse
import re
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from pathlib import Path

# For each source file, the files that it refers to, and by which symbols.
Graph = dict[Path, dict[Path, list[str]]]

# nm's letters for a symbol that is used but not defined: plain, and weak.
UNDEFINED = ("U", "v", "w")


def read_order(order: Path) -> dict[str, int]:
    """Maps each layer to its depth."""
    depths: dict[str, int] = {}
    for depth, line in enumerate(order.read_text().splitlines()):
        for layer in line.partition("#")[0].split():
            if layer in depths:
                sys.exit(f"{order}: {layer} is listed twice")
            depths[layer] = depth
    return depths


def read_graph(tree: Path, objects: list[Path]) -> Graph:
    owners: dict[str, Path] = {}
    needs: dict[Path, list[str]] = {}
    for path in sorted(objects):
        nm = subprocess.run(["nm", "--extern-only", "--portability", tree / path],
                            stdout=subprocess.PIPE, text=True, check=False)
        if nm.returncode:
            sys.exit(f"cannot read the symbols of {tree / path}")
        source = path.with_suffix(".c")
        needs[source] = []
        for line in nm.stdout.splitlines():
            symbol, kind = line.split()[:2]
            if kind in UNDEFINED:
                needs[source].append(symbol)
            else:
                owners[symbol] = source

    graph: Graph = {source: {} for source in needs}
    for source, symbols in needs.items():
        for symbol in symbols:
            if symbol in owners:
                graph[source].setdefault(owners[symbol], []).append(symbol)
    return graph


def describe(graph: Graph, user: Path, owner: Path) -> str:
    return f"{user} -> {owner} ({', '.join(graph[user][owner])})"


def order_faults(graph: Graph, order: Path) -> Iterator[str]:
    depths = read_order(order)
    home = order.parent
    layers = {source: (source.relative_to(home) if home in source.parents else source).parts[0]
              for source in graph}

    for layer in sorted(set(layers.values()) - set(depths)):
        yield f"unlisted: {layer} has objects, but no place in {order}"
    for user in graph:
        for owner in graph[user]:
            above, below = layers[user], layers[owner]
            if above == below or above not in depths or below not in depths:
                continue
            if depths[above] > depths[below]:
                yield f"upward: {describe(graph, user, owner)}"
            elif depths[above] == depths[below]:
                yield f"sideways: {describe(graph, user, owner)}"


def include_faults(order: Path) -> Iterator[str]:
    depths = read_order(order)
    for source in sorted(order.parent.rglob("*.[ch]")):
        above = source.relative_to(order.parent).parts[0]
        for header, below in re.findall(r'^#include "(([^/"]+)/[^"]+)"', source.read_text(), re.M):
            if above != below and {above, below} <= set(depths) and depths[above] >= depths[below]:
                yield f"include: {source} -> {header}"


def shortest_circle(graph: Graph, start: Path) -> list[Path]:
    """The files on the shortest way from start back to it. Empty if there is none."""
    ways = deque([[start]])
    seen = {start}
    while ways:
        way = ways.popleft()
        for owner in graph[way[-1]]:
            if owner == start:
                return way
            if owner not in seen:
                seen.add(owner)
                ways.append(way + [owner])
    return []


def circle_faults(graph: Graph) -> Iterator[str]:
    """A tangle has countless circles. These are short, and show every file that is in one."""
    shown: set[Path] = set()
    for circle in sorted((shortest_circle(graph, source) for source in graph), key=len):
        if not shown.issuperset(circle):
            shown.update(circle)
            steps = zip(circle, circle[1:] + circle[:1])
            yield "circle:" + "".join(f"\n  {describe(graph, *step)}" for step in steps)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("order", type=Path, help="a layers.txt, relative to the current folder")
    parser.add_argument("tree", type=Path, help="the folder in which objects mirror the sources")
    parser.add_argument("objects", type=Path, nargs="+", help="relative to that folder")
    options = parser.parse_args()

    graph = read_graph(options.tree, options.objects)
    faults = [*order_faults(graph, options.order), *include_faults(options.order),
              *circle_faults(graph)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
