"""The blocks that add, find and remove an offset."""

from fractions import Fraction

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ici
from gnuradio.ici import estimators, flowgraphs, kernels
from gnuradio.ici.lab import stock_link
from harness import TIMEOUT_S, encode, make_source, run
from signals import air, noise, ofdm, qpsk, resample, through, turn


def test_phase_is_exact_after_1e9_samples():
    rotator, ones = kernels.Rotator(48, 7.123456789), np.ones(50_000, np.complex64)
    for _ in range(20_000):
        rotator.process(ones)
    turns = float(Fraction(7.123456789) * 10**9 / 48 % 1)
    assert abs(np.angle(rotator.process(ones)[0] * np.exp(-2j * np.pi * turns))) < 1e-4


@pytest.mark.parametrize("message", [None, 0.5, ("cfo", 0.5), {"snr_db": 3.0, "cfo": 0.5}], ids=str)
def test_new_offset_causes_no_phase_jump(message):
    injector = ici.cfo_injector(64, 0.25)
    before = run(np.ones(1000), injector).data
    if message is None:
        injector.set_cfo(0.5)
    else:
        injector._post(pmt.intern("cfo"), pmt.intern("junk"))
        injector._post(
            pmt.intern("cfo"),
            pmt.cons(*map(pmt.to_pmt, message))
            if isinstance(message, tuple)
            else pmt.to_pmt(message),
        )
    stream = np.r_[before, run(np.ones(1000), injector).data]
    np.testing.assert_allclose(
        np.angle(stream[1:] / stream[:-1]) * 64 / (2 * np.pi),
        [0.25] * 1000 + [0.5] * 999,
        atol=1e-4,
    )
    assert injector.cfo() == 0.5


def test_corrector_follows_tags():
    offsets = np.repeat([0, 3.3, -0.2], [100, 333, 500])
    stream = np.exp(2j * np.pi * (np.cumsum(offsets) - offsets) / 64)
    tags = [(100, "ici_cfo", 3.3), (200, "ici_cfo", float("nan")), (433, "ici_cfo", -0.2)]
    np.testing.assert_allclose(run(stream, ici.cfo_corrector(64), tags=tags).data, 1, atol=1e-4)


@pytest.mark.parametrize("fft_len", [64, 80, 512])
def test_frame_sync_tags_start_offset_and_snr(rng, fft_len):
    offsets, preamble = [-15.7, 0.3, 2, 9.5], kernels.preamble(fft_len)
    stream = np.concatenate([np.r_[np.zeros(77), turn(preamble, cfo, fft_len)] for cfo in offsets])[
        77:
    ]
    stream += noise(rng, len(stream), 0.01) + 2
    out = run(stream, ici.frame_sync(fft_len), ports=["cfo"])
    starts = np.arange(4) * (77 + len(preamble))
    assert np.array_equal(out.data, stream.astype(np.complex64))
    assert out.tagged("ici_frame") == list(zip(starts, range(4), strict=True))
    assert out.tagged("ici_cfo") == [
        (start, pytest.approx(cfo, abs=0.01)) for start, cfo in zip(starts, offsets, strict=True)
    ]
    assert out.tagged("ici_snr_db") == [(start, pytest.approx(20, abs=1.5)) for start in starts]
    assert [pmt.to_python(message)["start"] for message in out.messages["cfo"]] == list(starts)


def test_sync_and_corrector_take_the_offset_out(rng):
    corrected = run(
        air(rng, encode([b"x"] * 10), 30, None), ici.frame_sync(), ici.cfo_corrector()
    ).data
    assert [mark["cfo"] for mark in kernels.PreambleFinder().process(corrected)] == pytest.approx(
        [0] * 10, abs=0.003
    )


