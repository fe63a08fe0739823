"""What rx says about the radio and the band."""

import re

import numpy as np
import pytest
import real_air as faults
from gnuradio.ici import LinkConfig
from gnuradio.ici.cli.notices import clipped_share
from harness import encode, gr_ici, json_lines
from signals import air, noise, turn


def notices_in(text):
    return re.findall(r"(?:I and Q|clipping:|spur:|impulses:).*", text)


@pytest.fixture
def frames(rng):
    return air(rng, encode([bytes(96)] * 60, LinkConfig(fec="conv")), 25)


def test_clean_recording_gets_no_notice(here, frames):
    frames.tofile("x.cf32")
    assert notices_in(gr_ici("rx --in x.cf32").err) == []


def test_each_finding_is_said_once(here, rng, frames):
    n = len(frames)
    spoiled = frames + 0.25 * (faults.tone(rng, n, 8, 0) + faults.band(rng, n, 30, 0))
    parts = faults.swapped(spoiled).astype(np.complex64).view(np.float32)
    parts.clip(-0.8, 0.8).tofile("x.cf32")
    said = gr_ici("rx --in x.cf32 --rate 2M").err
    swap, clipping, tone, band = sorted(notices_in(said))
    assert (
        "swapped" in swap and clipping.startswith("clipping: 0.") and "lower the gain" in clipping
    )
    assert "tone at carrier -8.00 (-250.0 kHz), -12 dBFS" in tone
    assert float(re.search(r"wide at carrier (\S+)", band)[1]) == pytest.approx(-30, abs=0.3)
    assert int(re.search(r"(\d+) delivered", said)[1]) >= 58


def test_channel_in_json(here, frames):
    frames.tofile("x.cf32")
    record = json_lines(gr_ici("rx --in x.cf32 --json --report-channel").out)[0]
    assert np.hypot(*np.array(record["channel"]).T) == pytest.approx([0.25] * 53, abs=0.02)
    assert (round(record["level_dbfs"]), record["iq_swapped"]) == (-12, False)


@pytest.mark.parametrize("rms_steps", [0.5, 3, 20, 45, 64])
def test_clipped_share_of_eight_bits(rng, rms_steps):
    values = np.rint(rng.normal(0, rms_steps, 30_000))
    share = clipped_share((values.clip(-128, 127) / 128).astype(np.float32).view(np.complex64))
    assert share == pytest.approx(np.mean((values <= -128) | (values >= 127)))


def test_no_clipping_in_what_is_not_clipped(rng, frames):
    ones = np.ones(30_000)
    for samples in (
        frames,
        noise(rng, 30_000),
        ones,
        0 * ones,
        turn(ones, 3.3),
        turn(ones, 8),
        ones[:0],
    ):
        assert clipped_share(samples) == 0
