"""The front end for GNU Radio's own OFDM receiver."""

import numpy as np
import pytest
from gnuradio import blocks, digital, ici
from harness import run
from signals import noise, turn

N_PACKETS, PACKET_LEN = 50, 50


def plan(data, pilots, **more):
    symbols = (tuple(np.resize([-1, 1], len(pilots)).tolist()),)
    return {
        "occupied_carriers": (data,),
        "pilot_carriers": (pilots,),
        "pilot_symbols": symbols,
        **more,
    }


EVEN_WORD = np.zeros(64)
EVEN_WORD[6:59:2] = (
    np.random.default_rng(0).choice([-1, 1], 27) * np.sqrt(2) * (np.arange(27) != 13)
)
PLANS = {
    "default": {},
    "loopback example": plan((-4, -3, -2, -1, 1, 2, 3, 4), (-6, -5, 5, 6)),
    "one side": plan(tuple(range(3, 19)), (2, 19)),
    "two islands": plan((*range(-20, -14), *range(15, 21)), (-21, -14, 14, 21)),
    "128 carriers": plan((*range(-15, 0), *range(1, 16)), (-16, 16), fft_len=128, cp_len=32),
    "32 carriers": plan((*range(-8, 0), *range(1, 9)), (-9, 9), fft_len=32, cp_len=8),
}


def sent(rng, settings, gap):
    tagger = blocks.stream_to_tagged_stream(1, 1, PACKET_LEN, "packet_length")
    data = rng.integers(0, 256, N_PACKETS * PACKET_LEN, np.uint8)
    frames = run(data, tagger, digital.ofdm_tx(bps_payload=2, **settings)).data.reshape(
        N_PACKETS, -1
    )
    return np.pad(np.pad(frames / frames.std(), ((0, 0), (gap, 0))).ravel(), (0, 6000))


def received(rng, x, settings, cfo, snr_db=27):
    return turn(x, cfo, settings.get("fft_len", 64)) + noise(rng, len(x), 10 ** (-snr_db / 10))


def n_delivered(y, settings, *front):
    receiver = digital.ofdm_rx(bps_payload=2, **settings)
    return len(run(y, *front, receiver, dtype=np.uint8).data) // PACKET_LEN


@pytest.mark.parametrize("name", PLANS)
def test_any_plan_at_any_offset(rng, name):
    settings = PLANS[name]
    x = sent(rng, settings, 320)
    for cfo in (0, 3.3, -4, 11.9, -12):
        front = ici.stock_rx_frontend(bps_payload=2, **settings)
        y = received(rng, x, settings, cfo)
        assert (n_delivered(y, settings, front), front.n_frames()) == (N_PACKETS, N_PACKETS), cfo


@pytest.mark.parametrize("word", [None, ()])
def test_the_default_word_and_a_first_one_on_even_carriers(rng, word):
    """digital.ofdm_rx cannot read these, but a receiver built from its parts can."""
    x, front = (
        sent(rng, {"sync_word1": EVEN_WORD.tolist()}, 320),
        ici.stock_rx_frontend(sync_word2=word),
    )
    tags = run(received(rng, x, {}, 9.3), front).tagged("ici_cfo")
    assert [cfo for _, cfo in tags] == pytest.approx([9.3] * N_PACKETS, abs=0.02)


def test_frames_that_it_was_not_told_of_pass_unharmed_with_a_warning(rng, capfd):
    settings, front = PLANS["loopback example"], ici.stock_rx_frontend()
    y = received(rng, sent(rng, settings, 320), settings, 3.3)
    assert n_delivered(y, settings, front) == n_delivered(y, settings) == N_PACKETS
    assert front.n_frames() == 0 and "none has this sync word" in "".join(capfd.readouterr())
