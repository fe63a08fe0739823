"""What the end of a burst may change in a stream that goes on, and what it may not."""

import numpy as np
import pytest
from gnuradio import ici
from gnuradio.ici import kernels
from harness import encode, run
from signals import ofdm, qpsk, through


def lengths(n_items, burst_len):
    return [(start, "packet_len", burst_len) for start in range(0, n_items, burst_len)]


def test_dc_remover_learns_from_bursts_shorter_than_its_blocks(rng):
    samples = 0.1 * qpsk(rng, 1, 4000)[0] + np.repeat([1, 2j], 2000)
    plain, bursty = ici.dc_remover(), ici.dc_remover()
    run(samples, plain)
    out = run(samples, bursty, tags=lengths(4000, 100))
    assert bursty.dc() == plain.dc()
    np.testing.assert_allclose(out.data[-1000:], samples[-1000:] - 2j, atol=0.02)


@pytest.mark.parametrize("ppm", [-7000, 7000])
def test_clock_offset_keeps_bursts_tagged_and_adds_no_samples(rng, ppm):
    samples = qpsk(rng, 1, 5000)[0]
    tags = lengths(5000, 250) + [(last, "tx_eob", True) for last in range(249, 5000, 250)]
    out = run(samples, ici.clock_offset(ppm), tags=tags)
    starts, lens = np.transpose(out.tagged("packet_len"))
    ends = starts + lens
    assert [*starts, len(out.data)] == [0, *ends]
    assert [last + 1 for last, _ in out.tagged("tx_eob")] == list(ends)

    changed = np.flatnonzero(out.data != run(samples, ici.clock_offset(ppm)).data)
    assert np.all(ends[np.searchsorted(ends, changed, "right")] - changed <= 17)


def test_lengths_that_a_rate_change_left_too_short_are_believed_once(rng):
    samples = qpsk(rng, 1, 5000)[0]
    tags = [(start, "packet_len", 250) for start in range(0, 5000, 500)]
    plain, tagged = (run(samples, ici.clock_offset(100), tags=each).data for each in ([], tags))
    assert np.array_equal(plain[250:], tagged[250:])


@pytest.mark.parametrize("length", [0, -5, 2**63 - 1, 2.5, "text"])
def test_unsound_length_is_passed_on_and_ignored(rng, length):
    samples, tags = qpsk(rng, 1, 500)[0], [(100, "packet_len", length)]
    out = run(samples, ici.clock_offset(100), tags=tags)
    assert out.tags == tags
    assert np.array_equal(out.data, run(samples, ici.clock_offset(100)).data)


def test_frame_sync_tags_the_shortest_frames_in_place():
    frames = encode([b"x"] * 5, ici.LinkConfig(modulation="64qam"))
    samples, frame_len = np.concatenate(frames), len(frames[0])
    out = run(samples, ici.frame_sync(), tags=lengths(len(samples), frame_len))
    assert out.tagged("ici_frame") == [(seq * frame_len, seq) for seq in range(5)]


def test_estimate_over_several_bursts_is_tagged_on_the_last(rng):
    samples = through(rng, ofdm(qpsk(rng, 70, 64), 16), 0.2, 30)[30:]
    plain, bursty = (
        run(samples, ici.cfo_estimator(method="cyclic_prefix_blind"), tags=tags)
        for tags in ([], lengths(len(samples), 1010))
    )
    assert bursty.tagged("ici_cfo") == [
        (offset, cfo)
        for offset, (_, cfo) in zip((2020, 5050), plain.tagged("ici_cfo"), strict=True)
    ]
    assert [(offset + timing) % 80 for offset, timing in bursty.tagged("ici_timing")] == [50, 50]


def test_differential_blocks_count_the_reference_in_a_burst(rng):
    steps, tags = rng.integers(0, 4, (20, 8), np.uint8), lengths(20, 5)
    encoded = run(steps, ici.differential_encoder(8, 4), tags=tags)
    assert encoded.tagged("packet_len") == [(0, 6), (6, 5), (11, 5), (16, 5)]
    assert np.allclose(encoded.data, kernels.differential_encode(steps, 4))
    out = run(encoded.data, ici.hfmsdd(8, 4, 4), tags=encoded.tags, dtype=np.uint8)
    assert np.array_equal(out.data, steps) and out.tags == tags
