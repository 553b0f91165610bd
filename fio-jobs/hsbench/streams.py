# SPDX-License-Identifier: GPL-2.0
"""The requests of the workloads that fio replays from an iolog.

Sizes follow the cache's, so that a smaller cache gives a shorter workload of the same shape.
"""
import csv
import itertools
import lzma
import os
import random
from pathlib import Path
from typing import Callable, Iterable, NamedTuple, TextIO

from . import Unavailable

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
SECTOR = 512
PAGE = 4 * KIB
CHUNK = 32 * KIB
STANDARD_CACHE = 64 * MIB
STANDARD_DISK = 2 * GIB
PROJECT = Path(__file__).absolute().parents[2]
TRACES = Path(os.environ.get("HOTSET_TRACES", PROJECT.parent / "shared/traces"))


class Request(NamedTuple):
    offset: int
    length: int
    write: bool = False


Stream = Callable[[random.Random, int], list[Request]]


def scaled(standard: int, cache: int) -> int:
    return standard * cache // STANDARD_CACHE


def scatter(rng: random.Random, blocks: Iterable[int], size: int) -> list[Request]:
    """Reads each numbered block at a place of its own, drawn at random from the disk."""
    order = list(blocks)
    distinct = dict.fromkeys(order)
    places = range(0, max(STANDARD_DISK, len(distinct) * size), size)
    place_of = dict(zip(distinct, rng.sample(places, len(distinct))))
    return [Request(place_of[block], size) for block in order]


def zipf(rng: random.Random, cache: int) -> list[Request]:
    ranks = range(1, 8 * cache // PAGE + 1)
    weights = [rank ** -0.9 for rank in ranks]
    return scatter(rng, rng.choices(ranks, weights, k=scaled(80000, cache)), PAGE)


def oltp(rng: random.Random, cache: int) -> list[Request]:
    return [request._replace(write=rng.random() < 0.3) for request in zipf(rng, cache)]


def loop(rng: random.Random, cache: int) -> list[Request]:
    return scatter(rng, 12 * list(range(scaled(80 * MIB, cache) // CHUNK)), CHUNK)


def hotscan(rng: random.Random, cache: int) -> list[Request]:
    hot = scaled(40 * MIB, cache) // CHUNK
    pairs = ((rng.randrange(hot), hot + turn) for turn in range(scaled(15000, cache)))
    return scatter(rng, itertools.chain.from_iterable(pairs), CHUNK)


def shift(rng: random.Random, cache: int) -> list[Request]:
    blocks = scaled(48 * MIB, cache) // CHUNK
    return scatter(rng, (phase * blocks + rng.randrange(blocks)
                         for phase in range(4) for _ in range(scaled(8000, cache))), CHUNK)


def chain(rng: random.Random, cache: int) -> list[Request]:
    return scatter(rng, list(range(4 * cache // CHUNK)), CHUNK)


def stack(rng: random.Random, cache: int) -> list[Request]:
    blocks = scaled(112 * MIB, cache) // CHUNK
    return scatter(rng, (rng.randrange(blocks) for _ in range(3 * blocks)), CHUNK)


def open_trace(name: str) -> TextIO:
    path = TRACES / name
    if not path.exists():
        raise Unavailable(f"{path} is absent; HOTSET_TRACES names the folder of the traces")
    return lzma.open(path, "rt") if path.suffix == ".xz" else path.open()


def lirs_trace(name: str) -> Stream:
    def read(rng: random.Random, cache: int) -> list[Request]:
        with open_trace(f"lirs/{name}.trace") as trace:
            return scatter(rng, (int(line) for line in trace if line.strip().isdigit()), CHUNK)
    return read


def cloudphysics(rng: random.Random, cache: int) -> list[Request]:
    with open_trace("block/cloudphysics.csv.xz") as trace:
        return [Request(int(row["lbn"]) * SECTOR, int(row["size"]), row["op"] == "2a")
                for row in csv.DictReader(trace)]


def msr(rng: random.Random, cache: int) -> list[Request]:
    with open_trace("block/msr-hm_0.csv") as trace:
        return [Request(int(offset), int(length), kind == "Write")
                for _, _, _, kind, offset, length, _ in csv.reader(trace)]


def msnfs(rng: random.Random, cache: int) -> list[Request]:
    with open_trace("block/msnfs.trace.xz") as trace:
        return [Request(int(sector) * SECTOR, int(sectors) * SECTOR, is_read == "0")
                for _, _, sector, sectors, is_read in map(str.split, trace)]


STREAMS: dict[str, Stream] = {
    "zipf": zipf, "oltp": oltp, "loop": loop, "hotscan": hotscan, "shift": shift,
    "ps": lirs_trace("ps"), "multi2": lirs_trace("multi2"), "multi3": lirs_trace("multi3"),
    "cloudphysics": cloudphysics, "msr": msr, "msnfs": msnfs, "chain": chain, "stack": stack,
}


def generate(name: str, seed: int, cache: int) -> list[Request]:
    return STREAMS[name](random.Random(seed), cache)


def extent(requests: list[Request]) -> int:
    return max(request.offset + request.length for request in requests)


def write_iolog(requests: list[Request], out: TextIO) -> None:
    """The job files redirect the device named here to ${DEVICE}."""
    out.write("fio version 2 iolog\ndisk add\ndisk open\n")
    out.writelines(f"disk {'write' if write else 'read'} {offset} {length}\n"
                   for offset, length, write in requests)
    out.write("disk close\n")
