id: ici_symbol_mapper
label: Self-Cancel Mapper
category: '[ICI]/Symbol Chain'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: ici.SymbolConfig()}
- id: group
  label: Group
  dtype: int
  default: '2'
  options: ['2', '3', '4']
  option_labels: ['2', '3', '4']
- id: scheme
  label: Scheme
  dtype: enum
  default: polynomial
  options: [polynomial, conjugate, symmetric]
  option_labels: [Polynomial, Data-conjugate, Symmetric]

inputs:
- {dtype: complex}

outputs:
- {dtype: complex}

asserts:
- ${ isinstance(config, ici.SymbolConfig) }
- ${ group == 2 or scheme == 'polynomial' }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.symbol_mapper(${config}, ${group}, '${scheme}')

documentation: |-
  Puts each point on a group of carriers whose ICI cancels. It goes before Carrier Placer.

  Input: points.
  Output: a value for each data carrier.

  Parameters:
    Settings: the id of a Symbol Settings block.
    Group: carriers to a point. The rate falls by as much.
    Scheme: the data-conjugate and symmetric ones are for pairs only.

file_format: 1
