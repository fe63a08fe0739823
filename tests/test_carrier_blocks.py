"""Self-cancellation, pulses, the equaliser and HFMSDD, through their blocks."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, fft, gr, ici
from gnuradio.ici import flowgraphs, kernels, pulses, theory
from harness import TIMEOUT_S, make_source, run
from signals import ofdm, qpsk, sir_db, through, turn

CFOS = [0.05, 0.1, 0.2, 0.3, 0.5]
CIR_DB = {
    1: [20.83, 14.74, 8.46, 4.47, -1.66],
    2: [38.46, 32.25, 25.52, 20.95, 13.88],
    3: [52.45, 46.14, 39.07, 34.12, 26.41],
}
# Pulse, length, SIR at 0.1 and 0.25, and noise as a receive window.
PULSES = [
    ("rec", 64, 14.74, 6.31, 0),
    ("rc", 80, 16.27, 7.63, -0.25),
    ("idjlc", 80, 18.35, 9.26, -0.57),
    ("idjlc", 128, 31.61, 20.71, -2.06),
    ("idjlc", 192, 37.32, 23.37, -2.23),
    ("optimal", 80, 18.36, 9.28, -0.56),
    ("optimal", 128, 29.96, 21.08, -2.13),
]


@pytest.mark.parametrize("group", [2, 3])
def test_self_cancellation_reaches_the_table(rng, group):
    n = 64 // group * group
    sent = qpsk(rng, 500, n // group)
    carriers = np.pad(run(sent, ici.self_cancel_mapper(n, group)).data, ((0, 0), (0, 64 - n)))
    for cfo, expected in zip(CFOS, CIR_DB[group], strict=True):
        stream = run(
            carriers,
            fft.fft_vcc(64, False, []),
            blocks.vector_to_stream(8, 64),
            ici.cfo_injector(64, cfo),
        ).data
        received = run(
            np.fft.fft(stream.reshape(-1, 64))[:, :n], ici.self_cancel_demapper(n, group)
        ).data
        assert sir_db(sent, received) == pytest.approx(expected, abs=0.5)


def test_theory_reaches_the_tables():
    for group, expected in CIR_DB.items():
        assert theory.cir_db(CFOS, 64, group) == pytest.approx(expected, abs=0.01)
    for name, length, *sirs_db, noise_db in PULSES:
        weights = pulses.get(name).weights(64, length)
        assert theory.window_sinr_db(weights, [0.1, 0.25]) == pytest.approx(sirs_db, abs=0.01)
        assert theory.window_noise_db(weights) == pytest.approx(noise_db, abs=0.01)


def test_self_cancellation_wires_to_the_stock_allocator_and_serialiser(rng):
    sent, occupied = qpsk(rng, 144), [[*range(-24, 0), *range(1, 25)]]
    chain = [
        blocks.stream_to_vector(8, 24),
        ici.self_cancel_mapper(48),
        blocks.vector_to_stream(8, 48),
        blocks.stream_to_tagged_stream(8, 1, 144, "packet_len"),
        digital.ofdm_carrier_allocator_cvc(64, occupied, [[]], [[]], [], "packet_len"),
        digital.ofdm_serializer_vcc(64, occupied, "packet_len"),
        blocks.stream_to_vector(8, 48),
        ici.self_cancel_demapper(48),
    ]
    np.testing.assert_allclose(run(sent, *chain).data.ravel(), sent, atol=1e-6)


@pytest.mark.parametrize("placement", ["transmitter", "receiver", "split"])
@pytest.mark.parametrize(("name", "length", "at_tenth", "at_quarter", "noise_db"), PULSES)
def test_pulses_reach_the_table(rng, name, length, at_tenth, at_quarter, noise_db, placement):
    sent = qpsk(rng, 200, 64)
    shaping, window = pulses.split(pulses.get(name).weights(64, length), placement)
    clean, tenth, quarter = (
        run(
            sent,
            ici.pulse_shaper(64, shaping),
            ici.cfo_injector(64, cfo),
            ici.pulse_receiver(64, window),
        ).data
        for cfo in (0, 0.1, 0.25)
    )
    np.testing.assert_allclose(clean, sent, atol=1e-5)
    assert [sir_db(sent, tenth), sir_db(sent, quarter)] == pytest.approx(
        [at_tenth, at_quarter], abs=0.5
    )


def test_flat_shaper_is_the_stock_prefixer(rng):
    sent = qpsk(rng, 10, 64)
    stock = run(sent, fft.fft_vcc(64, False, [], True), digital.ofdm_cyclic_prefixer(64, 80)).data
    np.testing.assert_allclose(
        run(sent, ici.pulse_shaper(64, np.ones(80), prefix_len=16, shift=True)).data,
        stock / 8,
        atol=1e-5,
    )


def test_overlapped_edges_leave_the_body_clean(rng):
    sent, ramp = qpsk(rng, 10, 64), np.linspace(0, 1, 8)
    shaper = ici.pulse_shaper(64, np.r_[ramp, np.ones(64), ramp[::-1]], overlap=8)
    np.testing.assert_allclose(
        run(sent, shaper, ici.pulse_receiver(64, np.pad(np.ones(64), 8), overlap=8)).data,
        sent,
        atol=1e-5,
    )


def test_largest_fft(rng):
    sent, weights = qpsk(rng, 3, 32768), np.full(65536, 0.5**0.5)
    np.testing.assert_allclose(
        run(sent, ici.pulse_shaper(32768, weights), ici.pulse_receiver(32768, weights)).data,
        sent,
        atol=1e-4,
    )


def test_equalizer_follows_the_tag_and_stops_the_turning(rng):
    sent = qpsk(rng, 200, 64)
    received = np.fft.fft(
        turn(ofdm(sent, 16)[16:], 0.2)[np.arange(200)[:, None] * 80 + np.arange(64)], norm="ortho"
    )
    equalised = run(
        received, ici.ici_equalizer(64, 9, symbol_len=80), tags=[(0, "ici_cfo", 0.2)]
    ).data
    assert -10 * np.log10(np.mean(np.abs(equalised - sent) ** 2)) >= sir_db(sent, received) + 9


def test_hfmsdd_starts_afresh_at_each_frame(rng):
    steps = rng.integers(0, 8, (30, 12), np.uint8)
    encoded = run(
        steps, ici.differential_encoder(12, 8), tags=[(0, "ici_frame", 0), (13, "ici_frame", 1)]
    )
    assert encoded.tagged("ici_frame") == [(0, 0), (14, 1)]
    carriers = (
        encoded.data
        * np.exp(2j * np.pi * np.r_[0.025 * np.arange(14), 0.3 - 0.0375 * np.arange(18)])[:, None]
    )
    out = run(carriers, ici.hfmsdd(12, 8, 5), tags=encoded.tags, ports=["offset"], dtype=np.uint8)
    assert np.array_equal(out.data, steps) and out.tagged("ici_frame") == [(0, 0), (13, 1)]
    assert [pmt.to_python(message)[1] for message in out.messages["offset"]] == pytest.approx(
        [0.025, -0.0375]
    )


def test_even_hypotheses_warn():
    with pytest.warns(UserWarning, match="even"):
        ici.hfmsdd(28, 4, hypotheses=6)


@pytest.mark.parametrize(("cp_len", "gap_len"), [(4, 4), (8, 0)])
def test_blind_receiver_breaks_the_limit(rng, cp_len, gap_len):
    carriers, steps = np.r_[1:15, -14:0], rng.integers(0, 4, (3000, 28))
    bins = np.zeros((3001, 32), complex)
    bins[:, carriers] = kernels.differential_encode(steps, 4)
    sent = ofdm(bins, cp_len, gap_len)

    def error_rate(cfo, lead=0):
        stream = through(rng, np.pad(sent, (lead, 0)), cfo, 10, 32)
        return np.mean(
            run(
                stream, ici.blind_dpsk_rx(32, cp_len, carriers, 4, gap_len=gap_len), dtype=np.uint8
            ).data[-3000:]
            != steps
        )

    at_zero = error_rate(0)
    assert at_zero < 0.0115 * 1.15
    assert (
        max(error_rate(cfo, lead) for cfo, lead in ((0.45, 0), (-0.45, 13), (0.2, 31)))
        <= 1.5 * at_zero
    )


def test_new_timing_puts_no_step_in_the_phase(rng):
    sent = qpsk(rng, 10, 64)
    tags = [(160, "ici_timing", 2), (400, "ici_timing", 77)]
    np.testing.assert_allclose(
        run(ofdm(sent, 16), ici.symbol_fft(64, 16, range(64)), tags=tags).data, sent, atol=1e-5
    )


@pytest.mark.parametrize("max_items", [1, 1000])
def test_error_rate_counts_and_forgets(max_items):
    sent = np.zeros((2000, 4), np.uint8)
    received = sent + (np.arange(2000) < 1000)[:, None] * np.array([1, 0, 0, 0], np.uint8)
    flowgraph, meter, rates = gr.top_block(), ici.error_rate(4, 400), blocks.vector_sink_f()
    flowgraph.connect(make_source(sent), meter, rates)
    flowgraph.connect(make_source(received), (meter, 1))
    flowgraphs.run(flowgraph, TIMEOUT_S, max_items)
    assert (meter.n_errors(), meter.n_compared(), rates.data()[999]) == (1000, 8000, 0.25)
    assert meter.rate() == pytest.approx(0.25 * 0.99**1000)
    meter.reset()
    assert meter.n_compared() == 0
