"""The commands and examples on the real SoapyHackRF and libhackrf, over a stand-in for USB."""

import itertools
import json
import re
import sys

import numpy as np
import pytest
from harness import GR_ICI, ROOT, delivered, execute, json_lines, receive
from scipy import signal

TUNING = "--device hackrf --freq 2.45G"
AIR = "HACKRF_AIR=air"

# Prints the number in each stretch of the stream, with "break" at each tag after the first.
COUNTING_READER = """
import json, pathlib, threading, time, numpy as np
from gnuradio import gr
from gnuradio.ici.radio import Radio

class reader(gr.sync_block):
    def work(self, inputs, _):
        while "rushed" not in pathlib.Path("log").read_text():
            time.sleep(0.01)
        samples, origin = inputs[0], self.nitems_read(0)
        breaks = {tag.offset - origin for tag in self.get_tags_in_window(0, 0, len(samples))}
        numbers = np.rint(127 * (samples.real + 100 * samples.imag)).astype(int)
        for at in sorted({0, *breaks, *np.flatnonzero(np.diff(numbers)) + 1}):
            seen.extend(["break"] * bool(at in breaks and origin + at) + [int(numbers[at])])
        if seen[-1] > {last}:
            ended.set()
        return len(samples)

seen, ended, flowgraph = [], threading.Event(), gr.top_block()
sink = reader("reader", [np.complex64], None)
flowgraph.connect(*Radio("hackrf", 2.45e9, 8e6).source(), sink)
flowgraph.start()
assert ended.wait(100)
flowgraph.stop()
flowgraph.wait()
print(json.dumps(seen))
"""


@pytest.fixture(scope="session")
def prefix(on_usb_stand_in):
    return [*on_usb_stand_in("hackrf_usb.cc", "libHackRFSupport.so"), "HACKRF_LOG=log"]


@pytest.fixture
def hackrf(here, prefix):
    """Runs gr_ici with the words, and the stand-in with the settings."""

    def run(words, settings=AIR, **options):
        # With time stretched, a loaded machine does not underflow.
        slowdown = ["HACKRF_SLOWDOWN=3"] * (words.startswith("tx") and settings == AIR)
        return execute(*prefix, *settings.split(), *slowdown, *GR_ICI, *words.split(), **options)

    return run


def firmware(here):
    """The last value of each thing that it was told."""
    return {name: int(value) for name, value in map(str.split, (here / "log").open())}


def on_air(here):
    return np.fromfile(here / "air", np.int8).astype(np.float32).view(np.complex64) / 127


@pytest.mark.parametrize(
    ("options", "rate"),
    [
        ("--rate 4M", 8e6),
        ("--rate 1.92M", 8e6),
        ("--rate 2.048M --lo-offset 3M", 10e6),
        ("--rate 15.36M", 20e6),
    ],
)
def test_file_crosses_to_its_last_frame(here, rng, hackrf, options, rate):
    (here / "sent").write_bytes(data := rng.bytes(96 * 300))
    done = hackrf(f"tx --in sent {TUNING} {options}")
    assert done.err.splitlines()[1:] == ["300 frames sent to hackrf"]
    assert firmware(here)["rate"] == rate
    done = hackrf(f"rx --out got --json --packets 300 --duration 2 {TUNING} {options}")
    assert (here / "got").read_bytes() == data and "0 overflows" in done.err
    frames = json_lines(done.out)
    assert frames[-1]["start"] - frames[0]["start"] == pytest.approx(299 * 1520, abs=1)


def test_loud_frames_do_not_wrap(here, hackrf):
    hackrf(f"tx --seed 1 --packets 300 --amplitude 0.5 --modulation 16qam {TUNING}")
    samples = on_air(here)
    assert (
        np.abs(samples.real).max() == 1
        and np.abs(np.diff(samples.view(np.float32)[::2])).max() < 1.5
    )
    assert len(delivered(receive(signal.resample_poly(samples, 1, 4)))) == 300


