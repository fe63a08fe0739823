id: ici_self_cancel_mapper
label: Self-Cancel Mapper (Vectors)
category: '[ICI]/Own Geometry'
flags: [python]

parameters:
- {id: n_carriers, label: Carriers, dtype: int, default: '64'}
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
- {dtype: complex, vlen: '${ n_carriers // group }'}

outputs:
- {dtype: complex, vlen: '${ n_carriers }'}

asserts:
- ${ n_carriers > 0 and n_carriers % group == 0 }
- ${ group == 2 or scheme == 'polynomial' }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.self_cancel_mapper(${n_carriers}, ${group}, '${scheme}')

documentation: |-
  Puts each symbol on a group of carriers whose ICI cancels. The mean power per carrier is kept.

  Input: vectors of symbols.
  Output: vectors of carriers.

  Parameters:
    Group: carriers to a symbol. It must divide Carriers.
    Scheme: the data-conjugate and symmetric ones are for pairs only.

file_format: 1
