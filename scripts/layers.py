"""Fails if folders include each other in a circle, at any depth, or against the layers below."""

import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

MAY_INCLUDE = {
    "common": set(),
    "proto": {"common"},
    "tx": {"common", "proto"},
    "channel": {"common", "proto"},
    "rx": {"common", "proto"},
    "api": {"common", "proto", "tx", "channel", "rx"},
    "cli": {"common", "proto", "tx", "channel", "rx", "api"},
}
CORES = {"tx", "channel", "rx"}


def includes(root: Path) -> list[tuple[Path, Path]]:
    """Each of our files, with each of our headers that it includes."""
    sources = [path for top in MAY_INCLUDE for path in sorted((root / top).rglob("*.[ch]"))]
    return [
        (path.relative_to(root), Path(header))
        for path in sources
        for header in re.findall(r'^#include "(.+/.+)"', path.read_text(), re.MULTILINE)
    ]


def is_forbidden(source: Path, header: Path) -> bool:
    top, other = source.parts[0], header.parts[0]
    in_core = top in CORES and source.name != "main.c" and "daemon" not in source.parts
    return other != top and (other not in MAY_INCLUDE[top] or (in_core and other == "proto"))


def siblings(source: Path, header: Path) -> tuple[Path, Path]:
    """The two folders just below the point at which the files' paths part. A folder's own files count as one."""
    ours, theirs = source.parent.parts, header.parent.parts
    depth = (
        next((i for i, (a, b) in enumerate(zip(ours, theirs, strict=False)) if a != b), min(len(ours), len(theirs))) + 1
    )
    return Path(*ours[:depth]), Path(*theirs[:depth])


def faults(root: Path) -> list[str]:
    pairs = includes(root)
    found = [f"{source} may not include {header}" for source, header in pairs if is_forbidden(source, header)]
    uses: dict[Path, dict[Path, str]] = defaultdict(dict)
    for source, header in pairs:
        ours, theirs = siblings(source, header)
        if ours != theirs:
            uses[ours][theirs] = f"{source} includes {header}"
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        circle = error.args[1]
        found.append("folders include each other: " + "; ".join(uses[b][a] for a, b in pairwise(circle)))
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1] if len(sys.argv) > 1 else "."))) or None)
