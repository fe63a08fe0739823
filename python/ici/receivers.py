# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers composed of the small blocks."""

import inspect
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from ._native import cfo_corrector, cfo_estimator, dc_remover, frame_sync, hfmsdd, symbol_fft
from .arrays import require

Carriers = Sequence[Sequence[int]] | None


class stock_rx_frontend(gr.hier_block2):
    """Goes in front of `digital.ofdm_rx`, and takes DC and a large CFO out for it.

    Give it that block's keyword arguments. As in GRC, None or () stands for the default. It needs
    the sizes and `sync_word2`, or the carriers that the default one is made from. It warns if the
    frames that pass have another.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        max_cfo: float = 16.0,
        sync_word2: Sequence[complex] | None = None,
        *,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
        **stock_settings: Any,
    ) -> None:
        from gnuradio.digital import ofdm_rx

        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("stock_rx_frontend", stream, stream)
        inspect.signature(ofdm_rx).bind(**stock_settings)  # a wrong name raises TypeError
        if sync_word2 is None or not len(sync_word2):
            sync_word2 = _default_sync_word(fft_len, occupied_carriers, pilot_carriers)
        require(len(sync_word2) == fft_len, "the length of sync_word2", len(sync_word2), "fft_len")
        # The first sync word is short, so noise resembles it more than it does our preamble.
        self._sync = frame_sync(fft_len, max_cfo, 0.45, sync_word2, cp_len)
        self.connect(self, dc_remover(), self._sync, cfo_corrector(fft_len), self)

    def n_frames(self) -> int:
        """The frames found."""
        return self._sync.n_frames()

    def cfo(self) -> float:
        """The last frame's offset."""
        return self._sync.cfo()


def _default_sync_word(fft_len: int, occupied: Carriers, pilots: Carriers) -> Sequence[complex]:
    import numpy as np
    from gnuradio.digital import ofdm_txrx as stock

    state = np.random.get_state()  # gr-digital reseeds NumPy's global generator
    word = stock._make_sync_word2(
        fft_len, occupied or stock._def_occupied_carriers, pilots or stock._def_pilot_carriers
    )
    np.random.set_state(state)
    return word


class blind_dpsk_rx(gr.hier_block2):
    """OFDM samples in, byte vectors of phase steps out, with no pilots and no preamble.

    The cyclic prefix gives the timing and an offset within +-0.5 spacings, on every
    `n_symbols`. `hfmsdd` then takes what is left, on the signed carrier numbers `carriers`.
    `gap_len` zeros follow each symbol.
    """

    def __init__(
        self,
        fft_len: int,
        cp_len: int,
        carriers: Sequence[int],
        order: int,
        window: int = 3,
        hypotheses: int = 7,
        step: float | None = None,
        smoothing: float = 0.1,
        gap_len: int = 0,
        n_symbols: int = 128,
    ) -> None:
        slicer = symbol_fft(fft_len, cp_len, carriers, gap_len)
        detector = hfmsdd(len(carriers), order, window, hypotheses, step, smoothing)
        super().__init__(
            "blind_dpsk_rx",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, len(carriers)),
        )
        self._estimator = cfo_estimator(
            fft_len, cp_len, "cyclic_prefix_blind", n_symbols=n_symbols, gap_len=gap_len
        )
        self.connect(self, self._estimator, cfo_corrector(fft_len), slicer, detector, self)

    def cfo(self) -> float:
        """The last estimate from the prefix."""
        return self._estimator.cfo()
