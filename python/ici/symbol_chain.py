# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of a symbol chain that are composed of others. Each takes an `ici.SymbolConfig`."""

from typing import Any

from gnuradio import analog, blocks, gr

from ._native import pulse_receiver, pulse_shaper, self_cancel_demapper, self_cancel_mapper
from .arrays import require_between
from .simulated_parts import stock_seed
from .symbol_config import SymbolConfig, or_default

_POINT, _BYTE = gr.sizeof_gr_complex, gr.sizeof_char


class _chain(gr.hier_block2):
    """Blocks in a row."""

    def __init__(self, *parts: Any) -> None:
        sizes = (parts[0].input_signature(), parts[-1].output_signature())
        super().__init__(
            type(self).__name__,
            *(gr.io_signature(1, 1, each.sizeof_stream_item(0)) for each in sizes),
        )
        self.connect(self, *parts, self)


class symbol_source(gr.hier_block2):
    """Random points on output 0, and their numbers as bytes on output 1, for `error_rate`."""

    def __init__(self, config: SymbolConfig | None = None, seed: int = 0) -> None:
        from gnuradio import digital

        require_between("seed", seed, 0)
        points = or_default(config).points
        super().__init__(
            "symbol_source", gr.io_signature(0, 0, 0), gr.io_signature.makev(2, 2, [_POINT, _BYTE])
        )
        numbers = analog.random_uniform_source_b(0, len(points), stock_seed(seed))
        self.connect(numbers, digital.chunks_to_symbols_bc(points.tolist()), self)
        self.connect(numbers, (self, 1))


class symbol_slicer(_chain):
    """Points in; the number of the nearest of the constellation's out, as a byte."""

    def __init__(self, config: SymbolConfig | None = None) -> None:
        from gnuradio import digital

        points = or_default(config).points.tolist()
        nearest = digital.constellation_calcdist(
            points, [], 1, 1, digital.constellation.NO_NORMALIZATION
        )
        super().__init__(digital.constellation_decoder_cb(nearest.base()))


def _on_points(block: Any) -> tuple[Any, ...]:
    n_in, n_out = (
        each.sizeof_stream_item(0) // _POINT
        for each in (block.input_signature(), block.output_signature())
    )
    return blocks.stream_to_vector(_POINT, n_in), block, blocks.vector_to_stream(_POINT, n_out)


class symbol_mapper(_chain):
    """`self_cancel_mapper` on a stream of points. It goes before `carrier_placer`."""

    def __init__(
        self, config: SymbolConfig | None = None, group: int = 2, scheme: str = "polynomial"
    ) -> None:
        n_data = len(or_default(config).data_carriers)
        super().__init__(*_on_points(self_cancel_mapper(n_data, group, scheme)))


class symbol_demapper(_chain):
    """Undoes `symbol_mapper`. It goes after `carrier_picker`."""

    def __init__(
        self, config: SymbolConfig | None = None, group: int = 2, scheme: str = "polynomial"
    ) -> None:
        n_data = len(or_default(config).data_carriers)
        super().__init__(*_on_points(self_cancel_demapper(n_data, group, scheme)))


class _pulse_end(_chain):
    def __init__(self, make: Any, end: int, config: SymbolConfig | None) -> None:
        config = or_default(config)
        block = make(config.fft_len, config.weights[end], prefix_len=config.cp_len)
        super().__init__(block)
        self._block, self._end = block, end

    def set_config(self, config: SymbolConfig) -> None:
        """For another pulse or placement. The sizes must stay."""
        self._block.set_weights(config.weights[self._end])


class symbol_shaper(_pulse_end):
    """Vectors of carriers in, samples out: the IFFT, the prefix and the transmitter's pulse."""

    def __init__(self, config: SymbolConfig | None = None) -> None:
        super().__init__(pulse_shaper, 0, config)


class symbol_receiver(_pulse_end):
    """Samples from a symbol's start in, vectors of carriers out: the pulse and the FFT."""

    def __init__(self, config: SymbolConfig | None = None) -> None:
        super().__init__(pulse_receiver, 1, config)
