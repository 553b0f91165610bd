# SPDX-License-Identifier: GPL-2.0
"""The workloads and the benchmark runner. See docs/figures.md."""


class Error(Exception):
    """A fault that is reported to the user in one line."""


class Unavailable(Error):
    """Why a measurement is skipped rather than failed."""