@pytest.mark.parametrize(
    ("words", "told", "said"),
    [
        ("tx --packets 1 --gain 40", {"tx_vga": 40, "amp": 0}, "40 dB (VGA 40), RF amplifier off"),
        ("tx --packets 1 --rf-amp", {"tx_vga": 0, "amp": 1}, "RF amplifier on"),
        ("rx --duration 0.01 --gain 71", {"lna": 40, "vga": 30, "amp": 0}, "gain 70 dB"),
        ("rx --duration 0.01 --rf-amp", {"lna": 16, "vga": 14, "amp": 1}, "RF amplifier on"),
    ],
)
def test_gain_is_set_as_asked_and_said(here, hackrf, words, told, said):
    assert said in hackrf(f"{words} --seed 0 {TUNING}", "").err
    assert firmware(here).items() >= told.items()


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ("--freq 915", "did you mean --freq 915M?"),
        ("--freq 9G", "to 7.25 GHz"),
        ("--freq 7.25G --lo-offset 2M", "change --lo-offset"),
        ("--freq 1G --gain 70", "from 0 to 47 dB"),
        ("--freq 1G --gain -10", "from 0 to 47 dB"),
        ("--freq 1G --rate 2", "did you mean --sample-rate 2M?"),
        ("--freq 1G --antenna RX2", "--antenna TX/RX"),
    ],
)
def test_mistake_transmits_nothing(here, hackrf, options, mend):
    (line,) = hackrf(f"tx --seed 0 --device hackrf {options}", status=2).err.splitlines()
    assert mend in line and not (here / "air").exists()


def test_underflows_are_reported(hackrf):
    done = hackrf(f"tx --seed 0 --packets 2500 {TUNING}", "HACKRF_RUSH_AT=10 HACKRF_RUSH_LEN=3000")
    assert re.search(r"warning: [1-9]\d* underflows", done.err)


@pytest.mark.parametrize("stall_len", [3, 60, 300])
def test_stall_replays_nothing_and_marks_each_loss(here, prefix, stall_len):
    script = COUNTING_READER.replace("{last}", str(stall_len + 20))
    rush = ["HACKRF_RUSH_AT=10", f"HACKRF_RUSH_LEN={stall_len}", "HACKRF_SLOWDOWN=2"]
    done = execute(*prefix, *rush, sys.executable, "-c", script)
    seen = [each for each, _ in itertools.groupby(json.loads(done.out.splitlines()[-1]))]
    numbers = [each for each in seen if each != "break"]
    assert numbers == sorted(set(numbers))
    assert all(b == a + 1 for a, b in itertools.pairwise(seen) if "break" not in (a, b))
    assert ("break" in seen or seen[0] > 0) == (stall_len > 128)


def test_unplugged_radio_ends_with_one_line_and_keeps_the_outputs(here, hackrf):
    done = hackrf(f"tx --seed 0 {TUNING}", f"{AIR} HACKRF_UNPLUG_AT=20", status=2)
    assert "check its cable" in done.err.splitlines()[-1] and "frames sent" not in done.err
    done = hackrf(
        f"rx --duration 60 --out got --record kept {TUNING}", f"{AIR} HACKRF_UNPLUG_AT=15", status=2
    )
    *_, summary, last = done.err.splitlines()
    assert "check its cable" in last
    assert (here / "got").stat().st_size == 96 * int(summary.split()[0]) > 0
    assert (here / "kept.sigmf-data").stat().st_size > 8 * 13 * 32768


@pytest.mark.parametrize(("preset", "rate"), [("wifi", 20e6), ("dab", 8e6)])
def test_preset_brings_its_rate(here, hackrf, preset, rate):
    said = hackrf(f"estimate --preset {preset} --duration 0.01 {TUNING}", "").err
    assert firmware(here)["rate"] == rate and ("2.048 MS/s" in said) == (preset == "dab")


def test_examples(here, prefix):
    def example(end, *words, **options):
        command = [sys.executable, f"hackrf_{end}.py", *words]
        return execute(*prefix, AIR, "QT_QPA_PLATFORM=offscreen", *command, **options)

    execute("grcc", "-o", here, *ROOT.glob("examples/hackrf_*.grc"))
    assert "--freq" in example("tx", "--freq", "915", status=1).err and not (here / "air").exists()
    done = example("tx", "--freq", "2.45G", "--seconds", "0.6")
    n_sent = int(re.search(r"sent (\d+)", done.out)[1])
    reports = receive(signal.resample_poly(on_air(here), 1, 4))
    assert max(report["seq"] or 0 for report in reports) + 1 >= n_sent > 0
    n_delivered = int(re.search(r"delivered (\d+)", example("rx", "--seconds", "3").out)[1])
    assert 0 < n_delivered <= len(reports)
