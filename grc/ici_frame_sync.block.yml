id: ici_frame_sync
label: Frame Sync (802.11a preamble)
category: '[ICI]/Estimation'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: max_cfo, label: Largest CFO (spacings), dtype: real, default: '16', hide: part}
- {id: threshold, label: Threshold, dtype: real, default: '0.25', hide: part}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex}
- {domain: message, id: cfo, optional: true}

asserts:
- ${ 64 <= fft_len <= 32768 and fft_len % 16 == 0 }
- ${ 0 <= max_cfo <= fft_len / 2 }
- ${ 0.05 <= threshold <= 0.95 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.frame_sync(${fft_len}, ${max_cfo}, ${threshold})

documentation: |-
  Finds the preamble of ICI OFDM Transmitter, which for 64 carriers is Wi-Fi's. DC and tones do
  not trigger it.

  Input: samples.
  Output: the same samples, with ici_frame, ici_cfo and ici_snr_db on each frame's first; a dict a
  frame on "cfo".

  Parameters:
    Largest CFO: how far to search.
    Threshold: lower finds weaker frames, and costs more time.

file_format: 1