def test_estimator_block_gives_what_the_functions_do(rng):
    carriers, pilots = np.tile(qpsk(rng, 1, 64), (8, 1)), np.arange(-28, 32, 8)
    sent = ofdm(carriers, 16)
    y = through(rng, sent, 0.1, 15)
    cases = {
        "cyclic_prefix": ({"n_symbols": 8}, estimators.cyclic_prefix(y, 64, 16)),
        "repeated": ({"period": 80, "n_periods": 8}, estimators.repeated(y, 64, 80)),
        "classen": (
            {
                "n_symbols": 8,
                "pilot_carriers": pilots,
                "pilot_symbols": carriers[:, pilots],
                "max_cfo": 0.4,
            },
            estimators.classen(y, 64, 16, pilots, carriers[:, pilots], 0.4),
        ),
        "ekf": ({"training": sent}, estimators.ekf(y, sent, 64, 4)),
    }
    for method, (settings, expected) in cases.items():
        out = run(y, ici.cfo_estimator(64, 16, method, **settings), ports=["cfo"])
        assert out.tagged("ici_cfo") == [
            (0, pytest.approx(expected))
        ] and expected == pytest.approx(0.1, abs=0.02)
        assert pmt.to_python(out.messages["cfo"][0])["cfo"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "method",
    [
        "cyclic_prefix",
        "cyclic_prefix_blind",
        "cyclic_prefix_loop",
        "repeated",
        "moose",
        "classen",
        "ekf",
        "ekf_one_state",
        "ekf_tracking",
    ],
)
@pytest.mark.parametrize("stream", [np.zeros(6000), np.ones(20)], ids=["zeros", "short"])
def test_estimator_passes_unusable_input_on(method, stream):
    out = run(
        stream,
        ici.cfo_estimator(
            method=method, training=np.ones(64), pilot_carriers=[1], pilot_symbols=[1]
        ),
        ports=["cfo"],
    )
    assert np.array_equal(out.data, stream) and not out.tags and not out.messages["cfo"]


def test_estimator_refines_each_frame_to_the_total(rng):
    refiner = ici.cfo_estimator(method="moose", offset=176, interval=0, refine=True)
    out = run(air(rng, encode([b"x"] * 3), 30, -6.7), ici.frame_sync(), refiner)
    assert out.tagged("ici_cfo") == [
        (start, pytest.approx(-6.7, abs=0.003)) for start in (0, 0, 960, 960, 1920, 1920)
    ]


def test_classen_tracks_and_acquires_again(rng):
    carriers, pilots = qpsk(rng, 400, 64), np.array([-27, -21, -12, -7, 4, 7, 15, 21])
    offsets = np.r_[np.linspace(2.15, 2.25, 16_000), np.full(16_000, -1.4)]
    y = ofdm(carriers, 16) * np.exp(2j * np.pi * np.cumsum(offsets) / 64) + noise(rng, 32_000, 0.03)
    found = run(
        y,
        ici.cfo_estimator(
            64, 16, "classen", n_symbols=4, pilot_carriers=pilots, pilot_symbols=carriers[:, pilots]
        ),
    ).tagged("ici_cfo")
    assert found == [
        (start, pytest.approx(offsets[start], abs=0.02)) for start in range(0, 32_000, 320)
    ]


def test_tracking_ekf_follows_a_ramp_across_gaps_and_a_jump(rng):
    training = qpsk(rng, 128)
    offsets = np.r_[1 + 2e-5 * np.arange(40_000), np.full(20_000, -2)]
    y = np.tile(np.r_[training, qpsk(rng, 372)], 120) * np.exp(
        2j * np.pi * np.cumsum(offsets) / 64
    ) + noise(rng, 60_000, 0.1)
    errors = {}
    for method in ("ekf", "ekf_tracking"):
        found = run(y, ici.cfo_estimator(method=method, training=training, interval=500)).tagged(
            "ici_cfo"
        )
        errors[method] = np.array([cfo - offsets[start + 127] for start, cfo in found])
    assert np.abs(errors["ekf_tracking"]).max() < 0.03
    assert np.std(errors["ekf_tracking"][20:80]) < np.std(errors["ekf"][20:80]) / 2


def test_ekf_trajectory_outputs(rng):
    training = qpsk(rng, 200)
    y = np.r_[np.zeros(30), through(rng, training, 0.7, 20), np.zeros(50)]
    flowgraph, block, sinks = (
        gr.top_block(),
        ici.cfo_estimator(method="ekf", training=training, offset=30),
        [blocks.vector_sink_f(), blocks.vector_sink_f()],
    )
    flowgraph.connect(make_source(y), block, blocks.null_sink(8))
    for port, sink in enumerate(sinks, 1):
        flowgraph.connect((block, port), sink)
    flowgraphs.run(flowgraph, TIMEOUT_S, 64)
    for sink, expected in zip(
        sinks, estimators.ekf_trace(y[30:], training, 64, 4)[1:], strict=True
    ):
        np.testing.assert_allclose(
            sink.data(), np.r_[np.zeros(30), expected, [expected[-1]] * 50], rtol=1e-5
        )


