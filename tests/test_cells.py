"""The whole offset of LTE and DAB, and gr_ici calibrate."""

import numpy as np
import pytest
from broadcasts import dab, lte
from gnuradio.ici.cells.survey import CellSurvey
from gnuradio.ici.recordings import open_recording
from harness import gr_ici, json_lines, refusal
from scipy import signal
from signals import noise, resample, through, turn

REAL = [
    "lte_1815_rtlsdr.cu8",
    "lte_796_rtlsdr.cu8",
    "lte_1890_tdd_rtlsdr.cu8",
    "lte_2360_tdd_hackrf.ci8",
    "lte_2645_tdd_rtlsdr_lnb.cu8",
]
ECHOES = np.array([1, 0, 0.5j, 0, -0.4]) / 1.19


def verdict(samples, preset="lte", samples_per_spacing=128, frequency_hz=None):
    cells = CellSurvey(preset, samples_per_spacing, frequency_hz)
    rows = list(cells.measure(np.array_split(samples.astype(np.complex64), 5)))
    return cells.verdict(), rows


@pytest.mark.parametrize("noise_db", [None, 10], ids=["as recorded", "weak"])
@pytest.mark.parametrize("name", REAL)
def test_80_ms_of_real_lte(captures, rng, name, noise_db):
    capture = captures[name]
    rate = capture["sample_rate"]
    y = np.concatenate(list(open_recording(capture["path"]).chunks()))[: round(0.08 * rate)]
    y = y + noise(rng, len(y), np.var(y) * 10 ** (noise_db / 10) if noise_db else 0)
    found, _ = verdict(y, "lte", rate / 15e3, capture["centre_hz"])
    cfo_error, clock_error = (
        found.cfo - capture["cfo"],
        found.clock_error * 1e6 - capture["clock_ppm"],
    )
    print(f"{15e3 * cfo_error:+.1f} Hz, {clock_error:+.2f} ppm")
    assert found.cell_id == capture["cell_ids"][0]
    assert abs(cfo_error) < found.cfo_uncertainty < 75 / 15e3
    assert abs(clock_error) < min(2, found.clock_uncertainty * 1e6)


@pytest.mark.parametrize("is_extended", [False, True])
@pytest.mark.parametrize("is_tdd", [False, True])
def test_each_frame_structure_at_the_ends_of_the_range(rng, is_tdd, is_extended):
    cell_id, sign = 503 - 100 * is_tdd - 250 * is_extended, 1 if is_tdd == is_extended else -1
    cfo, ppm = sign * 26.48, -sign * 150
    x = resample(lte(rng, cell_id, 9, is_tdd, is_extended, load=0.5), -ppm)[7777:][:153_600]
    found, rows = verdict(
        through(rng, np.convolve(x, ECHOES), cfo, -2, 128) + 3, frequency_hz=2.65e9
    )
    assert found.cell_id == cell_id and ("TDD" in found.name, "extended" in found.name) == (
        is_tdd,
        is_extended,
    )
    assert abs(found.cfo - cfo) < found.cfo_uncertainty
    assert abs(found.clock_error - ppm * 1e-6) < min(2e-6, found.clock_uncertainty)
    assert all(abs(row.cfo - cfo) < row.uncertainty for row in rows) and len(rows) == 4


def test_the_stronger_of_two_cells_is_followed_through_a_drift(rng):
    x = lte(rng, 77, 60) + 0.6 * turn(np.roll(lte(rng, 300, 60), 5000), 0.02, 128)
    seconds = np.arange(len(x)) / 1.92e6
    found, rows = verdict(through(rng, x * np.exp(1j * np.pi * 60 * seconds**2), -7.5, 5, 128))
    truths = [-7.5 + 60 * (row.start + row.length / 2) / 1.92e6 / 15e3 for row in rows]
    assert [row.cfo for row in rows] == pytest.approx(truths, abs=5 / 15e3) and len(rows) == 30
    assert found.cell_id == 77


def test_no_cell_where_there_is_none(rng):
    hiss = noise(rng, 153_600)
    beyond_the_range = through(rng, lte(rng, 5), 29, 15, 128)
    for y in (
        hiss,
        0 * hiss,
        turn(np.ones(len(hiss)), 3.3) + 0.1 * hiss,
        hiss[:50],
        beyond_the_range,
    ):
        assert verdict(y)[0] is None
    assert verdict(hiss, "dab", 2048) == (None, [])


@pytest.mark.parametrize(
    ("cfo", "ppm", "rate"), [(-49.7, 120, 2.048e6), (12.5, -40, 2.4e6), (0.2, 0, 2.048e6)]
)
def test_dab(rng, cfo, ppm, rate):
    x = np.convolve(resample(dab(rng), -ppm), np.r_[1, np.zeros(90), 0.7j])[9000:]
    y = signal.resample_poly(through(rng, x, cfo, 3, 2048) + 1, int(rate), 2_048_000)
    found, rows = verdict(y, "dab", rate / 1e3)
    assert abs(found.cfo - cfo) < found.cfo_uncertainty < 0.02 and rows[0].whole_range >= 50
    assert abs(found.clock_error - ppm * 1e-6) < found.clock_uncertainty < 2e-6


def test_corrected_has_no_offset_left(here, rng):
    through(rng, lte(rng, 9, 4), -5.3, 10, 128).astype(np.complex64).tofile("cell.cf32")
    done = gr_ici("estimate cell.cf32 --preset lte --rate 1.92M --json --corrected fixed.cf32")
    assert {
        (round(row["cfo"], 2), row["range"], row["cell_id"]) for row in json_lines(done.out)
    } == {(-5.3, 20, 9)}
    assert abs(verdict(np.fromfile("fixed.cf32", np.complex64))[0].cfo) < 1e-3


def test_calibrate_a_real_stick(captures):
    words = "calibrate --preset lte --sample-rate 1.92M --json --freq"
    done = gr_ici(words, "796M", captures["lte_796_rtlsdr.cu8"]["path"])
    (result,) = json_lines(done.out)
    assert [result[key] for key in ("oscillator_ppm", "clock_ppm")] == pytest.approx(
        [61.7] * 2, abs=0.5
    )
    assert result["cell_id"] == 360 and "--ppm 61.70" in done.err and "rtl_sdr -p 62" in done.err
    assert not gr_ici(words, "826M", captures["none_826_rtlsdr.cu8"]["path"], status=1).out


def test_calibrate_names_the_frequency_that_would_agree(here, rng):
    x = resample(lte(rng, 9), -20)
    through(rng, x, (100e3 - 20e-6 * 800e6) / 15e3, 10, 128).astype(np.complex64).tofile(
        "cell.cf32"
    )
    said = gr_ici("calibrate cell.cf32 --rate 1.92M --freq 800M").out
    assert all(
        words in said for words in ("800.100 MHz", "down-converter", "two crystals", "-p 20")
    )
    assert "--freq" in refusal("calibrate cell.cf32 --rate 1.92M")
