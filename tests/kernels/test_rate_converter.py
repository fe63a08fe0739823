import numpy as np
import pytest
from gnuradio.ici._native import radio as native
from gnuradio.ici.radio import rates

RATES = [(8e6, 2e6), (8e6, 1.92e6), (1.92e6, 8e6), (20e6, 15.36e6), (2e6, 2.0001e6), (2e6, 2e6)]


def converted(settings, pieces):
    converter = native.RateConverter(settings)
    return np.concatenate([*map(converter.process, pieces), converter.flush()])


def tone(hertz, rate, length):
    return np.exp(2j * np.pi * hertz / rate * np.arange(length))


@pytest.mark.parametrize(("from_rate", "to_rate"), RATES)
def test_outer_carrier_is_shifted_and_resampled_with_no_delay(from_rate, to_rate):
    carrier_hz = 26 / 64 * min(from_rate, to_rate)
    out = converted(
        rates.conversion(from_rate, to_rate, -50e3), [tone(carrier_hz, from_rate, 9000)]
    )
    assert len(out) == pytest.approx(9000 * to_rate / from_rate, abs=1)
    assert np.abs(out - tone(carrier_hz - 50e3, to_rate, len(out)))[200:-200].max() < 3e-3


def test_neighbour_is_stopped():
    out = converted(rates.conversion(8e6, 1.92e6), [tone(1.6e6, 8e6, 9000)])
    assert np.abs(out[200:-200]).max() < 1e-3


@pytest.mark.parametrize(("from_rate", "to_rate"), RATES)
def test_cuts_change_nothing_and_a_transmitter_stays_in_range(rng, from_rate, to_rate):
    settings = rates.conversion(from_rate, to_rate, 1e5, transmits=True)
    samples = 2 * rng.standard_normal(6000).view(complex)
    whole = converted(settings, [samples])
    cuts = np.sort(rng.integers(0, 3000, 300))
    assert np.array_equal(whole, converted(settings, np.split(samples, cuts)))
    assert np.abs(whole.view(np.float32)).max() == 1
