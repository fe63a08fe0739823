"""demo, link, tx, rx and doctor."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from harness import GR_ICI, ROOT, TIMEOUT_S, execute, gr_ici, json_lines, refusal
from signals import air, noise


def test_demo():
    done = execute("gr_ici", "demo")
    rows = np.array([line.split() for line in done.out.splitlines()[4:]], float)
    assert rows[:, 1] == pytest.approx(rows[:, 0], abs=0.002)
    assert (
        list(rows[-1, 2:]) == [0, 0, 100] and rows[0, 2:].min() >= 98 and set(rows[:, 4]) == {100}
    )
    assert not done.err


def test_file_crosses_tx_a_numpy_channel_and_rx(here, rng):
    (here / "sent").write_bytes(data := rng.bytes(96 * 50))
    gr_ici("tx --in sent --out tx.cf32 --gap 7")
    frames = np.fromfile("tx.cf32", np.complex64).reshape(50, 1127)
    assert not frames[:, 1120:].any()
    air(rng, frames[:, :1120], 20, -11.4, dc=3).tofile("rx.cf32")
    reports = json_lines(gr_ici("rx --in rx.cf32 --out got --json").out)
    assert (here / "got").read_bytes() == data
    assert [(frame["start"], frame["seq"], frame["crc_ok"]) for frame in reports] == [
        (1520 * seq, seq, True) for seq in range(50)
    ]
    assert [(frame["cfo"], frame["snr_db"]) for frame in reports] == [
        (pytest.approx(-11.4, abs=0.002), pytest.approx(20, abs=2))
    ] * 50


def test_pipes_and_link_options(rng):
    data, shared = (
        rng.bytes(5000),
        "--datatype ci8 --fft-len 128 --cp-len 8 --self-cancel --pulse rc --pulse-len 160",
    )
    samples = gr_ici(
        f"tx --in - --out - --packet-len 777 --modulation dqpsk --fec conv {shared}", input=data
    ).stdout
    assert (
        gr_ici(f"rx --in - --out - --estimator cyclic-prefix {shared}", input=samples).stdout
        == data
    )


def test_rx_says_when_it_finds_nothing(here, rng):
    noise(rng, 10_000).astype(np.complex64).tofile("noise.cf32")
    done = gr_ici("rx --in noise.cf32 --out got --json")
    assert not done.out and "no frames" in done.err and (here / "got").read_bytes() == b""


def test_memory_does_not_grow_with_the_recording():
    """A gigabyte passes from tx to rx."""
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:]); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    command = [sys.executable, "-c", measure, *GR_ICI]
    with subprocess.Popen(
        [*command, *"tx --seed 0 --packets 83000 --out -".split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as transmitter:
        received = execute(
            *command, *"rx --in - --datatype cf32 --out /dev/null".split(), stdin=transmitter.stdout
        ).err
        sent = transmitter.stderr.read()
    assert "83000 delivered" in received
    assert max(int(sent.split()[-1]), int(received.split()[-1])) < 200_000


def test_rx_needs_no_option_for_the_new_frames(here, rng):
    (here / "sent").write_bytes(data := rng.bytes(3000))
    gr_ici(
        "tx --in sent --out x.cf32 --fec ldpc --code-rate 3/4 --pilots scattered --limit-peaks "
        "--amplitude 0.5"
    )
    frame = json_lines(gr_ici("rx --in x.cf32 --out got --json").out)[0]
    assert (here / "got").read_bytes() == data and frame["doppler"] < 0.01
    assert frame["level_dbfs"] == pytest.approx(-6, abs=0.3)


def test_link(here, rng):
    summary = json.loads(gr_ici("link --cfo -3.3 --snr-db 9 --packets 500 --seed 2 --json").out)
    assert summary["sent"] == 500 and 0 < summary["loss"] < 0.1 and 0 < summary["ber"] < 1e-3
    assert summary["cfo"] == pytest.approx(-3.3, abs=0.01)
    (here / "sent").write_bytes(data := rng.bytes(30_000))
    gr_ici(
        "link --in sent --out got --gap 0 --cfo 9 --snr 25 --echoes 1,0,0.5j --ppm 40 --dc "
        "1 --bits 8 --iq-gain-db 0.2 --phase-noise 0.002"
    )
    assert (here / "got").read_bytes() == data


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "COMMAND"),
        ("link --modulation fm", "qpsk"),
        ("link --fft-len 100", "multiple of 16"),
        ("link --cfo nan", "finite"),
        ("link --doppler -1", "doppler"),
        ("tx --in sent --out x.cf32 --packet-len 4096", "4095"),
        ("tx --in absent --out x.cf32", "absent"),
        ("tx --in empty --out x.cf32", "empty"),
        ("tx --in sent --out nowhere/x.cf32", "does not exist"),
        ("tx --in sent --out ./sent", "overwrite"),
        ("tx --in sent --out alias", "overwrite"),
        ("tx --in sent", "--out"),
        ("rx --in sent --out got", "--datatype"),
        ("rx --in sent --datatype cf32 --out sent", "overwrite"),
        ("rx --in sent --datatype cf32 --out - --json", "standard output"),
        ("rx --out got", "input"),
        ("estimate sent --datatype cf32 --fft-len 64", "--cp-len"),
        ("estimate sent --datatype cf32 --preset lte", "--sample-rate"),
        ("estimate sent --datatype cf32 --preset lte --rate 1,92M", "1.92MHz"),
        ("estimate sent --datatype cf32 --preset dab --rate 2.048M --method moose", "preamble"),
        ("estimate sent --datatype cf32 --preset wifi --corrected sent", "overwrite"),
        ("compare --methods magic --out report", "self-cancel"),
        ("compare --methods hfmsdd --modulation 16qam --out report", "nothing to compare"),
        ("compare --cfo 1:0:1 --out report", "FIRST:LAST:STEP"),
        ("monitor not-an-address", "PORT"),
    ],
)
def test_mistake_gets_one_line_and_harms_nothing(here, words, cause):
    (here / "sent").write_bytes(b"x" * 800)
    (here / "empty").touch()
    (here / "alias").symlink_to("sent")
    assert cause in refusal(words)
    assert (
        sorted(os.listdir()) == ["alias", "empty", "sent"]
        and (here / "sent").read_bytes() == b"x" * 800
    )


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_interrupted_run_leaves_the_old_output_whole(here, interruption):
    (here / "got").write_bytes(b"old")
    samples = gr_ici("tx --seed 0 --packets 3 --out -").stdout
    command = [*GR_ICI, *"rx --in - --datatype cf32 --out got --json".split()]
    guard = ["timeout", "--foreground", str(TIMEOUT_S)]  # or else it passes a signal on twice
    with subprocess.Popen(
        [*guard, *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as receiver:
        receiver.stdin.write(samples)
        receiver.stdin.flush()
        assert json.loads(receiver.stdout.readline())["crc_ok"]
        receiver.send_signal(interruption)
        assert receiver.wait(TIMEOUT_S) == 130
    assert os.listdir() == ["got"] and (here / "got").read_bytes() == b"old"


def test_doctor_passes_this_build_and_names_mends(here, monkeypatch):
    assert "FAULT" not in gr_ici("doctor").out
    monkeypatch.setenv("HOME", str(here))
    monkeypatch.delenv("GRC_BLOCKS_PATH")
    done = subprocess.run([*GR_ICI, "doctor"], capture_output=True, text=True, timeout=TIMEOUT_S)
    is_installed = "GRC finds the blocks in /usr" in done.stdout
    assert is_installed or (
        done.returncode == 1 and f"GRC_BLOCKS_PATH={ROOT / 'grc'}" in done.stdout
    )


def test_doctor_explains_a_pybind11_mismatch(here):
    package = here / "gnuradio" / "ici"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(
        'raise ImportError(\'type "x" referenced unknown base type "gr::block"\')'
    )
    done = execute(
        sys.executable,
        "-P" * (sys.version_info >= (3, 11)) or "-B",
        ROOT / "python/ici/doctor.py",
        env={**os.environ, "PYTHONPATH": str(here)},
        status=1,
    )
    assert "pybind11-dev" in done.out


def test_short_soak():
    assert " 0 faults" in execute(sys.executable, ROOT / "benchmarks/soak.py", "1e8").out


def test_positions_past_2_to_the_32():
    script = """
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs, packets
flowgraph, inbox = gr.top_block(), blocks.message_debug()
receiver = ici.ofdm_rx(ici.LinkConfig(1024))
transmitter = ici.ofdm_tx(ici.LinkConfig(1024), pad_to=2**30)
flowgraph.connect(transmitter, blocks.head(8, 2**32 + 10_000), receiver)
flowgraph.msg_connect(receiver, "stats", inbox, "store")
for _ in range(5):
    flowgraphs.send(transmitter, b"far")
flowgraphs.run(flowgraph, 110)
print(*(packets.to_report(inbox.get_message(i))["start"] for i in range(receiver.n_delivered())))
"""
    assert execute(sys.executable, "-c", script).out.split() == [
        str(index << 30) for index in range(5)
    ]


def test_vector_and_scalar_paths_agree(here):
    script = ROOT / "tests/tools/kernel_outputs.py"
    execute(sys.executable, script, "best.npz")
    generic = {**os.environ, "VOLK_GENERIC": "1"}
    assert "agree" in execute(sys.executable, script, "scalar.npz", "best.npz", env=generic).out
    assert not np.load("scalar.npz")["path"] and np.load("best.npz")["reports"][:, 1].sum() >= 5
