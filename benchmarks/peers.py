"""liquid-dsp, and the helpers that the benchmarks share."""

import ctypes
import functools
import importlib
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr
from gnuradio.ici import LinkConfig, kernels
from gnuradio.ici.arrays import Samples
from gnuradio.ici.lab import trials

GAP = 400


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo").read_text().splitlines()
    cpu = next((line.split(":")[1].strip() for line in cpuinfo if "model name" in line), "")
    path = "vector" if kernels.vector_path_active() else "scalar"
    return f"{cpu} ({platform.machine()}), GNU Radio {gr.version()}, {path} path"


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of all threads, user and system."""
    before = time.process_time()
    work()
    return time.process_time() - before


def random_payloads(n_frames: int, payload_len: int) -> list[bytes]:
    rng = np.random.default_rng(0)
    return [rng.bytes(payload_len) for _ in range(n_frames)]


def our_frames(payloads: list[bytes], config: LinkConfig | None = None) -> Samples:
    encoder, gap = kernels.FrameEncoder(config), np.zeros(GAP, np.complex64)
    return np.concatenate(
        [
            part
            for seq, payload in enumerate(payloads)
            for part in (encoder.encode(payload, seq), gap)
        ]
    )


def impair(frames: Samples, n_frames: int, snr_db: float, cfo: float, fft_len: int = 64) -> Samples:
    """Scales the frames to a power of 1, and adds an offset, noise and a leading gap."""
    power = np.vdot(frames, frames).real / (len(frames) - n_frames * GAP)
    padded = np.pad(frames / np.sqrt(power), (GAP, 4 * GAP))
    noise = trials.noise(np.random.default_rng(1), len(padded), 10 ** (-snr_db / 10))
    return kernels.Rotator(fft_len, cfo).process(padded) + noise


def from_tests(module: str) -> Any:
    """The tests have channels and a Wi-Fi transmitter that are written apart from the module."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    return importlib.import_module(module)


def faults() -> dict[str, Any]:
    """Interference, motion and cheap radios, by name."""
    return from_tests("real_air").FAULTS


def spoiled_frames(fault: Any, payloads: list[bytes]) -> Samples:
    encoder = kernels.FrameEncoder(LinkConfig(**fault.settings))
    frames = [encoder.encode(payload, seq) for seq, payload in enumerate(payloads)]
    return fault.spoil(np.random.default_rng(1), frames)


def load_cpp(name: str, *flags: str) -> ctypes.CDLL:
    """Compiles a source file from this folder."""
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "library.so"), Path(__file__).with_name(name)
        subprocess.run(
            ["c++", "-O2", "-shared", "-fPIC", source, *flags, "-o", library], check=True
        )
        return ctypes.CDLL(str(library))


@functools.cache
def _liquid() -> ctypes.CDLL:
    peer = load_cpp("liquid_peer.cc", "-lliquid")
    peer.generate.restype = peer.receive.restype = ctypes.c_long
    return peer


def liquid_generator(
    payloads: list[bytes], like: LinkConfig | None = None
) -> Callable[[], Samples]:
    """Sets the work up, so that a timing holds only liquid-dsp's share.

    `like` gives the prefix, QPSK or 64QAM, and whether to use liquid-dsp's Golay code.
    """
    like = like or LinkConfig()
    settings = like.cp_len, like.fec != "none", like.modulation == "64qam"
    peer, data, length = _liquid(), b"".join(payloads), len(payloads[0])
    out = np.full(len(payloads) * (2000 + GAP + 20 * length), 0, np.complex64)
    return lambda: out[
        : peer.generate(
            data, len(payloads), length, GAP, *settings, out.ctypes.data_as(ctypes.c_void_p)
        )
    ]


def liquid_receive(samples: Samples, cp_len: int = 16) -> int:
    """The number of good frames."""
    return _liquid().receive(
        samples.ctypes.data_as(ctypes.c_void_p), ctypes.c_long(len(samples)), cp_len
    )
