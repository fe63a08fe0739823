id: ici_carrier_picker
label: Carrier Picker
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
    ici.carrier_picker(${config})

documentation: |-
  Takes the points off the data carriers, less the phase that each symbol's pilots share.

  Input: vectors of carriers, from Symbol Receiver.
  Output: points.

  Parameters:
    Settings: the id of a Symbol Settings block.

file_format: 1
