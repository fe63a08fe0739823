"""The receiver, with no option set, under interference, motion and cheap radios."""

import numpy as np
import pytest
import real_air as faults
from gnuradio.ici import LinkConfig, kernels
from harness import delivered, encode, receive
from hypothesis import given, settings
from hypothesis import strategies as st
from real_air import DENSE, FAULTS, Fault
from signals import air, noise, resample, turn


def run(rng, fault, n_frames):
    config = LinkConfig(**fault.settings)
    payloads = [rng.bytes(fault.payload_len) for _ in range(n_frames)]
    reports = receive(fault.spoil(rng, encode(payloads, config)), config)
    good = [report for report in reports if report["crc_ok"]]
    assert all(report["payload"] == payloads[report["seq"]] for report in good)
    assert np.all(np.diff([report["seq"] for report in good]) > 0)
    return good


def loss(rng, fault, n_frames=100):
    return 1 - len(run(rng, fault, n_frames)) / n_frames


def holds(rng, fault, n_frames=100):
    return loss(rng, fault, n_frames) <= fault.most_lost + 1e-9


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_faults_of_the_manual(rng, fault):
    assert holds(rng, fault, 600 if fault.payload_len == 96 else 100)


@settings(max_examples=25)
@given(st.floats(-32, 32), st.floats(-10, 20), st.sampled_from([0, 400]))
def test_any_tone(carrier, level_db, gap):
    fault = Fault(5, 0.03, faults.tones([carrier], level_db), gap=gap)
    assert holds(np.random.default_rng(0), fault)


def restless_tone(rng, n):
    return faults.phase_noise(0.003)(rng, faults.tone(rng, n, 5.5, 15))


def everything(rng, n):
    return (
        faults.tone(rng, n, 5.5, 20) + faults.band(rng, n, -30.5, 15) + faults.impulses(rng, n) + 1
    )


OTHERS = {
    "a tone beside DC": Fault(5, 0.03, faults.tones([0.02], 20)),
    "close tones": Fault(12, 0.05, faults.tones([3.1, 3.2, 4.1], 0), fec="none"),
    "a weak tone, uncoded": Fault(15, 0.03, faults.tones([5.5], -16), fec="none"),
    "a tone under 64QAM": Fault(28, 0.03, faults.tones([5.5], 10), **DENSE),
    "a tone with phase noise": Fault(5, 0.03, restless_tone),
    "a tone that drifts": Fault(
        5, 0.03, lambda rng, n: faults.tone(rng, n, 5.5 + 2e-7 * np.arange(n), 10)
    ),
    "the other neighbour": Fault(5, 0.03, faults.neighbour(-30.5, 20)),
    "noise on DC": Fault(8, 0.03, faults.neighbour(0.5, 0)),
    "noise too weak to filter": Fault(8, 0.03, faults.neighbour(13, -9)),
    "noise far under the frames": Fault(40, 0, faults.neighbour(3, -38, 1), gap=8000, **DENSE),
    "rare impulses": Fault(14, 0.03, lambda rng, n: faults.impulses(rng, n, 5e-5, 35), fec="none"),
    "everything at once": Fault(8, 0.03, everything),
    "swapped, with a tone": Fault(5, 0.03, faults.tones([9.1], 5), radio=faults.swapped),
    "Q negated": Fault(5, 0.03, radio=np.conj),
    "the stronger path last": Fault(40, 0.03, each=faults.echo(30, 2), cp_len=32, **DENSE),
    "moving paths under 16QAM": Fault(
        28, 0.05, each=faults.moving(0.01), modulation="16qam", payload_len=500
    ),
    "moving paths, differential": Fault(
        25, 0.05, each=faults.moving(0.005), modulation="dqpsk", payload_len=300
    ),
}


@pytest.mark.parametrize("fault", OTHERS.values(), ids=OTHERS)
def test_faults_of_the_same_kinds(rng, fault):
    assert holds(rng, fault, 200)


@pytest.mark.parametrize("step_db", [-12, 12])
def test_gain_step_anywhere(rng, step_db):
    for place in [*range(40, 500, 15), 1010, 1810]:
        assert holds(rng, Fault(25, 0.10, each=faults.gain_step(place, step_db)), 10), place


