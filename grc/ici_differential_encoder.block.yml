id: ici_differential_encoder
label: Differential Encoder (per carrier)
category: '[ICI]/Differential'
flags: [python]

parameters:
- {id: n_carriers, label: Carriers, dtype: int, default: '64'}
- id: order
  label: Order
  dtype: int
  default: '4'
  options: ['2', '4', '8', '16']
  option_labels: ['2', '4', '8', '16']

inputs:
- {dtype: byte, vlen: '${ n_carriers }'}

outputs:
- {dtype: complex, vlen: '${ n_carriers }'}

asserts:
- ${ n_carriers > 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.differential_encoder(${n_carriers}, ${order})

documentation: |-
  Encodes each carrier differentially across time, for HFMSDD.

  Input: vectors of phase steps, from 0 to Order - 1.
  Output: vectors of carriers. A reference goes first, and again at each ici_frame tag.

  Parameters:
    Order: the number of phases.

file_format: 1
