id: ici_symbol_source
label: Symbol Source
category: '[ICI]/Symbol Chain'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: ici.SymbolConfig()}
- {id: seed, label: Seed, dtype: int, default: '0', hide: part}

outputs:
- {dtype: complex, label: points}
- {dtype: byte, label: sent}

asserts:
- ${ isinstance(config, ici.SymbolConfig) }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.symbol_source(${config}, ${seed})

documentation: |-
  Random points of the constellation, without end. Put a Throttle after it.

  Input: none.
  Output: the points, and their numbers for Error Rate.

  Parameters:
    Settings: the id of a Symbol Settings block.

file_format: 1
