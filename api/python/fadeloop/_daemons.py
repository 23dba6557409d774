"""A link through the three daemons, by way of `fadeloop run`."""

import contextlib
import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NoReturn

from . import _host, _programs
from ._callbacks import Callbacks
from ._link import Result
from ._progress import Choice, Progress
from ._scenario import Scenario, Settings, Source, warn
from ._scheme import SchemeFactory, name_of

POLL_SECONDS, PARTING_SECONDS = 0.02, 2.0


class RemoteTraceback(Exception):
    """The traceback of an exception in a scheme's own process."""


class _Hosts:
    """A process for each instance that a daemon asks for.

    They are forked, so the class may come from a notebook or a closure, and sees what it would see in one process.
    """

    def __init__(self, factory: SchemeFactory, folder: Path) -> None:
        self._factory, self._folder = factory, folder
        self._pids: list[int] = []
        self._killed_by = 0
        # A socket's path must be short, wherever temporary files go. Its last part names the scheme in messages.
        self._descriptor = os.open(folder, os.O_RDONLY)
        name = "".join(c if c.isascii() and c.isalnum() else "_" for c in name_of(factory))[:60]
        self.address = f"/proc/{os.getpid()}/fd/{self._descriptor}/{name}"
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(self.address)
        self._listener.listen()
        self._listener.setblocking(False)

    def accept(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while True:
                with self._listener.accept()[0] as connection:
                    self._fork(connection)

    def _fork(self, connection: socket.socket) -> None:
        _flush()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of threads, which numpy always has
            pid = os.fork()
        if pid == 0:
            self._serve(connection)
        self._pids.append(pid)

    def _serve(self, connection: socket.socket) -> NoReturn:
        try:
            _programs.end_with_parent()
            self._listener.close()
            connection.setblocking(True)
            _host.serve(connection, lambda: self._factory, self._save)
            _flush()
        finally:
            os._exit(0)

    def _save(self, failure: BaseException) -> None:
        try:
            portable = pickle.loads(pickle.dumps(failure))
        except Exception:
            portable = RuntimeError(f"{type(failure).__name__}: {failure}")
        with contextlib.suppress(FileExistsError), open(self._folder / "failure.pickle", "xb") as file:
            pickle.dump((portable, _host.users_traceback(failure)), file)

    def close(self) -> None:
        self._listener.close()
        os.close(self._descriptor)
        deadline = time.monotonic() + PARTING_SECONDS
        for pid in self._pids:
            with contextlib.suppress(ChildProcessError):
                while (ended := os.waitpid(pid, os.WNOHANG))[0] == 0 and time.monotonic() < deadline:
                    time.sleep(0.002)
                if ended[0] == 0:
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)
                elif os.WIFSIGNALED(ended[1]):
                    self._killed_by = os.WTERMSIG(ended[1])

    def raise_failure(self) -> None:
        if (saved := self._folder / "failure.pickle").exists():
            failure, trace = pickle.loads(saved.read_bytes())
            raise failure from RemoteTraceback(f"\n{trace.rstrip()}")
        if self._killed_by:
            raise RuntimeError(f"the scheme's process was killed by {signal.Signals(self._killed_by).name}")


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()


def _wait(process: "subprocess.Popen[str]", hosts: _Hosts | None, progress: Choice) -> tuple[str, str]:
    try:
        with Progress(progress, "frames", None) as bar:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    return process.communicate(timeout=POLL_SECONDS)
                if hosts:
                    hosts.accept()
                bar.show(None)
    finally:
        process.kill()  # the daemons end with it
        process.wait()


def _arguments(described: Scenario, folder: Path) -> list[str]:
    assignments = dict(described.assignments)
    if described.paths:
        described.paths.save(folder / "paths.npz")
        assignments = {"channel.profile": "file", **assignments, "channel.paths": str(folder / "paths.npz")}
    return ["run", "--json", *(f"--set={key}={value}" for key, value in assignments.items())]


def run_daemons(scenario: Source, settings: Settings | None, scheme: SchemeFactory | None, progress: Choice) -> Result:
    described = Scenario(scenario, settings)
    if scheme is not None:
        Callbacks(scheme, described)
    described.shape()
    with tempfile.TemporaryDirectory(prefix="fadeloop-") as folder:
        arguments = _arguments(described, Path(folder))
        hosts = None if scheme is None else _Hosts(scheme, Path(folder))
        arguments += ["--scheme", f"unix:{hosts.address}"] if hosts else []
        arguments += ["--", described.source or os.devnull]
        with contextlib.closing(hosts) if hosts else contextlib.nullcontext(), _programs.start(arguments) as process:
            output, log = _wait(process, hosts, progress)
        if hosts:
            hosts.raise_failure()
    warned, messages = _programs.split_log(log)
    warn(warned)
    if process.returncode:
        raise _programs.failure(process.returncode, messages)
    result: Result = json.loads(output)
    return result
