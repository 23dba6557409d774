"""Where the library and the four programs are, and running those programs."""

import ctypes
import os
import re
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NoReturn

SONAME = "libfadeloop.so.0"


def _find_prefix() -> Path:
    """The folder that holds bin/ and lib/: in a wheel, under an installation's prefix, or in a checkout."""
    here = Path(__file__).resolve().parent
    named = os.environ.get("FADELOOP_PREFIX")
    places = [Path(named).resolve()] if named else [here / "_native", here / "../../../..", here / "../../../build"]
    for place in places:
        if (place / "lib" / SONAME).exists():
            return place.resolve()
    if named:
        raise ImportError(f"FADELOOP_PREFIX={named} holds no lib/{SONAME}")
    raise ImportError(f"fadeloop's library {SONAME} is not built; run 'make' in the checkout, or 'pip install' it")


PREFIX = _find_prefix()


def environment() -> dict[str, str]:
    """Ours, and with it the Python in which the programs are to run a --scheme."""
    return {"FADELOOP_PYTHON": sys.executable, **os.environ}


_prctl = ctypes.CDLL(None).prctl
PR_SET_PDEATHSIG = 1


def end_with_parent() -> None:
    """Makes this process end with the thread that started it, however that ends."""
    _prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def start(arguments: Sequence[str], variables: Mapping[str, str] | None = None) -> "subprocess.Popen[str]":
    """Starts the `fadeloop` command outside the terminal's process group, so that Ctrl-C reaches only us."""
    return subprocess.Popen(
        [PREFIX / "bin/fadeloop", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment() | dict(variables or {}),
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
        preexec_fn=end_with_parent,
    )


def split_log(log: str) -> tuple[list[str], list[str]]:
    """The warnings and the other messages in what the programs logged, without their names and without repeats."""
    lines = dict.fromkeys(re.sub(r"^fadeloop[-a-z]*: ", "", line) for line in log.splitlines())
    warned = [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]
    return warned, [line for line in lines if not line.startswith("warning: ")]


def failure(status: int, messages: Sequence[str]) -> Exception:
    """Exit status 2 is bad input. Each daemon repeats the message of the one that failed, which is given once."""
    messages = [text for text in messages if not any(text.endswith(f" failed: {other}") for other in messages)]
    messages = [text for text in messages if " failed with exit status " not in text] or messages
    return (ValueError if status == 2 else RuntimeError)("\n".join(messages) or f"fadeloop ended with status {status}")


def main() -> NoReturn:
    """The commands that pip installs. Each becomes the program of its own name."""
    program = str(PREFIX / "bin" / Path(sys.argv[0]).name)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execve(program, [program, *sys.argv[1:]], environment())
