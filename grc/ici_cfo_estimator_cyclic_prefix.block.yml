id: ici_cfo_estimator_cyclic_prefix
label: Cyclic Prefix CFO Estimator (van de Beek)
category: '[ICI]/Estimation'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- id: method
  label: Method
  dtype: enum
  default: cyclic_prefix
  options: [cyclic_prefix, cyclic_prefix_blind, cyclic_prefix_loop]
  option_labels: [Cyclic prefix, Blind prefix (van de Beek), Prefix tracking loop]
- {id: cp_len, label: Prefix length(s), dtype: raw, default: '16'}
- id: n_symbols
  label: Symbols to an estimate
  dtype: int
  default: '32'
  hide: ${ 'none' if method in ('cyclic_prefix', 'cyclic_prefix_blind') else 'all' }
- {id: gap_len, label: Zeros after a symbol, dtype: int, default: '0', hide: part}
- id: loop_gain
  label: Loop gain
  dtype: real
  default: '0.25'
  hide: ${ 'none' if method in ('cyclic_prefix_loop',) else 'all' }
- {id: offset, label: Offset from frame start, dtype: int, default: '0', hide: part}
- {id: interval, label: Interval, dtype: raw, default: None, hide: part}
- id: refine
  label: Refine tagged CFO
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- {dtype: complex}

outputs:
- {dtype: complex}
- {dtype: float, label: estimate, optional: true}
- {dtype: float, label: variance, optional: true}
- {domain: message, id: cfo, optional: true}

asserts:
- ${ 16 <= fft_len <= 32768 and fft_len % 2 == 0 }
- ${ n_symbols >= 1 }
- ${ 0 < loop_gain <= 1 }
- ${ offset >= 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.cfo_estimator(
        ${fft_len},
        method='${method}',
        cp_len=${cp_len},
        n_symbols=${n_symbols},
        gap_len=${gap_len},
        loop_gain=${loop_gain},
        offset=${offset},
        interval=${interval},
        refine=${refine},
    )

documentation: |-
  Estimates an offset within +-0.5 spacings from the cyclic prefix of any OFDM signal. The blind
  method finds the timing too, and tags it as ici_timing.

  Input: samples. Segments count from the stream's start, or from each ici_frame tag.
  Output: the same samples, with an ici_cfo tag on each segment's first; a dict an estimate on
  "cfo". Optionally the estimate, and an EKF's variance, for each sample.

  Parameters:
    Prefix length(s): one, or a pattern such as LTE's [10, 9, 9, 9, 9, 9, 9].
    Symbols to an estimate: more lower the variance, and add delay.
    Zeros after a symbol: for signals with a silent guard.
    Loop gain: the weight of each new measurement while tracking.
    Offset: the samples before the first segment.
    Interval: from one segment to the next. None is back to back; 0 is once for each ici_frame
    tag.
    Refine tagged CFO: start from the frame's ici_cfo tag, so that the result is the total offset.

file_format: 1
