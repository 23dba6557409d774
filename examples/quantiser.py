"""A feedback scheme in ten lines, against the built-in reports.

Run this file, or give the class to the programs:  fadeloop run demo --scheme quantiser.py:Quantiser
"""

import numpy as np

import fadeloop


class Quantiser:
    """Reports the strongest beams of each group of four subcarriers, with two bits for each real and imaginary part."""

    def __init__(self, link: fadeloop.Link) -> None:
        self.link = link

    def encode(self, channel: np.ndarray, noise: float) -> np.ndarray:
        beams = np.linalg.svd(channel[2::4])[2][:, : self.link.streams].conj().swapaxes(1, 2)
        levels = np.digitize([beams.real, beams.imag], [-0.35, 0, 0.35])
        return np.ravel([levels // 2, levels % 2])

    def decode(self, bits: np.ndarray) -> np.ndarray:
        high, low = bits.reshape(2, 2, -1, self.link.tx_antennas, self.link.streams)
        real, imaginary = 2 * high + low - 1.5
        beams = np.linalg.qr(real + 1j * imaginary)[0]  # a DFT then gives each stream a share of the weakest beam
        return np.repeat(np.fft.fft(beams), 4, axis=0)


if __name__ == "__main__":
    # A fair comparison: no receiver is told the precoders, and every report leaves at once.
    settings = {"link.frames": 2000, "feedback.rate_bps": 1e7}
    built_in = settings | {"receiver.precoders": "pilots"}
    results = {
        "4 codewords": fadeloop.run("demo", built_in | {"precoder.codebook_size": 4}),
        "64 codewords": fadeloop.run("demo", built_in),
        "Quantiser": fadeloop.run("demo", settings, scheme=Quantiser),
    }
    for name, result in results.items():
        print(f"{name:13} {result['feedback_bits_per_report']:4} bits a report, BER {result['ber']:.1e}")
