"""The benchmark. Each part prints a table in Markdown. The manual's page on performance has the method."""

import argparse
import os
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path

import channels
import growth
import links
import package
import stages
import sweep
from running import HERE, Bench

PARTS: dict[str, Callable[[Bench], str]] = {
    "channel": channels.report,
    "link": links.report,
    "large": links.report_large,
    "blocks": links.report_blocks,
    "python": package.report,
    "stages": stages.report,
    "growth": growth.report,
    "sweep": sweep.report,
    "sionna": links.report_sionna,
}
USUAL = [part for part in PARTS if part != "sionna"]


def update_manual(part: str, text: str) -> None:
    page = next((HERE.parents[1] / "docs").rglob("performance.md"))
    start, end = f"<!-- make bench: {part} -->", f"<!-- end: {part} -->"
    new, found = re.subn(f"{start}.*{end}", lambda _: f"{start}\n\n{text}\n\n{end}", page.read_text(), flags=re.DOTALL)
    if not found:
        raise RuntimeError(f"{page} needs the lines {start} and {end} around this table")
    page.write_text(new)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all but sionna if none is given")
    parser.add_argument("--rounds", type=int, default=3, help="how often each side is timed (3)")
    parser.add_argument("--length", type=float, default=1, help="scales the length of every run (1)")
    parser.add_argument("--update", action="store_true", help="also write the tables into the manual")
    parser.add_argument("--sionna-python", default=sys.executable, help="a Python that has Sionna")
    parser.add_argument("--eager", action="store_true", help="do not try Sionna under torch.compile")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}; there are {', '.join(PARTS)}")
    if options.rounds < 1 or not options.length > 0:
        parser.error("the rounds and the length must be above 0")
    if len(os.sched_getaffinity(0)) < 2:
        parser.error("the benchmark needs two cores")
    bench = Bench(options.build, options.rounds, options.length, options.sionna_python, options.eager)
    failed = []
    for part in options.parts or USUAL:
        start = time.perf_counter()
        try:
            text = PARTS[part](bench)
            print(f"## {part} ({time.perf_counter() - start:.0f} s)\n\n{text}\n", flush=True)
            if options.update:
                update_manual(part, text)
        except RuntimeError as error:
            print(f"bench: {part}: {error}", file=sys.stderr)
            failed.append(part)
    if failed:
        sys.exit(f"bench: these parts failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
