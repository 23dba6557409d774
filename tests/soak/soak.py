"""Runs links of two users, and a network of radios, under random faults. Memory and descriptors must stay flat.

    soak.py BIN_FOLDER MINUTES

A daemon that is killed starts afresh and hides its leaks. So two links run side by side: in one the transmitter and
user 0's receiver live throughout, and in the other the channel and user 0's receiver do. In the network it is the
radios that are killed.
"""

import abc
import contextlib
import json
import os
import random
import signal
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from live import get, growth, status, until

SCENARIO = Path(__file__).parents[2] / "scenarios/testbed.ini"
SETTINGS = ["link.users=2", "ofdm.sample_rate_hz=100e3", "channel.doppler_hz=1", "feedback.jitter_ms=20"]
CHANGES = {
    "feedback.delay_ms": [0, 20, 500],
    "feedback.loss": [0, 0.3, 1],
    "feedback.outage": ["no", "no", "yes"],
    "feedback.rate_bps": [100, 1e4, "unlimited"],
    "channel.snr_db": [-5, 16, "inf"],
    "channel.cfo": [-0.4, 0, 0.3],
    "channel.doppler_hz": [0, 1, 50],
}
CALM = ["feedback.delay_ms=0", "feedback.loss=0", "feedback.outage=no", "feedback.rate_bps=1e5", "channel.snr_db=30"]
NETWORK = """
[link]
clock = wall
[ofdm]
sample_rate_hz = 500e3
[channel]
profile = eva
fading = doppler
signal_power_db = auto
"""
ALLOWED_GROWTH_KIB = 512  # a few of the buffers that a connection has while it is open


class Testbed(abc.ABC):
    """Processes, of which the `served` have HTTP ports by their names, and the `mortal` may be killed."""

    def __init__(self, folder: Path, ports: list[str], stack: contextlib.ExitStack) -> None:
        self.folder = folder
        self.log = stack.enter_context(tempfile.TemporaryFile("a+"))  # noqa: SIM115
        self.ports = {name: reserve_port(stack) for name in ports}
        self.daemons: dict[str, subprocess.Popen[bytes]] = {}
        stack.callback(self.stop)

    def begin(self, commands: dict[str, list[str]], mortal: list[str]) -> None:
        self.commands, self.mortal = commands, mortal
        self.served = [name for name in commands if name in self.ports]
        self.readings: dict[str, list[tuple[int, int]]] = {name: [] for name in commands if name not in mortal}
        for name in commands:
            self.start(name)

    def start(self, name: str) -> None:
        program, *options = self.commands[name]
        options += [f"--http=127.0.0.1:{self.ports[name]}"] if name in self.served else []
        self.daemons[name] = subprocess.Popen([self.folder / program, *options], stdout=self.log, stderr=self.log)

    def stop(self) -> None:
        for daemon in self.daemons.values():
            daemon.kill()
            daemon.wait()

    def set(self, name: str, *arguments: str) -> bool:
        command = [str(self.folder / "fadeloop"), "set", f"--at=127.0.0.1:{self.ports[name]}", *arguments]
        return subprocess.run(command, capture_output=True, timeout=60).returncode == 0

    def restart(self, dice: random.Random) -> None:
        name = dice.choice(self.mortal)
        self.daemons[name].send_signal(dice.choice([signal.SIGKILL, signal.SIGTERM]))
        self.daemons[name].wait(60)
        time.sleep(dice.uniform(0, 0.5))
        self.start(name)

    def freeze(self, dice: random.Random) -> None:
        daemon = dice.choice(list(self.daemons.values()))
        daemon.send_signal(signal.SIGSTOP)
        time.sleep(dice.choice([0.2, 2]))  # the longer one counts as silence
        daemon.send_signal(signal.SIGCONT)

    def babble(self, dice: random.Random) -> None:
        for port in (port for name, port in self.ports.items() if " sends " not in name):  # a radio binds those
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 5) as caller:
                caller.sendall(dice.randbytes(dice.choice([0, 3, 100, 100_000])))

    def scrape(self, dice: random.Random) -> None:
        for name in self.served:
            for route in dice.choices(["status", "metrics", "picture", "", "nothing"], k=10):
                with contextlib.suppress(OSError):
                    get(self.ports[name], route)

    def await_health(self) -> None:
        until(lambda: all(get(self.ports[name], "health") for name in self.served), 60)

    def read_gauges(self) -> None:
        for name, readings in self.readings.items():
            process = Path(f"/proc/{self.daemons[name].pid}")
            anonymous = (process / "status").read_text().split("RssAnon:")[1].split()[0]
            readings.append((int(anonymous), len(os.listdir(process / "fd"))))

    def judge(self) -> bool:
        """Compares the second quarter, by when every buffer has been used, with the last."""
        ok = self.recovers()
        for name, readings in self.readings.items():
            quarter = len(readings) // 4
            early, late = readings[quarter : 2 * quarter], readings[-quarter:]
            memory = [statistics.median(kib for kib, _ in part) for part in (early, late)]
            descriptors = [min(count for _, count in part) for part in (early, late)]
            print(
                f"{name:8} {memory[0]:.0f} then {memory[1]:.0f} KiB, {descriptors[0]} then {descriptors[1]} descriptors"
            )
            ok &= memory[1] - memory[0] <= ALLOWED_GROWTH_KIB and descriptors[1] <= descriptors[0]
        return ok

    @abc.abstractmethod
    def change(self, dice: random.Random) -> None: ...

    @abc.abstractmethod
    def recovers(self) -> bool:
        """Whether it works as it should once the faults are over."""


