"""The benchmark's tables, in Markdown."""

from collections.abc import Iterable, Sequence
from statistics import median

from running import Round


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---" * len(head) + "|", *lines[1:]])


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{value:.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def middle(rounds: list[Round], name: str) -> str:
    return figure(median(r[name] for r in rounds))


def spread(values: Iterable[float]) -> str:
    """The median, and the range if there are several values."""
    ordered = sorted(values)
    extent = f" ({figure(ordered[0])} to {figure(ordered[-1])})" if len(ordered) > 1 else ""
    return figure(median(ordered)) + extent


def ratio(rounds: list[Round], ours: str, theirs: str) -> str:
    return spread(r[ours] / r[theirs] for r in rounds)


def best_setting(rounds: list[Round], peer: str) -> tuple[str, str]:
    """Among the measurements named "PEER SETTING": the name of the fastest, and a list of them all for the reader."""
    names = [name for name in rounds[0] if name.startswith(f"{peer} ")]
    tried = ", ".join(f"{middle(rounds, name)} at {name.removeprefix(f'{peer} ')}" for name in names)
    return max(names, key=lambda name: median(r[name] for r in rounds)), tried


def comparison(rounds: list[Round], rows: Iterable[tuple[str, str, str, str, str]]) -> str:
    """A row is a title, a unit, the names of a measurement and of its divisor, and what that divisor is."""
    return table(
        ["Work", "fadeloop", "Against", "Ratio"],
        (
            [title, f"{middle(rounds, ours)} {unit}", f"{other}, {middle(rounds, theirs)}", ratio(rounds, ours, theirs)]
            for title, unit, ours, theirs, other in rows
        ),
    )
