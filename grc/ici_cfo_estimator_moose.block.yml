id: ici_cfo_estimator_moose
label: Moose CFO Estimator
category: '[ICI]/Estimation'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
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
- ${ offset >= 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.cfo_estimator(
        ${fft_len},
        method='moose',
        offset=${offset},
        interval=${interval},
        refine=${refine},
    )

documentation: |-
  Estimates an offset within +-0.5 spacings from two equal symbols, back to back.

  Input: samples. Segments count from the stream's start, or from each ici_frame tag.
  Output: the same samples, with an ici_cfo tag on each segment's first; a dict an estimate on
  "cfo". Optionally the estimate, and an EKF's variance, for each sample.

  Parameters:
    Offset: the samples before the first segment.
    Interval: from one segment to the next. None is back to back; 0 is once for each ici_frame
    tag.
    Refine tagged CFO: start from the frame's ici_cfo tag, so that the result is the total offset.

file_format: 1
