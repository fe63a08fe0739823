id: ici_carrier_placer
label: Carrier Placer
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
    ici.carrier_placer(${config})

documentation: |-
  Puts points on the data carriers, and adds the pilots and the training that starts each frame.

  Input: points.
  Output: vectors of carriers, for Symbol Shaper.

  Parameters:
    Settings: the id of a Symbol Settings block.

file_format: 1
