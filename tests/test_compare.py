import csv
import dataclasses
import sys

import distributed
import numpy as np
import pytest
from gnuradio.ici import theory
from gnuradio.ici.lab import sweep as sweep_module
from gnuradio.ici.lab import trials
from gnuradio.ici.lab.report import textbook_ber
from gnuradio.ici.lab.settings import CHANNELS, MODULATIONS, Point, Sweep
from gnuradio.ici.lab.sweep import compare
from harness import ROOT, execute, gr_ici, refusal
from scipy import special

METHODS = "none,self-cancel,pulse:idjlc,equalizer,cyclic-prefix,repeated,moose,classen,ekf,"
METHODS += "differential,msdd,hfmsdd"
SMALL = Sweep(("none", "moose"), cfos=(0, 0.2), ebn0s_db=(2, 4), doppler=0.01, max_bits=50_000)


def numbers(results):
    return [repr(dataclasses.replace(result, cpu_ns_per_sample=0)) for result in results]


def rates(**settings):
    return {result.method: result.ber for result in compare(Sweep(**settings), workers=1)}


def test_plain_ofdm_is_the_textbook_curve():
    for result in compare(Sweep(("none",), MODULATIONS, (0,), (3, 7), errors=3000), workers=1):
        assert result.ber == pytest.approx(
            theory.awgn_ber(result.modulation, result.ebn0_db), rel=0.07
        )
        assert result.errors >= 3000


def test_redundancy_is_charged():
    expected = special.erfc(np.sqrt(10**0.4)) / 2
    found = rates(
        methods=("self-cancel", "self-cancel:4", "pulse:rc:80", "equalizer", "classen"),
        cfos=(0,),
        ebn0s_db=(4,),
        errors=3000,
    )
    assert found == pytest.approx(dict.fromkeys(found, expected), rel=0.07)


def test_channels_agree_with_closed_forms():
    snr = 10**0.8
    fading = rates(
        methods=("none",), cfos=(0,), ebn0s_db=(8,), errors=50_000, **CHANNELS["rayleigh"]
    )
    assert fading["none"] == pytest.approx((1 - np.sqrt(snr / (1 + snr))) / 2, rel=0.1)
    drawn = textbook_ber(Sweep(**CHANNELS["rayleigh"]), "qpsk", np.array([8.0]))
    assert drawn == pytest.approx((1 - np.sqrt(snr / (1 + snr))) / 2, rel=0.01)
    taps = np.array(CHANNELS["echoes"]["echoes"])
    gains = np.abs(np.fft.fft(taps / np.linalg.norm(taps), 64)[np.arange(-26, 26)])
    echoes = rates(methods=("none",), cfos=(0,), ebn0s_db=(8,), errors=3000, **CHANNELS["echoes"])
    assert echoes["none"] == pytest.approx(
        np.mean(special.erfc(gains * np.sqrt(snr)) / 2), rel=0.07
    )


def test_no_estimator_removes_phase_noise():
    found = rates(
        methods=("none", "ekf", "self-cancel"), cfos=(0,), ebn0s_db=(10,), phase_noise=0.08
    )
    assert found["self-cancel"] < found["none"] / 2 < found["ekf"]


def test_intervals_cover_the_truth_when_errors_bunch(rng):
    frames = [rng.binomial(1000, rng.choice([0, 0.05], 200, p=[0.8, 0.2])) for _ in range(300)]
    assert (
        np.mean(
            [
                low < 0.01 < high
                for low, high in (trials.interval(errors, 1000) for errors in frames)
            ]
        )
        > 0.92
    )
    assert trials.interval(np.zeros(10), 1000) == pytest.approx((0, 3.69e-4), rel=0.01)


def test_command_writes_the_report(here):
    gr_ici(
        f"compare --methods {METHODS} --modulation qpsk,16qam --cfo -0.3,0.05 --ebn0 6:14:8 "
        "--max-bits 1e5 --out report"
    )
    with open("report/results.csv") as file:
        rows = {
            (row["method"], row["modulation"], float(row["cfo"]), float(row["ebn0_db"])): row
            for row in csv.DictReader(file)
        }
    assert len(rows) == (12 + 9) * 4
    ber = {key[0]: float(row["ber"]) for key, row in rows.items() if key[1:] == ("qpsk", -0.3, 6)}
    assert ber["ekf"] < ber["self-cancel"] < ber["pulse:idjlc"] < ber["none"] < ber["hfmsdd"]
    clean = rows["ekf", "qpsk", 0.05, 14]
    assert (
        clean["errors"] == "0" and 0 < float(clean["ber_high"]) < 1e-4 and int(clean["bits"]) >= 1e5
    )
    page = (here / "report/index.html").read_text()
    assert (
        "are given the timing" in page
        and page.count('src="data:image/png') == page.count("<img") == 4
    )
    assert "other settings (seed)" in refusal(
        f"compare --methods {METHODS} --modulation qpsk,16qam --cfo -0.3,0.05 --ebn0 6,14 "
        "--max-bits 1e5 --out report --seed 1"
    )


