id: ici_blind_dpsk_rx
label: Blind DPSK Receiver
category: '[ICI]/Differential'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: cp_len, label: Prefix length, dtype: int, default: '16'}
- {id: carriers, label: Carriers, dtype: int_vector, default: 'list(range(-26, 26))'}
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
- {id: gap_len, label: Zeros after a symbol, dtype: int, default: '0', hide: part}
- {id: n_symbols, label: Symbols to an estimate, dtype: int, default: '128', hide: part}

inputs:
- {dtype: complex}

outputs:
- {dtype: byte, vlen: '${ len(carriers) }'}

asserts:
- ${ 16 <= fft_len <= 32768 and fft_len % 2 == 0 }
- ${ 1 <= cp_len <= fft_len }
- ${ 2 <= window <= 16 }
- ${ 1 <= hypotheses <= 63 }
- ${ 0 < smoothing <= 1 }
- ${ (step or 0.1 / order) * (hypotheses - 1) < 1 / order }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.blind_dpsk_rx(
        ${fft_len},
        ${cp_len},
        ${carriers},
        ${order},
        ${window},
        ${hypotheses},
        ${step},
        ${smoothing},
        ${gap_len},
        ${n_symbols},
    )

documentation: |-
  The blind prefix estimator, the corrector and HFMSDD. It takes offsets to +-0.45 spacings, with
  no pilots and no preamble.

  Input: samples, at any timing.
  Output: a vector of phase steps for each symbol after the first.

  Parameters:
    Carriers: the signed numbers of those to give.
    Window: symbols detected at once. Longer errs less, and needs a finer step.
    Hypotheses: an odd number, so that one lies at zero. 1 is plain MSDD.
    Step: between hypotheses. None is 0.1 / Order. Their span must stay under 1 / Order.
    Smoothing: the weight of the newest window.

file_format: 1
