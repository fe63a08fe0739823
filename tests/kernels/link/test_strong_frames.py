"""Version 2's choices: LDPC, punctured codes, scattered pilots; and the peak limiter."""

from dataclasses import replace

import numpy as np
import pytest
import real_air as faults
from gnuradio.ici import LinkConfig, kernels
from harness import delivered, encode, receive
from hypothesis import given
from hypothesis import strategies as st
from real_air import FAULTS, Fault, moving
from scipy import signal
from signals import air, noise, resample

LONG = {"fec": "ldpc", "payload_len": 1500}
SCATTERED = {**LONG, "pilots": "scattered"}


def run(rng, fault, n_frames, **receiver):
    """The share of frames lost, and the reports."""
    payloads = [rng.bytes(fault.payload_len) for _ in range(n_frames)]
    frames = encode(payloads, LinkConfig(**fault.settings))
    reports = receive(fault.spoil(rng, frames), LinkConfig(**receiver))
    assert all(each["payload"] == payloads[each["seq"]] for each in reports if each["crc_ok"])
    return 1 - len(set(delivered(reports))) / n_frames, reports


def median(reports, key):
    return np.median([report[key] for report in reports if report["crc_ok"]])


@pytest.mark.parametrize(
    "fault",
    [
        Fault(1.5, 0.1, **LONG),
        Fault(-0.5, 0.1, modulation="bpsk", fec="ldpc"),
        Fault(18.5, 0.1, modulation="64qam", code_rate="5/6", **LONG),
        Fault(15, 0.03, each=moving(0.1), **SCATTERED),
        Fault(25, 0.1, each=moving(0.2), **SCATTERED),
        Fault(25, 0.05, each=moving(0.1), modulation="16qam", **SCATTERED),
        Fault(2, 0.1, **SCATTERED),
        Fault(12, 0.03, each=moving(0.05, {0: 0.5, 1: 1, 6: 0.7, 13: 0.7}), **SCATTERED),
        Fault(6, 0.1, code_rate="3/4"),
    ],
)
def test_weak_signals_and_fast_motion(rng, fault):
    assert run(rng, fault, 40 if fault.payload_len > 96 else 200)[0] <= fault.most_lost


def test_airtime():
    assert LinkConfig(fec="ldpc").frame_len(1500) <= 21_500


def test_header_and_detector_outlast_the_strongest_payload(rng):
    lost, reports = run(rng, Fault(-3, 1, modulation="bpsk", fec="ldpc"), 300)
    n_headers = sum(report["seq"] is not None for report in reports)
    assert 300 - n_headers < 300 * lost / 2


@pytest.mark.parametrize("name", [name for name, fault in FAULTS.items() if fault.added])
def test_interference_is_withstood_with_scattered_pilots_too(rng, name):
    fault = replace(FAULTS[name], fec="ldpc", pilots="scattered")
    assert run(rng, fault, 200)[0] <= fault.most_lost


@pytest.mark.parametrize("doppler", [0.01, 0.05, 0.2])
def test_doppler_is_reported(rng, doppler):
    _, reports = run(rng, Fault(20, 1, each=moving(doppler), **SCATTERED), 15)
    assert median(reports, "doppler") == pytest.approx(doppler, rel=0.15)


@pytest.mark.parametrize("snr_db", [4, 15, 25])
def test_report_of_a_still_channel(rng, snr_db):
    frames = encode([rng.bytes(1000)] * 10, LinkConfig(fec="ldpc", pilots="scattered"))
    samples = Fault(snr_db, 0).spoil(rng, frames, max_cfo=0)
    reports = receive(faults.turn(samples, -3.3), LinkConfig(report_channel=True))
    assert median(reports, "snr_db") == pytest.approx(snr_db, abs=0.7)
    assert median(reports, "level_dbfs") == pytest.approx(-12, abs=0.3)
    assert median(reports, "cfo") == pytest.approx(-3.3, abs=0.002)
    assert median(reports, "doppler") < 0.002
    assert np.abs(reports[0]["channel"]).mean() == pytest.approx(0.25, rel=0.15)


def test_cancelling_ici_saves_frames():
    fault = Fault(30, 1, each=moving(0.13), modulation="64qam", code_rate="2/3", **SCATTERED)
    with_it, without = (
        run(np.random.default_rng(1), fault, 40, cancel_ici=is_on)[0] for is_on in (True, False)
    )
    assert with_it < 0.2 and without > 0.6


