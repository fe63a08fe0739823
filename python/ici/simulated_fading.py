# SPDX-License-Identifier: GPL-3.0-or-later
"""Rayleigh fading by Clarke's model: of the whole signal, or of each path by itself."""

from typing import Any

import numpy as np
from gnuradio import blocks, channels, filter, gr
from numpy.typing import NDArray
from scipy.special import j0

from .arrays import Reals, require
from .simulated_parts import shaped_noise, stock_seed, to_the_last_item

FADINGS = ("flat", "independent")
MAX_FADING_PATHS = 32  # each takes eight threads or more

# Clarke's autocorrelation never ends, so a Gaussian tapers it. This width, in periods of the
# Doppler, blurs the spectrum's edges by 1.6%.
_TAPER_PERIODS = 10
_FILTER_PERIODS = 64  # the taper is below 1% at the filter's ends


def rayleigh_fader(doppler: float, fft_len: int, seed: int) -> Any:
    """Flat fading of mean power 1. `doppler` is the largest shift, in spacings."""
    return channels.fading_model(16, doppler / fft_len, False, 0, stock_seed(seed))


def _clarke_taps(doppler: float) -> Reals:
    """They give white noise the autocorrelation J0(2 pi doppler lag), in cycles per sample."""
    n_taps = round(_FILTER_PERIODS / doppler)
    periods = np.fft.fftfreq(n_taps, 1 / n_taps) * doppler
    autocorrelation = j0(2 * np.pi * periods) * np.exp(-0.5 * (periods / _TAPER_PERIODS) ** 2)
    spectrum = np.fft.fft(autocorrelation).real.clip(0)
    return np.fft.fftshift(np.fft.ifft(np.sqrt(spectrum)).real)


class FadingPaths(gr.hier_block2):
    """An impulse response in which each tap that is not 0 has a fade of its own.

    A fade is filtered noise. GNU Radio's faders cost far more, and all sum sinusoids of nearly
    the same frequencies, so that two of them stay alike for hundreds of fades.
    """

    def __init__(
        self,
        taps: NDArray[np.complex128],
        doppler: float,
        fft_len: int,
        seed: np.random.SeedSequence,
    ) -> None:
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("fading_paths", stream, stream)
        delays = [delay for delay, tap in enumerate(taps) if tap]
        wanted = f"at most {MAX_FADING_PATHS} paths for independent fading"
        require(len(delays) <= MAX_FADING_PATHS, "echoes", len(delays), wanted)

        total = blocks.add_cc()
        for port, (delay, path_seed) in enumerate(
            zip(delays, seed.spawn(len(delays)), strict=True)
        ):
            echo = filter.fir_filter_ccc(1, [0] * delay + [complex(taps[delay])])
            faded = blocks.multiply_cc()
            if port:
                echo.set_tag_propagation_policy(gr.TPP_DONT)  # or a tag would come once a path
            self.connect(self, *to_the_last_item(echo, faded), (total, port))
            self.connect(*shaped_noise(doppler / fft_len, _clarke_taps, path_seed), (faded, 1))
        self.connect(*to_the_last_item(total), self)
