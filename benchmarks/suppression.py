"""What self-cancellation, pulses and the equaliser buy, and what they cost.

./dev exec python3 benchmarks/suppression.py
"""

from typing import Any

import numpy as np
import peers
from gnuradio.ici import LinkConfig, kernels
from gnuradio.ici.lab import trials
from gnuradio.ici.lab.loopback import run_link

SCHEMES: dict[str, dict[str, Any]] = {
    "No receive window": {"receive_window": False},
    "Default": {},
    "`pulse=idjlc`, 96": {"pulse": "idjlc", "pulse_len": 96},
    "`pulse=idjlc`, 128": {"pulse": "idjlc"},
    "`self_cancel=2`": {"self_cancel": 2},
    "`self_cancel=3`": {"self_cancel": 3},
    "`dqpsk`": {"modulation": "dqpsk"},
}
# The receiver's estimator, and the channel.
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "Noise, 9 dB": ("moose", {"snr_db": 9, "cfo": 0.3}),
    "Echoes, 16 dB": ("moose", {"snr_db": 16, "cfo": 0.3, "echoes": (1, 0, 0.5j, 0, 0, -0.25)}),
    "CFO 0.3 left in": ("none", {"snr_db": 20, "cfo": 0.3}),
    "Phase noise 0.05": ("moose", {"snr_db": 25, "cfo": 0.3, "phase_noise": 0.05}),
    "Doppler 0.02": ("moose", {"snr_db": 25, "cfo": 0.3, "doppler": 0.02}),
    "Doppler 0.1": ("moose", {"snr_db": 35, "cfo": 0.3, "doppler": 0.1}),
}
TAPS = (1, 3, 5, 9, 17)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def link_table() -> None:
    payloads = peers.random_payloads(2000, 96)
    print_row("Scheme", "Frame, samples", *CASES)
    print_row(*["---"] * (len(CASES) + 2))
    for name, scheme in SCHEMES.items():
        losses = (
            run_link(LinkConfig(estimator=estimator, **scheme), payloads, **channel).loss
            for estimator, channel in CASES.values()
        )
        print_row(name, LinkConfig(**scheme).frame_len(96), *(f"{loss:.1%}" for loss in losses))


def sir_db(sent: np.ndarray, received: np.ndarray) -> float:
    """The median over symbols, each after its own common gain is taken out."""
    wanted = sent * np.mean(received * sent.conj(), axis=1, keepdims=True)
    return float(
        10
        * np.log10(
            np.median(
                np.sum(np.abs(wanted) ** 2, axis=1) / np.sum(np.abs(received - wanted) ** 2, axis=1)
            )
        )
    )


def equalizer_table() -> None:
    sent = kernels.Constellation("qpsk").points[np.random.default_rng(0).integers(0, 4, (2000, 64))]
    guarded, data = sent.copy(), np.r_[9:56]
    guarded[:, -8:], guarded[:, :9] = 0, np.eye(9)[0] * 4  # the pilot takes its guard's power
    offset = kernels.Rotator(64, 0.2).process(np.ones(64))
    pilot = {"pilot_carrier": 0, "pilot_symbol": 4, "guard": 8, "snr_db": 40}
    cases: dict[str, tuple[np.ndarray, np.ndarray, dict[str, Any]]] = {
        "CFO 0.2, from the tag": (sent, offset, {}),
        "CFO 0.2, from a pilot": (guarded, offset, pilot),
        "Doppler 0.1, from a pilot": (
            guarded,
            trials.fading(0.1, sent.size, 0).reshape(-1, 64),
            pilot,
        ),
    }
    print_row("Case", "SIR before", *(f"{n_taps} taps" for n_taps in TAPS[1:]))
    print_row(*["---"] * (len(TAPS) + 1))
    for name, (carriers, gains, settings) in cases.items():
        received, sirs_db = np.fft.fft(np.fft.ifft(carriers) * gains), []
        for n_taps in TAPS:
            equalizer = kernels.IciEqualizer(64, n_taps, **settings)
            equalizer.set_cfo(0.2)
            sirs_db.append(sir_db(sent[:, data], equalizer.equalise(received)[:, data]))
        print_row(
            name, f"{sirs_db[0]:.1f} dB", *(f"{each - sirs_db[0]:+.1f} dB" for each in sirs_db[1:])
        )


def main() -> None:
    link_table()
    print()
    equalizer_table()


if __name__ == "__main__":
    main()
