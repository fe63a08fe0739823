id: ici_symbol_slicer
label: Symbol Slicer
category: '[ICI]/Symbol Chain'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: ici.SymbolConfig()}

inputs:
- {dtype: complex}

outputs:
- {dtype: byte}

asserts:
- ${ isinstance(config, ici.SymbolConfig) }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.symbol_slicer(${config})

documentation: |-
  Decides which point of the constellation was sent.

  Input: points.
  Output: the nearest point's number, for Error Rate.

  Parameters:
    Settings: the id of a Symbol Settings block.

file_format: 1
