id: ici_cfo_estimator_ekf
label: Kalman (EKF) CFO Estimator
category: '[ICI]/Estimation'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- id: method
  label: Method
  dtype: enum
  default: ekf
  options: [ekf, ekf_one_state, ekf_tracking]
  option_labels: [EKF, One-state EKF (known phase), Tracking EKF]
- id: max_cfo
  label: Largest CFO (spacings)
  dtype: real
  default: '4'
  hide: ${ 'none' if method in ('ekf', 'ekf_tracking') else 'all' }
- {id: training, label: Training, dtype: raw, default: ici.kernels.preamble(64)}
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
- ${ 0 <= max_cfo <= fft_len / 2 }
- ${ 0 <= max_delay <= 256 }
- ${ offset >= 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.cfo_estimator(
        ${fft_len},
        method='${method}',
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
  Estimates the offset, whole spacings included, from known training, at the Cramer-Rao bound. The
  tracking method follows Doppler ramps.

  Input: samples. Segments count from the stream's start, or from each ici_frame tag.
  Output: the same samples, with an ici_cfo tag on each segment's first; a dict an estimate on
  "cfo". Optionally the estimate, and an EKF's variance, for each sample.

  Parameters:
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