@given(
    length=st.integers(1, 4095) | st.integers(1, 260),
    modulation=st.sampled_from(kernels.MODULATIONS),
    fec=st.sampled_from(["conv", "ldpc"]),
    code_rate=st.sampled_from(kernels.CODE_RATES),
    is_scattered=st.booleans(),
    sizes=st.sampled_from([{}, {"fft_len": 80}, {"fft_len": 512, "cp_len": 9}, {"pulse": "rc"}]),
)
def test_any_frame_arrives_between_old_ones(
    length, modulation, fec, code_rate, is_scattered, sizes
):
    rng = np.random.default_rng(length)
    pilots = "scattered" if is_scattered and modulation[0] != "d" else "fixed"
    config = LinkConfig(modulation=modulation, fec=fec, code_rate=code_rate, pilots=pilots, **sizes)
    payloads = [b"old", rng.bytes(length), b"again"]
    old = encode(payloads[::2], LinkConfig(**sizes))
    samples = np.concatenate([old[0], *encode(payloads[1:2], config), old[1]])
    reports = receive(samples + noise(rng, len(samples), 2e-5), LinkConfig(**sizes))
    assert [report.get("payload") for report in reports] == payloads


@pytest.mark.parametrize("pilots", ["fixed", "scattered"])
@pytest.mark.parametrize("chunk_len", [1, 777])
def test_reports_do_not_depend_on_the_cuts(rng, pilots, chunk_len):
    fault = Fault(1, 1, each=moving(0.02), fec="ldpc", pilots=pilots)
    samples = fault.spoil(rng, encode([bytes(96)] * 12, LinkConfig(**fault.settings)))
    receiver = kernels.FrameReceiver()
    cut = [
        report
        for first in range(0, len(samples), chunk_len)
        for report in receiver.process(samples[first : first + chunk_len])
    ]
    assert cut + receiver.flush() == receive(samples) != []


@pytest.mark.parametrize("pilots", ["fixed", "scattered"])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0])
def test_frame_survives_a_bad_symbol(rng, pilots, value):
    frames = encode([bytes(500)] * 2, LinkConfig(fec="ldpc", pilots=pilots))
    samples = air(rng, frames, 15)
    samples[3000:3080] = value
    assert len(delivered(receive(samples))) == 2


@pytest.mark.parametrize("ppm", [-40, 40])
def test_longest_frame_under_a_clock_error(rng, ppm):
    frames = encode([bytes(4095)], LinkConfig(modulation="bpsk", fec="ldpc", pilots="scattered"))
    assert delivered(receive(resample(air(rng, frames, 3), ppm))) == [bytes(4095)]


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"code_rate": "3/4"}, "code_rate"),
        ({"fec": "ldpc", "code_rate": "1/3"}, "code_rate"),
        ({"pilots": "moving"}, "pilots"),
        ({"pilots": "scattered", "self_cancel": 2}, "pilots"),
        ({"pilots": "scattered", "modulation": "dqpsk"}, "pilots"),
        ({"limit_peaks": True, "amplitude": 0.8}, "amplitude"),
    ],
)
def test_bad_settings(settings, named):
    with pytest.raises(ValueError, match=named):
        LinkConfig(**settings)


class TestPeakLimiter:
    @pytest.mark.parametrize("fft_len", [64, 1024])
    def test_keeps_the_rms_and_the_spectrum(self, rng, fft_len):
        payloads = [rng.bytes(1000) for _ in range(20)]
        plain, limited = (
            np.concatenate(encode(payloads, LinkConfig(fft_len, **settings)))
            for settings in ({}, {"amplitude": 0.5, "limit_peaks": True})
        )
        assert limited.std() == pytest.approx(0.5, rel=0.01) and np.abs(limited).max() < 1

        def outside_db(x):
            bins, powers = signal.welch(x, nperseg=4096, detrend=False, return_onesided=False)
            return 10 * np.log10(powers[np.abs(bins) > 27 / 64].sum() / powers.sum())

        assert outside_db(limited) < outside_db(plain) + 0.3

    def test_costs_under_half_a_decibel(self, rng):
        payloads = [rng.bytes(96) for _ in range(2000)]

        def n_delivered(snr_db, **settings):
            return len(
                delivered(
                    receive(Fault(snr_db, 1).spoil(rng, encode(payloads, LinkConfig(**settings))))
                )
            )

        assert n_delivered(9, amplitude=0.5, limit_peaks=True) >= n_delivered(8.5)