class Link(Testbed):
    def __init__(self, folder: Path, mortal: list[str], stack: contextlib.ExitStack) -> None:
        super().__init__(folder, ["in", "out", "feedback", "tx", "channel", "rx0", "rx1"], stack)
        at = {name: f"127.0.0.1:{port}" for name, port in self.ports.items()}
        receiver = ["fadeloop-rx", "--channel", at["out"], "--feedback", at["feedback"], "--user"]
        commands = {
            "tx": ["fadeloop-tx", "--channel", at["in"], "--listen-feedback", at["feedback"]],
            "channel": ["fadeloop-channel", "--listen-tx", at["in"], "--listen-rx", at["out"]],
            "rx0": [*receiver, "0"],
            "rx1": [*receiver, "1"],
        }
        scenario = [str(SCENARIO), *(f"--set={one}" for one in SETTINGS)]
        self.begin({name: command + scenario for name, command in commands.items()}, mortal)

    def change(self, dice: random.Random) -> None:
        key = dice.choice(list(CHANGES))
        self.set("rx0", f"{key}={dice.choice(CHANGES[key])}")  # type: ignore[arg-type]

    def recovers(self) -> bool:
        self.set("rx0", *CALM, "channel.doppler_hz=1", "channel.cfo=0")
        time.sleep(3)
        ber = growth(self.ports["rx0"], 300)["ber"]
        print(f"BER {ber:.1e} once the faults are over")
        return ber < 0.01


class Network(Testbed):
    """A base station with two antennas, and two terminals."""

    ANTENNAS = {"base": 2, "near": 1, "far": 1}
    PATHS = ["base:near", "base:far", "near:base", "far:base"]

    def __init__(self, folder: Path, stack: contextlib.ExitStack) -> None:
        sides = [(radio, side) for radio in self.ANTENNAS for side in ("sends", "hears")]
        names = {(r, side): [f"{r} {side} {antenna}" for antenna in range(self.ANTENNAS[r])] for r, side in sides}
        super().__init__(folder, ["network", *(name for each in names.values() for name in each)], stack)
        at = {key: ",".join(f"tcp://127.0.0.1:{self.ports[name]}" for name in each) for key, each in names.items()}
        scenario = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "network.ini"
        scenario.write_text(
            NETWORK
            + "".join(f"[radio {r}]\nsends = {at[r, 'sends']}\nhears = {at[r, 'hears']}\n" for r in self.ANTENNAS)
            + "".join(f"[path {path}]\n" for path in self.PATHS)
        )
        player = [sys.executable, str(Path(__file__).with_name("radio.py"))]
        radios = {radio: [*player, at[radio, "sends"], at[radio, "hears"]] for radio in self.ANTENNAS}
        self.begin({"network": ["fadeloop-channel", str(scenario)]} | radios, list(radios))

    def change(self, dice: random.Random) -> None:
        self.set("network", f"--path={dice.choice(self.PATHS)}", f"channel.gain_db={dice.randint(-60, 0)}")
        self.set("network", f"--path={dice.choice(self.PATHS)}", f"channel.doppler_hz={dice.choice([0, 5, 200])}")
        self.set("network", f"--radio={dice.choice(self.mortal)}", f"channel.snr_db={dice.choice([0, 30, 'inf'])}")

    def recovers(self) -> bool:
        """The base station hears two senders. Under this Doppler frequency a reading is right to about 1 dB."""
        self.set("network", "channel.gain_db=0", "channel.snr_db=20", "channel.doppler_hz=500")
        time.sleep(3)
        snr = status(self.ports["network"])["radios"]["base"]["metrics"]["snr_db"]
        print(f"SNR {snr} dB at the base station once the faults are over, where 23 is due")
        return snr is not None and abs(snr - 23) < 3


def reserve_port(stack: contextlib.ExitStack) -> int:
    """A loopback port that stays ours, but on which a daemon can still listen."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder.getsockname()[1]


def soak(links: list[Testbed], minutes: float) -> None:
    dice, deadline = random.Random(1), time.monotonic() + 60 * minutes
    counts = dict.fromkeys(["restart", "freeze", "change", "babble", "scrape"], 0)
    while time.monotonic() < deadline:
        for link in links:
            fault = dice.choice(list(counts))
            counts[fault] += 1
            try:
                link.await_health()
                link.read_gauges()
                getattr(link, fault)(dice)
            except (OSError, IndexError, subprocess.TimeoutExpired):
                link.log.seek(0)
                sys.stderr.writelines(link.log.readlines()[-30:])
                raise
        time.sleep(0.5)
    print(f"Faults in {minutes:g} minutes: {json.dumps(counts)}")


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with contextlib.ExitStack() as stack:
        folder = Path(sys.argv[1])
        links = [*(Link(folder, [mortal, "rx1"], stack) for mortal in ("channel", "tx")), Network(folder, stack)]
        soak(links, float(sys.argv[2]))
        for link in links:
            link.await_health()
        verdicts = [link.judge() for link in links]
    print(f"{sum(verdicts)} passed, {len(verdicts) - sum(verdicts)} failed")
    return not all(verdicts)


if __name__ == "__main__":
    sys.exit(main())