def test_real_receiver_adds_the_stock_row(here):
    with pytest.warns(UserWarning, match="no equalizer"):
        results = compare(
            Sweep(
                ("none", "moose", "self-cancel", "hfmsdd", "equalizer"),
                cfos=(0.4, 9),
                ebn0s_db=(22,),
                receiver="real",
                max_bits=49_000,
            ),
            here,
            1,
        )
    loss = {(result.method, result.cfo): round(result.frame_loss) for result in results}
    assert loss == {
        ("none", 0.4): 1,
        ("none", 9): 1,
        ("moose", 0.4): 0,
        ("moose", 9): 0,
        ("self-cancel", 0.4): 0,
        ("self-cancel", 9): 1,
        ("hfmsdd", 0.4): 0,
        ("hfmsdd", 9): 0,
        ("stock", 0.4): 0,
        ("stock", 9): 1,
    }
    assert "given nothing" in (here / "index.html").read_text()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_scattered_pilots_win_in_fast_motion_at_equal_airtime(here):
    methods = ("ldpc:2/3", "scattered:5/6", "self-cancel")
    channel = {"echoes": (1, 0, 0.8, 0, 0, 0.6), "doppler": 0.1}
    sweep = Sweep(methods, cfos=(0,), ebn0s_db=(25,), receiver="real", max_bits=99_000, **channel)
    fixed, scattered, cancelling, _stock = compare(sweep, here, 1)
    assert {each.spectral_efficiency for each in (fixed, scattered, cancelling)} == {0.4}
    assert scattered.frame_loss < fixed.frame_loss < cancelling.frame_loss


def test_same_numbers_for_any_workers():
    alone = numbers(compare(SMALL, workers=1))
    assert numbers(compare(SMALL, workers=3)) == alone
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert numbers(compare(SMALL, scheduler=cluster.scheduler_address)) == alone
    assert numbers(compare(dataclasses.replace(SMALL, seed=1), workers=1)) != alone


def test_interrupted_sweep_resumes(here, monkeypatch):
    ran = []

    def run_three(sweep, point):
        if len(ran) == 3:
            ran.append("interrupted")
            raise KeyboardInterrupt
        ran.append(point)
        return trials.run_point(sweep, point)

    monkeypatch.setattr(sweep_module, "run_point", run_three)
    with pytest.raises(KeyboardInterrupt):
        compare(SMALL, here, 1)
    with open("points.jsonl", "a") as journal:
        journal.write('{"method": "no')
    resumed = compare(SMALL, here, 1)
    assert len(ran) == len(set(ran)) == 9
    assert numbers(resumed) == numbers(compare(SMALL, workers=1))


def test_journal_of_version_1_opens(here):
    settings = (
        '"methods": ["none"], "modulations": ["qpsk"], "cfos": [0.0], "ebn0s_db": [4.0], '
        '"echoes": ["(1+0j)"], "doppler": 0.0, "phase_noise": 0.0, "receiver": "ideal", '
        '"errors": 200, "max_bits": 10000000, "seed": 0'
    )
    row = (
        '"method": "none", "modulation": "qpsk", "cfo": 0.0, "ebn0_db": 4.0, "ber": 0.25, '
        '"bits": 8, "errors": 2, "ber_low": 0.1, "ber_high": 0.5, "frames": 1, "frame_loss": '
        '1.0, "spectral_efficiency": 1.3, "cfo_mse": NaN, "cfo_bound": NaN, '
        '"cpu_ns_per_sample": 9.0'
    )
    (here / "points.jsonl").write_text(f'{{"version": 1, {settings}}}\n{{{row}}}\n')
    (result,) = compare(Sweep(("none",), cfos=(0,), ebn0s_db=(4,)), here)
    assert (result.point, result.ber) == (Point("none", "qpsk", 0, 4), 0.25)


def test_benchmarks_import():
    scripts = [path.stem for path in ROOT.glob("benchmarks/*.py")]
    code = f"import {', '.join(scripts)}; print(len(list(methods.suppression_rows())))"
    assert execute(sys.executable, "-c", code, cwd=ROOT / "benchmarks").out == "6\n"
