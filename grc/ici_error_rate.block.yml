id: ici_error_rate
label: Error Rate
category: '[ICI]/Simulation'
flags: [python]

parameters:
- {id: vlen, label: Vector length, dtype: int, default: '1', hide: part}
- {id: memory_len, label: Memory (bytes), dtype: int, default: '100000'}

inputs:
- {dtype: byte, label: received, vlen: '${ vlen }'}
- {dtype: byte, label: sent, vlen: '${ vlen }'}

outputs:
- {dtype: float, label: rate, optional: true}

asserts:
- ${ 1 <= vlen <= memory_len }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.error_rate(${vlen}, ${memory_len})

documentation: |-
  A live symbol error rate. Unlike the stock BER block it forgets, so it follows a slider.

  Input: two aligned streams, a symbol to a byte.
  Output: the recent share of bytes that differ.

  Parameters:
    Memory: about how many bytes it averages.

file_format: 1
