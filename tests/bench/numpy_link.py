"""The Link workload in numpy: complex64, a batch of frames a call, and the codebook search as one matrix product."""

import os
import time

import numpy as np
from scipy import fft  # numpy 1.24's own FFT is double precision only

NSC, CP, NT, NR, NS, TAPS, SYMS, CODES = 64, 16, 4, 2, 2, 6, 14, 64
BITS = NSC * SYMS * NS * 2
SECONDS = float(os.environ.get("BENCH_SECONDS", 1))
rng = np.random.default_rng(1)


def randn_c(shape: tuple[int, ...], var: float = 1.0) -> np.ndarray:
    v = rng.standard_normal((*shape, 2), dtype=np.float32)
    v *= np.float32(np.sqrt(var / 2))
    return v.view(np.complex64)[..., 0]


CODE = np.linalg.qr(randn_c((CODES, NT, NS)))[0]


def weights(i: int, j: int) -> np.ndarray:
    return np.einsum("ca,cb->cab", CODE[:, :, i].conj(), CODE[:, :, j]).reshape(CODES, -1)


# Entries of W'RW are linear in R = H'H, so all codewords are scored by one real matrix product.
COMPLEX_FORMS = np.stack([weights(0, 0), weights(1, 1), weights(0, 1), -1j * weights(0, 1)]).conj()
FORMS = np.ascontiguousarray(COMPLEX_FORMS.astype(np.complex64).view(np.float32).transpose(0, 2, 1))


def select(H: np.ndarray, n0: float) -> np.ndarray:
    """argmin over W of trace((W'H'HW + NS n0 I)^-1); H is (..., NR, NT)."""
    R = H[..., 0, :, None].conj() * H[..., 0, None, :] + H[..., 1, :, None].conj() * H[..., 1, None, :]
    R[..., range(NT), range(NT)] += np.float32(NS * n0)
    a, d, re, im = np.ascontiguousarray(R).reshape(-1, NT * NT).view(np.float32) @ FORMS
    return ((a + d) / (a * d - re * re - im * im)).argmin(-1).reshape(H.shape[:-2])


def frames(B: int, n0: float) -> int:
    """Simulates B frames and returns the number of bit errors."""
    h = randn_c((B, NR, NT, TAPS), 1 / TAPS)
    H = np.ascontiguousarray(fft.fft(h, NSC).transpose(0, 3, 1, 2))
    W = CODE[select(H, n0)] * np.float32(NS**-0.5)
    bits = np.unpackbits(np.frombuffer(rng.bytes(B * BITS // 8), np.uint8)).reshape(B, NSC, NS, 2 * SYMS)
    s = ((1 - 2 * bits.astype(np.float32)) * np.float32(0.5**0.5)).view(np.complex64)
    x = fft.ifft((W @ s).transpose(0, 2, 3, 1), norm="ortho")
    x = np.concatenate([x[..., -CP:], x], -1).reshape(B, NT, -1)
    n = x.shape[-1]
    y = randn_c((B, NR, n), n0)
    for tap in range(TAPS):
        y[..., tap:] += np.ascontiguousarray(h[..., tap]) @ x[..., : n - tap]
    Y = fft.fft(y.reshape(B, NR, SYMS, -1)[..., CP:], norm="ortho").transpose(0, 3, 1, 2)
    E = H @ W
    a, b, c, d = E[..., 0, 0], E[..., 0, 1], E[..., 1, 0], E[..., 1, 1]
    G = (np.stack([d, -b, -c, a], -1) / (a * d - b * c)[..., None]).reshape(E.shape)
    est = G @ np.ascontiguousarray(Y)
    return np.count_nonzero((est.view(np.float32) < 0) != bits)


def megabits_per_second(batch: int) -> float:
    frames(batch, 0.1)
    start, calls = time.process_time(), 0
    while (elapsed := time.process_time() - start) < SECONDS:
        frames(batch, 0.1)
        calls += 1
    return calls * batch * BITS / elapsed / 1e6


if __name__ == "__main__":
    for batch in (4, 16, 64, 256):
        print("numpy", batch, megabits_per_second(batch))
