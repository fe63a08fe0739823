"""The commands and blocks through GNU Radio's real Soapy and UHD blocks, on the virtual HackRF."""

import itertools
import json
import signal
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
import sigmf
from gnuradio import uhd
from gnuradio.ici.radio import Radio
from harness import GR_ICI, TIMEOUT_S, execute, gr_ici, json_lines

TUNING = "--freq 2.4G --device hackrf:air=air"
USRP = "uhd:type=soapy,driver=hackrf,air=air,bursts=1"


def sent_with(here):
    frequency_hz, rate, gain_db = np.fromfile(here / "air", count=3)
    return {"frequency_hz": frequency_hz, "rate": rate, "gain_db": gain_db}


@pytest.mark.parametrize(
    ("options", "rate", "lo_offset"),
    [
        ("", 8e6, 0),
        ("--rate 1M --lo-offset -1.5M", 8e6, -1.5e6),
        ("--rate 3M --fec conv --modulation 16qam", 9e6, 0),
    ],
)
def test_file_crosses_two_hackrfs(here, rng, isolated, options, rate, lo_offset):
    (here / "sent").write_bytes(data := rng.bytes(20_000))
    execute(*isolated, *GR_ICI, *f"tx --in sent {TUNING} {options}".split())
    assert sent_with(here) == {"frequency_hz": 2.4e9 + lo_offset, "rate": rate, "gain_db": 0}
    done = execute(
        *isolated,
        *GR_ICI,
        *f"rx --out got --json --packets 209 --duration 3 {TUNING} {options}".split(),
    )
    assert (here / "got").read_bytes() == data
    assert [frame["cfo_ppm"] for frame in json_lines(done.out)] == pytest.approx(
        [40] * 209, abs=0.1
    )


def test_over_the_air_test_with_overflows_and_a_replay(here, isolated):
    execute(*isolated, *GR_ICI, *f"tx --seed 5 --packets 600 {TUNING}".split())
    done = execute(
        *isolated,
        *GR_ICI,
        *f"rx --seed 5 --json --duration 0.7 --record kept {TUNING},overflow_every=8".split(),
    )
    recording = sigmf.fromfile(str(here / "kept"))
    recording.validate()
    breaks = [capture["core:sample_start"] for capture in recording.get_captures()[1:]]
    assert (
        len(breaks) == 6
        and "6 overflows" in done.err
        and "Hz" in done.err
        and "ppm" in done.err
        and "BER" in done.err
    )

    # Each overflow loses 32,768 samples: 21.6 frames, and the two that it cuts.
    frames = json_lines(done.out)
    good = [frame for frame in frames if frame["crc_ok"]]
    jumps = [
        (before, after)
        for before, after in itertools.pairwise(good)
        if after["seq"] != before["seq"] + 1
    ]
    assert len(jumps) >= 3 and len(good) >= 600 - 24 * (len(jumps) + 1)
    for before, after in jumps:
        assert after["seq"] - before["seq"] <= 24 and any(
            before["start"] < at <= after["start"] + 20 for at in breaks
        )
    replayed = json_lines(gr_ici("rx --in kept.sigmf-meta --json").out)
    assert {frame["seq"] for frame in replayed if frame["crc_ok"]} == {
        frame["seq"] for frame in good
    }


def test_receiver_block_counts_soapy_overflows(here, isolated):
    execute(*isolated, *GR_ICI, *f"tx --seed 0 --packets 200 {TUNING}".split())
    script = """
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs, radio
flowgraph, receiver = gr.top_block(), ici.ofdm_rx()
source = radio.Radio("hackrf:air=air,overflow_every=8", 2.4e9).source()
flowgraph.connect(*source, blocks.head(8, 800_000), receiver)
flowgraphs.run(flowgraph, 60)
print(receiver.n_breaks(), receiver.n_delivered())
"""
    n_breaks, n_delivered = map(
        int, execute(*isolated, sys.executable, "-c", script).out.split()[-2:]
    )
    assert n_breaks == 3 and 200 - 2 * 23 <= n_delivered < 200


