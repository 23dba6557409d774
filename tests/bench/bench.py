"""The benchmark. Takes the build folder, and the parts to run if not all. docs/performance.md has the method."""

import sys
from pathlib import Path

import growth
import package
import ratios
import stages
import sweep

PARTS = {
    "ratios": ratios.report,
    "stages": stages.report,
    "growth": growth.report,
    "sweep": sweep.report,
    "python": package.report,
}


def main(build: str, *parts: str) -> None:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"bench: there is no part {unknown.pop()}; there are {', '.join(PARTS)}")
    for part in parts or PARTS:
        PARTS[part](Path(build))
        print(flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
