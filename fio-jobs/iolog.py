#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Prints a workload's requests as an iolog, for its .fio file or for hotsetctl sim."""
import argparse
import signal
import sys

from hsbench import Error, streams


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", choices=streams.STREAMS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cache-mib", type=int, default=64, metavar="N",
                        help="scale a synthetic workload to a cache of this size (default 64)")
    options = parser.parse_args()
    if options.cache_mib < 1:
        parser.error("--cache-mib must be at least 1")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        requests = streams.generate(options.workload, options.seed,
                                    options.cache_mib * streams.MIB)
    except Error as error:
        sys.exit(f"{parser.prog}: {error}")
    streams.write_iolog(requests, sys.stdout)


if __name__ == "__main__":
    main()
