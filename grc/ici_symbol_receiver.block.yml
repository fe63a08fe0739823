id: ici_symbol_receiver
label: Symbol Receiver (Pulse and FFT)
category: '[ICI]/Symbol Chain'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: ici.SymbolConfig()}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex, vlen: '${ config.fft_len }'}

asserts:
- ${ isinstance(config, ici.SymbolConfig) }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.symbol_receiver(${config})
  callbacks:
  - set_config(${config})

documentation: |-
  Undoes Symbol Shaper: the receiver's share of the pulse, and the FFT.

  Input: samples that start on a symbol.
  Output: vectors of carriers, for Carrier Picker.

  Parameters:
    Settings: the id of a Symbol Settings block.

file_format: 1
