id: ici_symbol_fft
label: Symbol FFT
category: '[ICI]/Differential'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: cp_len, label: Prefix length, dtype: int, default: '16'}
- {id: carriers, label: Carriers, dtype: int_vector, default: 'list(range(-26, 26))'}
- {id: gap_len, label: Zeros after a symbol, dtype: int, default: '0', hide: part}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex, vlen: '${ len(carriers) }'}

asserts:
- ${ 16 <= fft_len <= 32768 and fft_len % 2 == 0 }
- ${ 0 <= cp_len <= fft_len }
- ${ len(carriers) > 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.symbol_fft(${fft_len}, ${cp_len}, ${carriers}, ${gap_len})

documentation: |-
  Cuts a stream into OFDM symbols and transforms them. New timing causes no phase step.

  Input: samples that start on a symbol, or have ici_frame or ici_timing tags.
  Output: a vector of carriers for each symbol.

  Parameters:
    Carriers: the signed numbers of those to give.
    Zeros after a symbol: for signals with a silent guard.

file_format: 1
