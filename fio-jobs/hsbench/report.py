# SPDX-License-Identifier: GPL-2.0
"""Writes the results as Markdown tables, JSON and charts."""
from dataclasses import asdict
from pathlib import Path
from typing import Callable, NamedTuple, Optional

from . import chart, targets
from .fio import Pass
from .measure import COSTS
from .results import Results
from .streams import MIB
from .workloads import EIGHT, PEERS, WORKLOADS


class Metric(NamedTuple):
    name: str
    title: str
    of: Callable[[Pass], Optional[float]]
    digits: int = 0
    without: tuple[str, ...] = ()


METRICS = (
    Metric("latency", "Mean latency, µs", lambda one: one.mean_us),
    Metric("p99", "99th percentile of latency, µs", lambda one: one.p99_us),
    Metric("hits", "Read hits, %", lambda one: one.read_hit_percent, 1),
    Metric("ssd-writes", "Written to the SSD, MiB",
           lambda one: None if one.ssd_written_bytes is None else one.ssd_written_bytes / MIB,
           without=("none", "ssd")),
)


def table(title: str, header: list[str], rows: list[list[str]]) -> str:
    if not rows:
        return ""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    lines = ["| " + " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
             + " |\n" for row in (header, rule, *rows)]
    return f"### {title}\n\n{''.join(lines)}\n"


def values(results: Results, metric: Metric, number: int) -> dict[str, dict[str, float]]:
    """By workload and then by cache, without those that have no value."""
    found: dict[str, dict[str, float]] = {}
    for workload in WORKLOADS:
        for cache in caches_of(results):
            one = results.find_pass(workload, cache, number)
            if one and cache not in metric.without and (value := metric.of(one)) is not None:
                found.setdefault(workload, {})[cache] = value
    return found


def caches_of(results: Results) -> list[str]:
    present = {cell.cache for cell in results.cells}
    first = [cache for cache in ("none", "ssd", "linear", *PEERS) if cache in present]
    return first + sorted(present - set(first))


def columns(results: Results, rows: dict[str, dict[str, float]]) -> list[str]:
    return [cache for cache in caches_of(results) if any(cache in row for row in rows.values())]


def metric_table(results: Results, metric: Metric) -> str:
    cold, third = values(results, metric, 1), values(results, metric, 3)
    caches = columns(results, cold)

    def entry(workload: str, cache: str) -> str:
        if cache not in cold[workload]:
            return ""
        words = f"{cold[workload][cache]:,.{metric.digits}f}"
        if cache in third.get(workload, {}):
            words += f" ({third[workload][cache]:,.{metric.digits}f})"
        return words

    return table(f"{metric.title}: cold (third pass)", ["workload", *caches],
                 [[workload, *(entry(workload, cache) for cache in caches)] for workload in cold])


def costs_table(results: Results) -> str:
    return table("Costs", ["measure", "of", "figure", "value"], [
        [name, cache, key.replace("_", " "), f"{value:,.0f}"]
        for name in COSTS for cache in caches_of(results) if (cell := results.find(name, cache))
        for key, value in cell.figures.items()])


def targets_table(verdicts: list[targets.Verdict]) -> str:
    return table("Targets", ["what", "target", "measured", ""], [
        [verdict.what, f"{'≥' if verdict.at_least else '≤'} {verdict.limit:g}",
         "" if verdict.value is None else f"{verdict.value:.3f}", verdict.outcome]
        for verdict in verdicts])


def write_charts(results: Results, folder: Path) -> None:
    """Of the eight where there are any: the others would not fit the same axis."""
    for metric in METRICS:
        for number, label in ((1, "cold"), (3, "third pass")):
            rows = values(results, metric, number)
            rows = {name: row for name, row in rows.items() if name in EIGHT} or rows
            path = folder / f"{metric.name}-{label.replace(' ', '-')}.svg"
            path.unlink(missing_ok=True)
            if rows:
                path.write_text(chart.draw(f"{metric.title}: {label}, on modelled disks",
                                           columns(results, rows), rows), encoding="utf-8")


def write(results: Results, folder: Path) -> str:
    """Returns the tables."""
    verdicts = targets.judge(results)
    tables = (f"## Kernel {results.kernel}, seed {results.seed}, {results.cache_mib} MiB of cache, "
              "modelled disks\n\n" + "".join(metric_table(results, metric) for metric in METRICS)
              + costs_table(results) + targets_table(verdicts))
    folder.mkdir(parents=True, exist_ok=True)
    results.save(folder / "results.json",
                 [{**asdict(verdict), "outcome": verdict.outcome} for verdict in verdicts])
    (folder / "results.md").write_text(tables, encoding="utf-8")
    write_charts(results, folder)
    return tables
