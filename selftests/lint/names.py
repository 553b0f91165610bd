#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Checks that no tag of a struct, union or enum, and no shared function, is defined twice.

A shared function is one that is not static, or that is in a header. The module and hotsetctl are
linked apart, so no compiler sees all of these names together, but a reader does.
"""
import argparse
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|(["'])(?:\\.|[^\\])*?\1""", re.DOTALL)
# These rely on the layout that clang-format enforces.
TAG = re.compile(r"\b(?:struct|union|enum) (\w+) \{")
FUNCTION = re.compile(r"^(\w[^\n(;{]*[ *\n])(\w+)\([^;{}]*\n\{", re.MULTILINE)


def shared_functions(path: Path, code: str) -> Iterator[str]:
    for before, name in FUNCTION.findall(code):
        if path.suffix == ".h" or "static" not in before.split():
            yield name


def faults(paths: list[Path]) -> Iterator[str]:
    tags: dict[str, set[Path]] = defaultdict(set)
    functions: dict[str, set[Path]] = defaultdict(set)
    for path in paths:
        code = COMMENT_OR_LITERAL.sub("", path.read_text())
        for name in TAG.findall(code):
            tags[name].add(path)
        for name in shared_functions(path, code):
            functions[name].add(path)

    for name, homes in sorted(tags.items()):
        if len(homes) > 1:
            yield f"the tag {name} is defined in {' and '.join(sorted(map(str, homes)))}"
    for name, homes in sorted(functions.items()):
        # Within a folder, they are one function's forms for the kernel and for userspace.
        if len({home.parent for home in homes}) > 1:
            yield f"{name}() is defined in {' and '.join(sorted(map(str, homes)))}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="C sources and headers")
    found = list(faults(parser.parse_args().files))
    for fault in found:
        print(fault)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
