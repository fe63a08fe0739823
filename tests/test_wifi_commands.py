"""Wi-Fi through the block, rx and replay. Scapy judges the pcap files."""

import csv
import io
import os
import threading

import numpy as np
import pytest
import wifi_frames as wifi
from gnuradio import ici
from harness import gr_ici, json_lines, refusal, run
from scapy.layers.dot11 import Dot11, Dot11Beacon, Dot11Elt, RadioTap
from scapy.utils import rdpcap
from scipy import signal
from signals import noise, turn

BEACON = wifi.with_fcs(
    bytes(Dot11(addr1="ff:ff:ff:ff:ff:ff") / Dot11Beacon() / Dot11Elt(ID=0, info=b"gr-ici"))
)


@pytest.fixture
def traffic(here, rng):
    """A beacon at each rate and an 802.11n frame, 0.3 spacings off, also as air.cf32."""
    frames = [wifi.frame(BEACON, mbps) for mbps in wifi.RATES] + [wifi.later_frame(rng, "n")]
    samples = turn(np.concatenate([np.pad(frame, 300) for frame in frames]), 0.3)
    samples = (0.1 * (samples + noise(rng, len(samples), 1e-3))).astype(np.complex64)
    samples.tofile("air.cf32")
    return samples


def test_block_gives_pdus_and_counts(traffic):
    rx = ici.wifi_rx()
    pdus = run(traffic, rx, ports=["out"]).messages["out"]
    reports = [ici.packets.to_report(pdu) for pdu in pdus]
    assert [(each["mbps"], each["payload"]) for each in reports] == [
        (mbps, BEACON) for mbps in wifi.RATES
    ]
    assert (rx.n_delivered(), rx.n_damaged(), rx.n_skipped()) == (8, 0, 1)


@pytest.mark.parametrize(
    ("options", "factor", "bandwidth"),
    [
        ("", 1, 20e6),
        ("--rate 40M", 2, 20e6),
        ("--rate 10M", 1, 10e6),
        ("--rate 10M --bandwidth 5M", 2, 5e6),
    ],
)
def test_json_and_summary(traffic, options, factor, bandwidth):
    signal.resample(traffic, factor * len(traffic)).astype(np.complex64).tofile("air.cf32")
    done = gr_ici(f"rx --preset wifi --in air.cf32 --json {options}")
    records = json_lines(done.out)
    assert [each["mbps"] * 20e6 / bandwidth for each in records] == list(wifi.RATES)
    assert {(each["length"], each["fcs"]) for each in records} == {(len(BEACON), BEACON[-4:].hex())}
    assert records[0]["start"] == pytest.approx(300 * factor, abs=2)
    assert records[0]["cfo_hz"] == pytest.approx(0.3 * bandwidth / 64, rel=0.02)
    assert "8 delivered, 0 damaged, 1 skipped" in done.err


@pytest.mark.parametrize("target", ["file", "stdout", "pipe"])
def test_scapy_reads_the_pcap(here, traffic, target):
    command = "rx --preset wifi --in air.cf32 --freq 2437M --pcap"
    if target == "stdout":
        pcap = gr_ici(command, "-").stdout
    elif target == "pipe":
        os.mkfifo("x.pcap")
        read = []
        reader = threading.Thread(
            target=lambda: read.append((here / "x.pcap").read_bytes()), daemon=True
        )
        reader.start()
        gr_ici(command, "x.pcap")
        reader.join(10)
        (pcap,) = read
    else:
        gr_ici(command, "x.pcap")
        pcap = (here / "x.pcap").read_bytes()
    packets = rdpcap(io.BytesIO(pcap))
    assert [packet[RadioTap].Rate for packet in packets] == list(wifi.RATES)
    assert float(packets[0].time) == pytest.approx(300 / 20e6, abs=1e-7)
    for packet in packets:
        assert (packet[Dot11Elt].info, packet[RadioTap].ChannelFrequency) == (b"gr-ici", 2437)
        assert packet.fcs == int.from_bytes(BEACON[-4:], "little")


def test_real_recordings(captures):
    for entry in (entry for entry in captures.values() if "frames" in entry):
        out = gr_ici("rx --preset wifi --json --datatype ci16 --in", entry["path"]).out
        found = {(each["mbps"], each["length"], each.get("fcs")) for each in json_lines(out)}
        assert found >= {(each["mbps"], each["length"], each["fcs"]) for each in entry["frames"]}


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--pcap x.pcap", "--pcap needs --preset wifi"),
        ("--preset wifi --fec conv", "--fec"),
        ("--preset wifi --bandwidth 20", "20M, 10M or 5M"),
        ("--preset wifi --rate 2M", "--sample-rate of 5M"),
        ("--preset wifi --pcap - --json", "give --pcap a file"),
        ("--preset wifi --pcap air.cf32", "air.cf32"),
    ],
)
def test_refusals(traffic, options, named):
    assert named in refusal(f"rx --in air.cf32 {options}")


def test_replay_shows_what_an_estimator_is_worth(here, traffic):
    gr_ici("replay air.cf32 --out out --snr -10,30 --cfo 3")
    with (here / "out/wifi.csv").open() as table:
        got = {
            (row["estimator"], float(row["snr_db"])): int(row["n_received"]) / int(row["n_sent"])
            for row in csv.DictReader(table)
        }
    for estimator in set(ici.kernels.LINK_ESTIMATORS) - {"none"}:
        assert got[estimator, -10] == 0 and got[estimator, 17] > 0.6 and got[estimator, 30] > 0.98
    assert got["none", 17] == 0 and (here / "out/wifi.png").read_bytes().startswith(b"\x89PNG")


def test_replay_needs_frames(here, rng):
    noise(rng, 10_000, 1).astype(np.complex64).tofile("x.cf32")
    assert "no 802.11a/g/p frame" in refusal("replay x.cf32 --out out")
