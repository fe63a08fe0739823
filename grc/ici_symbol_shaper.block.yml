id: ici_symbol_shaper
label: Symbol Shaper (IFFT and Pulse)
category: '[ICI]/Symbol Chain'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: ici.SymbolConfig()}

inputs:
- {dtype: complex, vlen: '${ config.fft_len }'}

outputs:
- {dtype: complex}

asserts:
- ${ isinstance(config, ici.SymbolConfig) }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.symbol_shaper(${config})
  callbacks:
  - set_config(${config})

documentation: |-
  Makes OFDM symbols: the IFFT, the prefix, and the transmitter's share of the pulse.

  Input: vectors of carriers, from Carrier Placer.
  Output: samples.

  Parameters:
    Settings: the id of a Symbol Settings block.

file_format: 1
