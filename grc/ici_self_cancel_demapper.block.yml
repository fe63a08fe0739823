id: ici_self_cancel_demapper
label: Self-Cancel Demapper (Vectors)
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
- {dtype: complex, vlen: '${ n_carriers }'}

outputs:
- {dtype: complex, vlen: '${ n_carriers // group }'}

asserts:
- ${ n_carriers > 0 and n_carriers % group == 0 }
- ${ group == 2 or scheme == 'polynomial' }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.self_cancel_demapper(${n_carriers}, ${group}, '${scheme}')

documentation: |-
  Combines each group of carriers into its symbol. Equalise the channel first; take the common
  phase out afterwards.

  Input: vectors of carriers.
  Output: vectors of symbols.

  Parameters:
    Group: carriers to a symbol. It must divide Carriers.
    Scheme: the data-conjugate and symmetric ones are for pairs only.

file_format: 1