@pytest.mark.parametrize("place", [215, 360, 700])
def test_gain_step_is_undone_for_16qam(rng, place):
    assert holds(rng, Fault(35, 0.10, each=faults.gain_step(place, -12), modulation="16qam"), 30)


@pytest.mark.parametrize("delay", [8, 16, 17, 20, 24, 31, 32])
def test_echo_anywhere_in_the_prefix(rng, delay):
    assert holds(rng, Fault(40, 0.03, each=faults.echo(delay, 0.5), cp_len=32, **DENSE), 300)


def test_moving_paths_that_spread_beyond_the_model(rng):
    config = LinkConfig(256, 64, fec="conv")
    payloads = [rng.bytes(1500) for _ in range(20)]
    each = faults.moving(0.005 / 4, {0: 1, 20: 0.7, 50: 0.6})
    x = faults.bursts(rng, encode(payloads, config), each=each, fft_len=256)
    assert len(delivered(receive(x + noise(rng, len(x), 10**-2.5), config))) >= 18


@pytest.mark.parametrize("ppm", [-40, 40])
def test_clock_error_with_8192_carriers(rng, ppm):
    config, payloads = LinkConfig(8192, 512), [rng.bytes(4095) for _ in range(2)]
    x = faults.bursts(
        rng, encode(payloads, config), each=lambda _, x: resample(x, ppm), fft_len=8192
    )
    assert delivered(receive(x + noise(rng, len(x), 10**-3.5), config)) == payloads


@pytest.mark.parametrize(
    ("modulation", "fec", "step_rad"),
    [
        ("qpsk", "none", 0.05),
        ("qpsk", "conv", 0.06),
        ("bpsk", "none", 0.07),
        ("8psk", "none", 0.02),
    ],
)
def test_differential_holds_phase_noise_as_coherent_does(rng, modulation, fec, step_rad):
    coherent, differential = (
        loss(rng, Fault(25, 0, each=faults.phase_noise(step_rad), modulation=name, fec=fec), 300)
        for name in (modulation, "d" + modulation)
    )
    assert differential <= coherent + 0.01


def test_differential_payload_has_soft_bits(rng):
    """Hard decisions lose a third of these."""
    assert holds(rng, Fault(5, 0.02, modulation="dqpsk"), 300)


@pytest.mark.parametrize("quiet_len", [300_000, 330_000, 400_000])
def test_impulses_are_soon_learned_after_a_long_quiet(rng, quiet_len):
    frames = encode([rng.bytes(96) for _ in range(100)], LinkConfig(fec="conv"))
    spoiled = FAULTS["Impulses of +26 dB on one sample in 1000"].spoil(rng, frames)
    assert len(delivered(receive(np.r_[noise(rng, quiet_len, 1e-3), spoiled]))) >= 98


def test_recording_that_starts_inside_the_short_training():
    assert delivered(receive(encode([b"late"])[0][80:])) == [b"late"]


@pytest.mark.parametrize(
    "name",
    ["A neighbour of +20 dB on carrier 30.5", "I and Q swapped", "A tone of -5 dB beside them"],
)
@pytest.mark.parametrize("chunk_len", [1, 333, 5000])
def test_reports_do_not_depend_on_the_cuts(rng, name, chunk_len):
    samples = FAULTS[name].spoil(
        rng, encode([rng.bytes(96) for _ in range(12)], LinkConfig(fec="conv"))
    )
    samples += 0.25 * faults.impulses(rng, len(samples))
    receiver = kernels.FrameReceiver()
    cut = [
        report
        for first in range(0, len(samples), chunk_len)
        for report in receiver.process(samples[first : first + chunk_len])
    ]
    assert cut + receiver.flush() == [
        pytest.approx(report, abs=1e-4) for report in receive(samples)
    ]


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e19])
def test_clean_up_recovers(rng, value):
    samples = Fault(8, 0, everything).spoil(rng, encode([b"x" * 96] * 40, LinkConfig(fec="conv")))
    samples[30_000:30_500] = value
    assert [report["seq"] for report in receive(samples) if report["crc_ok"]][-20:] == list(
        range(20, 40)
    )