def test_estimate_from_a_radio(here, isolated):
    execute(*isolated, *GR_ICI, *f"tx --seed 0 --packets 30 {TUNING}".split())
    done = execute(
        *isolated,
        *GR_ICI,
        *f"estimate --preset wifi --rate 2M --json --duration 0.5 {TUNING}".split(),
    )
    assert [burst["cfo_hz"] for burst in json_lines(done.out)] == pytest.approx(
        [96e3] * 30, abs=300
    )


def test_ctrl_c_stops_cleanly_with_a_summary(here, isolated):
    execute(*isolated, *GR_ICI, *f"tx --seed 0 --packets 10 {TUNING}".split())
    command = [
        "timeout",
        "--foreground",  # or else it passes a signal on twice
        str(TIMEOUT_S),
        *isolated,
        *GR_ICI,
        *f"rx --json --out got {TUNING}".split(),
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as receiver:
        assert [json.loads(receiver.stdout.readline())["seq"] for _ in range(10)] == list(range(10))
        receiver.send_signal(signal.SIGINT)
        _, err = receiver.communicate(timeout=TIMEOUT_S)
    assert receiver.returncode == 0 and "10 delivered" in err.splitlines()[-1]
    assert (here / "got").stat().st_size == 960


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("tx --seed 0 --device hackrf:air=air", "--freq"),
        ("rx --device hackrf --freq 1G", "soapysdr-module-hackrf"),
        ("rx --device soapy:driver=absent --freq 1G", "install its driver"),
        ("tx --seed 0 --device uhd:type=b200,serial=absent --freq 1G", "uhd-host"),
        ("rx --device hackrf:air=air --freq 1G --rate 30M", "lower --sample-rate"),
        ("rx --device hackrf:air=air --freq 1G --antenna LNA9", "ntenna"),
        ("tx --seed 0 --device hackrf:air=air,stuck=frequency --freq 1G", "tuned to 0 Hz"),
        ("tx --seed 0 --device hackrf:air=air,stuck=gain --freq 1G --gain 20", "gain of 0 dB"),
        (f"tx --seed 0 --device {USRP} --freq 9G", "to 7.25 GHz, not to 9 GHz"),
        (f"tx --seed 0 --device {USRP} --freq 915", "--freq 915M"),
        (f"tx --seed 0 --device {USRP} --freq 1G --rate 30M", "lower --sample-rate"),
        ("tx --seed 0 --device rtlsdr --freq 1G", "only receives"),
        ("rx --device rtlsdr --freq 1G --lo-offset 1M", "or --lo-offset"),
        ("rx --device rtlsdr --freq 1G", "soapysdr-module-rtlsdr"),
        ("tx --seed 0 --out air --ppm 3", "give --device"),
        ("rx --device walkie-talkie", "uhd:ARGS"),
    ],
)
def test_mistake_or_missing_device_gets_one_line(here, isolated, words, mend):
    (line,) = execute(*isolated, *GR_ICI, *words.split(), status=2).err.splitlines()
    assert mend in line and not (here / "air").exists()


def test_file_crosses_gr_uhd_in_bursts(here, rng, isolated):
    (here / "sent").write_bytes(data := rng.bytes(96 * 200))
    tuning = f"--freq 2.4G --rate 8M --antenna TX/RX --device {USRP}"
    execute(*isolated, *GR_ICI, *f"tx --in sent {tuning}".split())
    assert sent_with(here) == {"frequency_hz": 2.4e9, "rate": 8e6, "gain_db": 0}
    assert (here / "air").stat().st_size == 24 + 2 * 200 * 1520
    execute(*isolated, *GR_ICI, *f"rx --out got --duration 0.1 {tuning}".split())
    assert (here / "got").read_bytes() == data
    # These 160,000 samples span 105 frames, and the overflow cuts one.
    summary = execute(
        *isolated, *GR_ICI, *f"rx --duration 0.02 {tuning},overflow_every=2".split()
    ).err
    assert "1 overflows" in summary and "104 delivered" in summary


