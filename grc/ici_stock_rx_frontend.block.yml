id: ici_stock_rx_frontend
label: Front End for Stock OFDM Receiver
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: cp_len, label: Prefix length, dtype: int, default: '16'}
- {id: max_cfo, label: Largest CFO (spacings), dtype: real, default: '16', hide: part}
- {id: occupied_carriers, label: Occupied carriers, dtype: raw, default: (), hide: part}
- {id: pilot_carriers, label: Pilot carriers, dtype: raw, default: (), hide: part}
- {id: sync_word2, label: Sync word 2, dtype: raw, default: None, hide: part}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex}

asserts:
- ${ 32 <= fft_len <= 32768 and fft_len % 16 == 0 }
- ${ 0 <= max_cfo <= fft_len / 2 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.stock_rx_frontend(${fft_len}, ${cp_len}, ${max_cfo}, ${sync_word2},
        occupied_carriers=${occupied_carriers}, pilot_carriers=${pilot_carriers})

documentation: |-
  Goes in front of GNU Radio's own OFDM Receiver, and takes DC and a large CFO out for it.

  Input: samples with frames from GNU Radio's OFDM Transmitter.
  Output: the samples for its OFDM Receiver.

  Parameters:
    FFT length, Prefix length: those of the OFDM Receiver.
    Largest CFO: how far to search.
    Occupied carriers, Pilot carriers, Sync word 2: copy them from the OFDM Receiver. () or None is
    its default. Any first sync word will do. The console warns if the frames have another second one.

file_format: 1
