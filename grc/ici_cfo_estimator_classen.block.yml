id: ici_cfo_estimator_classen
label: Classen CFO Estimator
category: '[ICI]/Estimation'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: cp_len, label: Prefix length(s), dtype: raw, default: '16'}
- {id: n_symbols, label: Symbols to an estimate, dtype: int, default: '32'}
- {id: loop_gain, label: Loop gain, dtype: real, default: '0.25'}
- {id: pilot_carriers, label: Pilot carriers, dtype: int_vector, default: '[-21, -7, 7, 21]'}
- {id: pilot_symbols, label: Pilot symbols, dtype: raw, default: '[[1, 1, 1, -1]]'}
- {id: max_cfo, label: Largest CFO (spacings), dtype: real, default: '4'}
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
- ${ 0 <= max_cfo <= fft_len / 2 }
- ${ offset >= 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.cfo_estimator(
        ${fft_len},
        method='classen',
        cp_len=${cp_len},
        n_symbols=${n_symbols},
        loop_gain=${loop_gain},
        pilot_carriers=${pilot_carriers},
        pilot_symbols=${pilot_symbols},
        max_cfo=${max_cfo},
        offset=${offset},
        interval=${interval},
        refine=${refine},
    )

documentation: |-
  Estimates the offset, whole spacings included, from pilots. It acquires, tracks, and acquires
  again when it loses lock.

  Input: samples. Segments count from the stream's start, or from each ici_frame tag.
  Output: the same samples, with an ici_cfo tag on each segment's first; a dict an estimate on
  "cfo". Optionally the estimate, and an EKF's variance, for each sample.

  Parameters:
    Prefix length(s): one, or a pattern such as LTE's [10, 9, 9, 9, 9, 9, 9].
    Symbols to an estimate: more lower the variance, and add delay.
    Loop gain: the weight of each new measurement while tracking.
    Pilot carriers: signed numbers.
    Pilot symbols: a row for each symbol; the rows repeat.
    Largest CFO: how far to search.
    Offset: the samples before the first segment.
    Interval: from one segment to the next. None is back to back; 0 is once for each ici_frame
    tag.
    Refine tagged CFO: start from the frame's ici_cfo tag, so that the result is the total offset.

file_format: 1
