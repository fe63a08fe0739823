id: ici_hfmsdd
label: HFMSDD Detector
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
- {id: window, label: Window (symbols), dtype: int, default: '3'}
- {id: hypotheses, label: Hypotheses, dtype: int, default: '7'}
- {id: step, label: Step (cycles/symbol), dtype: raw, default: None, hide: part}
- {id: smoothing, label: Smoothing, dtype: real, default: '0.1', hide: part}
- id: adaptive
  label: Adaptive search
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- {dtype: complex, vlen: '${ n_carriers }'}

outputs:
- {dtype: byte, vlen: '${ n_carriers }'}
- {domain: message, id: offset, optional: true}

asserts:
- ${ 2 <= window <= 16 }
- ${ 1 <= hypotheses <= 63 }
- ${ 0 < smoothing <= 1 }
- ${ (step or 0.1 / order) * (hypotheses - 1) < 1 / order }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.hfmsdd(
        ${n_carriers},
        ${order},
        ${window},
        ${hypotheses},
        ${step},
        ${smoothing},
        ${adaptive},
    )

documentation: |-
  Multiple-symbol differential detection over frequency hypotheses: no pilots and no CFO estimate.

  Input: vectors of carriers. An ici_frame tag starts it afresh.
  Output: a vector of phase steps for each input after the first; the winning offset on "offset"
  when it changes.

  Parameters:
    Window: symbols detected at once. Longer errs less, and needs a finer step.
    Hypotheses: an odd number, so that one lies at zero. 1 is plain MSDD.
    Step: between hypotheses. None is 0.1 / Order. Their span must stay under 1 / Order.
    Smoothing: the weight of the newest window.
    Adaptive search: tries only the winner and its neighbours while it is locked.

file_format: 1
