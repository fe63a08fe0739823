# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici compare, replay and figures."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from ..recordings import open_recording
from . import options
from .frame_kinds import wifi_bandwidth_hz
from .units import warn_of_bare_numbers, warn_of_large_cfo


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "compare", run_compare)
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="gets index.html, results.csv and plots; a sweep resumes there",
    )
    add(
        "--methods",
        type=options.words,
        help="none, self-cancel[:GROUP], pulse:NAME[:LENGTH], equalizer, cyclic-prefix, "
        "repeated, moose, classen, ekf, differential, msdd, hfmsdd; with --receiver real also "
        "conv[:RATE], ldpc[:RATE], scattered[:RATE]",
    )
    add(
        "--modulation",
        dest="modulations",
        type=options.words,
        help="bpsk, qpsk, 8psk, 16qam, 64qam (qpsk)",
    )
    add(
        "--cfo",
        dest="cfos",
        type=options.numbers,
        help="in spacings: a list, or FIRST:LAST:STEP (0,0.1,0.3)",
    )
    add("--ebn0", dest="ebn0s_db", type=options.numbers, help="in dB, likewise (0:10:2)")
    add(
        "--channel",
        type=str.lower,
        choices=("awgn", "echoes", "rayleigh", "phase-noise"),
        help="a usual value for one of the next three (awgn)",
    )
    add("--echoes", type=options.complex_numbers, help="the impulse response (1,0,0.5j,0,0,-0.25)")
    add(
        "--doppler", type=options.number, help="Rayleigh fading's largest shift, in spacings (0.02)"
    )
    add("--phase-noise", type=options.number, help="in radians per sample, RMS (0.03)")
    add(
        "--receiver",
        type=str.lower,
        choices=("ideal", "real"),
        help="ideal is given timing, channel and phase; real is the packet link (ideal)",
    )
    add(
        "--errors",
        type=options.whole(1),
        metavar="N",
        help="that end a point: bits, or frames for the real receiver (200)",
    )
    add("--max-bits", type=options.whole(1), metavar="N", help="that end a point otherwise (1e7)")
    add("--seed", type=options.whole(0), help="(0)")
    add("--workers", type=options.whole(1), metavar="N", help="(all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    parser = options.add_command(commands, "replay", run_replay)
    add = parser.add_argument
    add("recordings", nargs="+", metavar="IQ", help="recordings of 802.11a, g or p")
    add("--out", type=Path, required=True, metavar="DIR", help="gets wifi.png and wifi.csv")
    add("--snr", dest="snrs_db", type=options.numbers, help="in dB: a list or a range (-2:20:2)")
    add("--cfo", dest="cfos", type=options.numbers, help="in spacings, likewise (from 0 to 10)")
    add("--seed", type=options.whole(0), help="(0)")
    add("--datatype", help="cf32, ci16, ci8 and others (by the file's name)")
    add("--sample-rate", "--rate", type=options.hertz, metavar="RATE", help="(the bandwidth)")
    options.add_wifi_bandwidth(add)

    parser = options.add_command(commands, "figures", run_figures)
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="gets the figures, claims.md and index.html",
    )
    parser.add_argument("--quick", action="store_true", help="fewer trials, so rougher curves")
    parser.add_argument("--workers", type=options.whole(1), metavar="N", help="(all cores)")


def run_compare(given: options.Options) -> None:
    """Compare methods over CFO and Eb/N0, and write a report."""
    from ..lab.methods import FFT_LEN
    from ..lab.settings import CHANNELS, Sweep
    from ..lab.sweep import compare

    sweep = Sweep(
        **CHANNELS[given.channel or "awgn"]
        | options.given(given, (field.name for field in fields(Sweep)))
    )
    warn_of_large_cfo(sweep.cfos, FFT_LEN)
    results = compare(sweep, given.out, given.workers, given.scheduler, progress=True)
    print(f"{len(results)} points: see {given.out / 'index.html'}")


def run_replay(given: options.Options) -> None:
    """Compare the estimators on recorded Wi-Fi frames, with noise and CFO added."""
    from ..lab import replay

    recordings = [
        open_recording(name, given.datatype, given.sample_rate) for name in given.recordings
    ]
    warn_of_bare_numbers(given)
    frames = replay.distinct_frames(
        (each, wifi_bandwidth_hz(given.bandwidth, each.layout.sample_rate)) for each in recordings
    )
    replay.compare(frames, given.out, **options.given(given, ("snrs_db", "cfos", "seed")))
    print(f"{len(frames)} frames replayed: see {given.out / 'wifi.png'}")


def run_figures(given: options.Options) -> None:
    """Regenerate the papers' results, and check their claims."""
    from ..lab.papers import regenerate

    claims = regenerate(given.out, given.quick, given.workers, progress=True)
    print(
        f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold, and "
        f"{sum(claim.is_too_close for claim in claims)} are too close to call: see "
        f"{given.out / 'index.html'}"
    )
