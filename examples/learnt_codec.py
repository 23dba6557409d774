"""A codec that is learnt from exported channels, and what lost reports do to it once it keeps a history."""

from functools import partial

import numpy as np

import fadeloop

COMPONENTS, STEP = 6, 0.15


class Pca:
    """Sends the principal components of each antenna pair's response, with four bits for each part."""

    def __init__(self, link: fadeloop.Link, basis: np.ndarray) -> None:
        self.link, self.basis = link, basis
        self.shape = 2, COMPONENTS, link.rx_antennas, link.tx_antennas

    def analyse(self, channel: np.ndarray) -> np.ndarray:
        components = np.einsum("ck,krt->crt", self.basis.conj(), channel) * np.sqrt(COMPONENTS / len(channel))
        return np.ravel([components.real, components.imag])

    def precoders(self, values: np.ndarray) -> np.ndarray:
        real, imaginary = values.reshape(self.shape)
        channel = np.einsum("ck,crt->ktr", self.basis, real + 1j * imaginary)
        beams = np.linalg.svd(channel.conj(), full_matrices=False)[0][:, :, : self.link.streams]
        return np.fft.fft(beams)  # so that each stream has a share of the weakest beam

    def encode(self, channel: np.ndarray, noise: float) -> np.ndarray:
        levels = np.clip(np.floor(self.analyse(channel) * 4 + 8), 0, 15).astype(int)
        return np.ravel(levels[:, None] >> np.arange(4) & 1)

    def decode(self, bits: np.ndarray) -> np.ndarray:
        return self.precoders(bits.reshape(-1, 4) @ 2 ** np.arange(4) - 7.5)


class Steps(Pca):
    """Sends one bit for each part: a step up or down. Each end sums the steps, so a lost report parts the two sums."""

    def __init__(self, link: fadeloop.Link, basis: np.ndarray) -> None:
        super().__init__(link, basis)
        self.sum = np.zeros(np.prod(self.shape))
        self.sent: list[np.ndarray] = []

    def encode(self, channel: np.ndarray, noise: float) -> np.ndarray:
        bits = self.analyse(channel) > self.sum
        self.sent.append(bits)
        self.sum += STEP * (2 * bits - 1)
        return bits

    def decode(self, bits: np.ndarray) -> np.ndarray:
        self.sum += STEP * (2 * bits - 1)
        return self.precoders(self.sum)


class MendedSteps(Steps):
    """The receiver takes back each step that it learns was lost."""

    def acknowledge(self, number: int, arrived: bool) -> None:
        if not arrived:
            self.sum -= STEP * (2 * self.sent[number] - 1)


def learn_basis() -> np.ndarray:
    """From what the receiver measures, which `fadeloop run --export` also writes. Returns [component, subcarrier]."""
    training = {"link.frames": 300, "link.seed": 1000, "channel.doppler_hz": 1000}
    soundings = np.array([frame.sounding for frame in fadeloop.frames("demo", training)])
    responses = np.moveaxis(soundings, 1, -1).reshape(-1, soundings.shape[1])
    return np.linalg.svd(responses, full_matrices=False)[2][:COMPONENTS]


if __name__ == "__main__":
    basis, losses = learn_basis(), [0, 0.1, 0.3]
    print(f"{'BER at a report loss of':30}", *(f"{loss:7.0%}" for loss in losses))
    for codec in (Pca, Steps, MendedSteps):
        scheme = partial(codec, basis=basis)
        rows = fadeloop.sweep("demo", {"link.frames": 1000}, vary={"feedback.loss": losses}, scheme=scheme)
        label = f"{codec.__name__}, {rows[0]['feedback_bits_per_report']} bits a report"
        print(f"{label:30}", *(f"{row['ber']:7.1e}" for row in rows))
