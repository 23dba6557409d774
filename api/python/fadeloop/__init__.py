"""fadeloop, the closed-loop MIMO-OFDM link emulator, with NumPy arrays in and out.

docs/reference/python.md is the manual.
"""

from ._channel import Channel, channels
from ._frames import Frame, Frames, frames
from ._library import VERSION as __version__
from ._paths import Paths
from ._run import run
from ._scenario import ScenarioWarning
from ._scheme import Link, Scheme
from ._sweep import sweep
from ._testbed import Testbed

__all__ = [
    "Channel",
    "Frame",
    "Frames",
    "Link",
    "Paths",
    "ScenarioWarning",
    "Scheme",
    "Testbed",
    "__version__",
    "channels",
    "frames",
    "run",
    "sweep",
]
