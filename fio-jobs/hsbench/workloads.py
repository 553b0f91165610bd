# SPDX-License-Identifier: GPL-2.0
"""Each workload's job file, and the conditions under which it is compared."""
from dataclasses import dataclass
from pathlib import Path

from . import streams
from .streams import MIB, PAGE, SECTOR

JOBS = Path(__file__).absolute().parents[1]
PEERS = ("dm-cache", "bcache", "dm-writecache")


@dataclass(frozen=True)
class Workload:
    name: str
    writes: bool = False
    passes: int = 3
    cache_bytes: int = streams.STANDARD_CACHE
    alignment: int = PAGE
    levels: int = 1
    # fio's latencies leave fsync out, so these are timed by the whole run.
    syncs: bool = False
    # Whether the job follows --cache-mib.
    scales: bool = False
    extra_caches: tuple[str, ...] = ()

    @property
    def mode(self) -> str:
        return "writeback" if self.writes else "writethrough"

    @property
    def replayed(self) -> bool:
        return self.name in streams.STREAMS

    def caches(self) -> list[str]:
        peers = PEERS if self.writes else PEERS[:-1]
        return ["none", *peers, "hotset", *self.extra_caches]


EIGHT = ("zipf", "oltp", "loop", "hotscan", "shift", "ps", "multi2", "multi3")
WORKLOADS = {workload.name: workload for workload in (
    Workload("zipf", scales=True),
    Workload("oltp", scales=True, writes=True),
    Workload("loop", scales=True),
    Workload("hotscan", scales=True),
    Workload("shift", scales=True),
    Workload("ps"),
    Workload("multi2"),
    Workload("multi3"),
    Workload("cloudphysics", writes=True, passes=1, cache_bytes=320 * MIB, alignment=SECTOR),
    Workload("msr", writes=True, passes=1, cache_bytes=32 * MIB, alignment=SECTOR),
    Workload("msnfs", writes=True, passes=1, cache_bytes=320 * MIB, alignment=SECTOR),
    Workload("burst", writes=True, passes=1),
    Workload("fsync", writes=True, passes=1, syncs=True),
    Workload("stream", passes=1),
    Workload("bighit", extra_caches=("ssd",)),
    Workload("deep", writes=True, passes=1),
    Workload("chain", scales=True, extra_caches=("hotset+tuner",)),
    Workload("stack", scales=True, levels=2),
)}
