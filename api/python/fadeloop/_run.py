"""Running one scenario to its end."""

from collections.abc import Callable, Iterable
from contextlib import closing

from ._daemons import run_daemons
from ._link import Result, RunningLink
from ._progress import Choice, Progress
from ._scenario import Settings, Source, warn
from ._scheme import SchemeFactory

# The library returns this often, so that Ctrl-C is seen.
SLICE_SECONDS = 0.05


def run_here(
    scenario: Source,
    settings: Settings | None,
    scheme: SchemeFactory | None,
    progress: Choice,
    on_warnings: Callable[[Iterable[str]], None],
) -> Result:
    link = RunningLink(scenario, settings, scheme)
    with closing(link.handle), Progress(progress, "frames", link.total) as bar:
        on_warnings(link.scenario.take_warnings())
        while not link.done:
            link.run(SLICE_SECONDS)
            on_warnings(link.scenario.take_warnings())
            if bar.due:
                bar.show(link.result()["frames"])
        return link.result()


def run(
    scenario: Source = None,
    settings: Settings | None = None,
    *,
    scheme: SchemeFactory | None = None,
    daemons: bool = False,
    progress: Choice = True,
) -> Result:
    """Runs a link, and returns what `fadeloop run --json` prints.

    `scenario` is a file, the name of a shipped scenario, or None for the defaults. `settings` overrides it, as in
    {"channel.snr_db": 12}. `scheme` is a class like `Scheme`, which then makes and reads the reports. With `daemons`
    the link runs through the three programs over TCP, and gives the same counts. Bad input raises ValueError.
    """
    if daemons:
        return run_daemons(scenario, settings, scheme, progress)
    return run_here(scenario, settings, scheme, progress, warn)
