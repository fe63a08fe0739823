id: ici_cfo_estimator
label: CFO Estimator
category: '[ICI]/Estimation'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- id: method
  label: Method
  dtype: enum
  default: cyclic_prefix
  options: [cyclic_prefix, cyclic_prefix_blind, cyclic_prefix_loop, repeated, moose, classen, ekf, ekf_one_state, ekf_tracking]
  option_labels: [Cyclic prefix, Blind prefix (van de Beek), Prefix tracking loop, Repeated training, Moose, Classen, EKF, One-state EKF (known phase), Tracking EKF]
- id: cp_len
  label: Prefix length(s)
  dtype: raw
  default: '16'
  hide: ${ 'none' if method in ('cyclic_prefix', 'cyclic_prefix_blind', 'cyclic_prefix_loop', 'classen') else 'all' }
- id: n_symbols
  label: Symbols to an estimate
  dtype: int
  default: '32'
  hide: ${ 'none' if method in ('cyclic_prefix', 'cyclic_prefix_blind', 'classen') else 'all' }
- id: gap_len
  label: Zeros after a symbol
  dtype: int
  default: '0'
  hide: ${ 'part' if method in ('cyclic_prefix', 'cyclic_prefix_blind', 'cyclic_prefix_loop') else 'all' }
- id: loop_gain
  label: Loop gain
  dtype: real
  default: '0.25'
  hide: ${ 'none' if method in ('cyclic_prefix_loop', 'classen') else 'all' }
- id: period
  label: Period
  dtype: int
  default: '16'
  hide: ${ 'none' if method in ('repeated',) else 'all' }
- id: n_periods
  label: Periods
  dtype: int
  default: '10'
  hide: ${ 'none' if method in ('repeated',) else 'all' }
- id: pilot_carriers
  label: Pilot carriers
  dtype: int_vector
  default: '[-21, -7, 7, 21]'
  hide: ${ 'none' if method in ('classen',) else 'all' }
- id: pilot_symbols
  label: Pilot symbols
  dtype: raw
  default: '[[1, 1, 1, -1]]'
  hide: ${ 'none' if method in ('classen',) else 'all' }
- id: max_cfo
  label: Largest CFO (spacings)
  dtype: real
  default: '4'
  hide: ${ 'none' if method in ('classen', 'ekf', 'ekf_tracking') else 'all' }
- id: training
  label: Training
  dtype: raw
  default: ici.kernels.preamble(64)
  hide: ${ 'none' if method in ('ekf', 'ekf_one_state', 'ekf_tracking') else 'all' }
- id: max_delay
  label: Longest echo
  dtype: int
  default: '16'
  hide: ${ 'part' if method in ('ekf', 'ekf_tracking') else 'all' }
- id: max_drift
  label: Drift (spacings/sample)
  dtype: real
  default: 1e-4
  hide: ${ 'none' if method in ('ekf_tracking',) else 'all' }
- id: snr_db
  label: Assumed SNR (dB)
  dtype: real
  default: '20'
  hide: ${ 'none' if method in ('ekf_one_state',) else 'all' }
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
- ${ period >= 1 }
- ${ n_periods >= 2 }
- ${ 0 <= max_cfo <= fft_len / 2 }
- ${ 0 <= max_delay <= 256 }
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
        period=${period},
        n_periods=${n_periods},
        pilot_carriers=${pilot_carriers},
        pilot_symbols=${pilot_symbols},
        max_cfo=${max_cfo},
        training=${training},
        max_delay=${max_delay},
        max_drift=${max_drift},
        snr_db=${snr_db},
        offset=${offset},
        interval=${interval},
        refine=${refine},
    )

documentation: |-
  Estimates the carrier frequency offset by any of the methods, for CFO Corrector.

  Input: samples. Segments count from the stream's start, or from each ici_frame tag.
  Output: the same samples, with an ici_cfo tag on each segment's first; a dict an estimate on
  "cfo". Optionally the estimate, and an EKF's variance, for each sample.

  Parameters:
    Prefix length(s): one, or a pattern such as LTE's [10, 9, 9, 9, 9, 9, 9].
    Symbols to an estimate: more lower the variance, and add delay.
    Zeros after a symbol: for signals with a silent guard.
    Loop gain: the weight of each new measurement while tracking.
    Period: of the training. The range is FFT length / (2 x period).
    Periods: how many to use.
    Pilot carriers: signed numbers.
    Pilot symbols: a row for each symbol; the rows repeat.
    Largest CFO: how far to search.
    Training: the samples as they were sent.
    Longest echo: in samples.
    Drift: the size of Doppler ramp to expect.
    Assumed SNR: the one-state filter cannot measure it.
    Offset: the samples before the first segment.
    Interval: from one segment to the next. None is back to back; 0 is once for each ici_frame
    tag.
    Refine tagged CFO: start from the frame's ici_cfo tag, so that the result is the total offset.

file_format: 1