@pytest.mark.parametrize(
    "link",
    [{}, {"modulation": "bpsk"}, {"self_cancel": 4}, {"fft_len": 80}, {"fft_len": 1024}],
    ids=str,
)
@pytest.mark.parametrize(("length", "gap"), [(1, 0), (20, 0), (96, 0), (1, 400)])
@pytest.mark.parametrize("echoes", [(1,), (1, 0, 0, 0, 0.8j)], ids=["white", "echo"])
def test_own_carriers_are_no_interference(rng, link, length, gap, echoes):
    config = LinkConfig(**link)
    frames = encode([bytes(length)] * (40_000 // config.frame_len(length)), config)
    samples = turn(
        np.convolve(np.concatenate([np.pad(frame, (0, gap)) for frame in frames]), echoes), 0.3
    )
    receiver = kernels.FrameReceiver(config)
    for chunk in np.array_split(samples + noise(rng, len(samples), 1e-5), 12):
        receiver.process(chunk)
        assert receiver.interference() == {"spurs": [], "impulses": False}


def test_first_preamble_is_no_tone_wherever_it_lies(rng):
    receiver, frame = kernels.FrameReceiver(), encode([bytes(96)])[0]
    for _ in range(3000):
        echoes = noise(rng, 12) * (rng.random(12) < 0.25) + np.eye(12)[0]
        samples = turn(np.convolve(np.pad(frame, (rng.integers(300), 0)), echoes), rng.normal())
        receiver.process(samples)
        assert receiver.interference()["spurs"] == []
        receiver.flush()


def test_peaks_that_pass_for_bands_cost_no_frame(rng):
    config, payloads = LinkConfig(self_cancel=4), [rng.bytes(500) for _ in range(3)]
    for _ in range(20):
        echoes = noise(rng, 8) * (rng.random(8) < 0.4) + np.eye(8)[0]
        samples = air(rng, encode(payloads, config), echoes=echoes, gap=30)
        assert delivered(receive(samples, config)) == payloads


def test_clean_frames_come_with_their_last_sample(rng):
    receiver = kernels.FrameReceiver()
    for frame in air(rng, encode([rng.bytes(96)] * 200), 20, gap=0).reshape(200, -1):
        assert len(delivered(receiver.process(frame))) == 1


@pytest.mark.parametrize("radio", [None, faults.swapped])
def test_report_tells_of_a_swap_and_the_true_offset(rng, radio):
    samples = air(rng, encode([b"x"] * 5), 20, cfo=5.3)
    reports = receive(radio(samples) if radio else samples)
    assert [(report["iq_swapped"], round(report["cfo"], 1)) for report in reports] == [
        (bool(radio), 5.3)
    ] * 5


@pytest.mark.parametrize("scale", [1, 0.01])
def test_level_and_evm(rng, scale):
    config = LinkConfig(receive_window=False)
    reports = receive(air(rng, encode([rng.bytes(96)] * 100), 20, dc=1, scale=scale), config)
    level_dbfs, evm_db = (
        np.mean([report[key] for report in reports]) for key in ("level_dbfs", "evm_db")
    )
    assert level_dbfs == pytest.approx(20 * np.log10(0.25 * scale), abs=0.15)
    # Only 52 of 64 carriers have noise that counts; the channel's estimate adds a little.
    assert evm_db == pytest.approx(-20 + 10 * np.log10(52 / 64) + 0.4, abs=0.4)


def test_channel_on_request(rng):
    echoes = np.array([1, 0, 0.5j, 0, 0, -0.25])
    samples = np.convolve(np.pad(encode([b"x"])[0], (0, 50)), echoes)
    assert "channel" not in receive(samples)[0]
    (report,) = receive(samples, LinkConfig(report_channel=True))
    expected = 0.25 * np.fft.fft(echoes, 64)[np.arange(-26, 27)]
    np.testing.assert_allclose(report["channel"], expected, atol=0.005)


@pytest.mark.parametrize("symbol", range(3, 9))
@pytest.mark.parametrize("jump", [1j, np.exp(2.5j)])
def test_clean_frame_survives_a_phase_jump_on_any_symbol(rng, symbol, jump):
    """A clean frame is tracked on only some of its symbols."""
    payloads = [rng.bytes(96) for _ in range(10)]
    frames = encode(payloads)
    for frame in frames:
        frame[320 + 80 * symbol :] *= jump
    assert delivered(receive(air(rng, frames, 30))) == payloads