@pytest.mark.parametrize("cfo", [None, 16, -16, -7, 0.3])
def test_front_end_rescues_the_stock_receiver(rng, cfo):
    payloads = [rng.bytes(96) for _ in range(300)]
    samples = air(rng, stock_link.transmit(payloads, gap=0).reshape(300, -1), 25, cfo, dc=1)
    assert (
        len(set(stock_link.receive(samples, frontend=[ici.stock_rx_frontend()])) & set(payloads))
        >= 297
    )
    assert cfo != 0.3 or not stock_link.receive(samples)


def test_dc_remover_spares_a_carrier_on_dc_and_follows_a_step(rng):
    bursts = np.tile(np.r_[np.zeros(700), ofdm(np.ones((10, 1)) * qpsk(rng, 64), 0)], 20) + noise(
        rng, 26_800, 1e-3
    )
    out = run(bursts + np.repeat([1, -2j], 13_400), ici.dc_remover()).data
    assert np.abs(out - bursts)[np.r_[:13_000, 14_000:26_800]].max() < 0.01


@pytest.mark.parametrize("ppm", [-2000, 40])
def test_clock_offset_is_a_resampler(ppm):
    out = run(turn(np.ones(20_000), 26), ici.clock_offset(ppm), tags=[(10_000, "mark", 0)])
    np.testing.assert_allclose(
        out.data[20:-20], turn(np.ones(len(out.data)), 26 * (1 + ppm * 1e-6))[20:-20], atol=2e-3
    )
    assert out.tags == [(round(10_000 / (1 + ppm * 1e-6)), "mark", 0)]


def test_channel_is_the_sum_of_its_parts(rng):
    x = np.pad(ofdm(qpsk(rng, 20, 64) * (np.abs(np.fft.fftfreq(64)) < 0.3), 0) / 5, 50)
    x = np.convolve(x, np.hanning(7) / 3, "same")
    got = run(
        x,
        ici.channel(
            64,
            -1.7,
            signal_power=0.04,
            echoes=[3, 0, 4j],
            clock_ppm=500,
            dc=0.5j,
            iq_gain_db=1,
            iq_phase_deg=5,
        ),
    ).data
    y = turn(resample(np.convolve(x, [0.6, 0, 0.8j])[: len(x)], 500), -1.7)
    angle = np.radians(5)
    expected = (
        y.real + 1j * 10 ** (1 / 20) * (y.imag * np.cos(angle) - y.real * np.sin(angle)) + 0.1j
    )
    np.testing.assert_allclose(got, expected[: len(got)], atol=1e-3)


def test_channel_noise_is_seeded_and_set_by_snr():
    first, again, other = (
        run(np.zeros(50_000), ici.channel(snr_db=13, signal_power=2, seed=seed)).data
        for seed in (0, 0, 1)
    )
    assert np.var(first) == pytest.approx(2 * 10**-1.3, rel=0.03)
    assert np.array_equal(first, again) and not np.allclose(first, other)


def test_channel_fades_like_rayleigh():
    gain = run(np.ones(400_000), ici.channel(doppler=0.2)).data
    power, spectrum = np.abs(gain) ** 2, np.abs(np.fft.fft(gain)) ** 2
    assert power.mean() == pytest.approx(1, rel=0.15)
    assert np.mean(power < 0.1) == pytest.approx(1 - np.exp(-0.1), rel=0.3)
    assert np.sqrt(
        np.average((64 * np.fft.fftfreq(len(gain))).clip(-1, 1) ** 2, weights=spectrum)
    ) == pytest.approx(0.2 / np.sqrt(2), rel=0.2)


def test_channel_quantises_and_clips():
    assert run([0.3 - 0.6j, 5 - 5j], ici.channel(bits=3)).data.tolist() == [0.25 - 0.5j, 0.75 - 1j]
