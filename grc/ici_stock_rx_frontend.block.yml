id: ici_stock_rx_frontend
label: Front End for Stock OFDM Receiver
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: cp_len, label: Prefix length, dtype: int, default: '16'}
- {id: max_cfo, label: Largest CFO (spacings), dtype: real, default: '16', hide: part}
- {id: sync_word2, label: Sync word 2, dtype: raw, default: None, hide: part}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex}

asserts:
- ${ 64 <= fft_len <= 32768 and fft_len % 16 == 0 }
- ${ 0 <= max_cfo <= fft_len / 2 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.stock_rx_frontend(${fft_len}, ${cp_len}, ${max_cfo}, ${sync_word2})

documentation: |-
  Goes in front of GNU Radio's own OFDM Receiver, and takes DC and a large CFO out for it.

  Input: samples with frames from GNU Radio's OFDM Transmitter.
  Output: the samples for its OFDM Receiver.

  Parameters:
    FFT length, Prefix length: those of the OFDM Receiver.
    Largest CFO: how far to search.
    Sync word 2: the OFDM Receiver's, or None for its default.

file_format: 1