@pytest.mark.parametrize("end", ["tx", "rx"])
def test_ppm_corrects_carrier_and_clock(here, isolated, end):
    """The transmitter's crystal is 40 ppm faster than the receiver's."""
    ppm = {"tx": "", "rx": "", end: "--ppm 40" if end == "tx" else "--ppm -40"}
    execute(*isolated, *GR_ICI, *f"tx --seed 0 --packets 200 {TUNING} {ppm['tx']}".split())
    command = f"rx --json --packets 200 --duration 1 {TUNING} {ppm['rx']}"
    frames = json_lines(execute(*isolated, *GR_ICI, *command.split()).out)
    assert [frame["cfo_ppm"] for frame in frames] == pytest.approx([0] * 200, abs=0.1)
    assert frames[-1]["start"] - frames[0]["start"] == pytest.approx(199 * 1520, abs=2)  # not 12
    assert "time" not in frames[0]


@pytest.mark.parametrize("device", [USRP, "hackrf:air=air,bursts=1"])
def test_another_rate_than_asked_is_resampled_and_times_stay_true(here, isolated, device):
    tuning = "--freq 2.4G --rate 4M --device"
    command = f"tx --seed 0 --packets 200 {tuning} {USRP},rate_scale=2.03"
    assert "8.12 MS/s" in execute(*isolated, *GR_ICI, *command.split()).err
    scale = 2.1 if device == USRP else 1.05
    command = f"rx --json --duration 0.05 {tuning} {device},rate_scale={scale},overflow_every=3"
    done = execute(*isolated, *GR_ICI, *command.split())
    assert "8.4 MS/s" in done.err and "1 overflows" in done.err
    frames = [frame for frame in json_lines(done.out) if frame["crc_ok"]]
    assert len(frames) > 120 and frames[-1]["seq"] > 160
    burst_s = 3086 / 8.12e6 / (1 + 40e-6)  # 1520 * 2.03, rounded up
    for frame in frames:
        assert frame["cfo_hz"] == pytest.approx(96e3, abs=500)
        assert frame["time"] == pytest.approx(100 + frame["seq"] * burst_s, abs=1e-6)


def test_usrp_reports_underflows_and_counts_only_what_it_took(here, isolated):
    script = f"""
from gnuradio.ici import LinkConfig, radio
def payloads():
    yield from [bytes(96)] * 1000
    raise KeyboardInterrupt
print(radio.transmit(radio.Radio("{USRP},underflows=1", 2.4e9), LinkConfig(), payloads()))
"""
    done = execute(*isolated, sys.executable, "-c", script)
    assert int(done.out.split()[-1]) == ((here / "air").stat().st_size - 24) // (2 * 1520) < 1000
    assert "underflows, each of which" in done.err


def test_lo_offset_reaches_gr_uhd():
    answers = {
        "get_samp_rate": 5e6,
        "get_samp_rates": uhd.meta_range_t(2e5, 56e6, 0),
        "get_center_freq": 915e6,
        "get_freq_range": uhd.meta_range_t(70e6, 6e9, 0),
        "get_gain": 30,
        "get_gain_range": uhd.meta_range_t(0, 76, 0),
        "get_gain_names": ["PGA"],
    }
    stand_in = mock.Mock(
        spec=uhd.usrp_source, **{f"{name}.return_value": value for name, value in answers.items()}
    )
    with mock.patch.object(uhd, "usrp_source", return_value=stand_in):
        Radio("uhd:", 915e6, 5e6, lo_offset_hz=3e6).source()
    request = stand_in.set_center_freq.call_args.args[0]
    assert (request.target_freq, request.rf_freq) == (915e6, 918e6)
