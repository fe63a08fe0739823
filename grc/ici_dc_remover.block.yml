id: ici_dc_remover
label: DC Remover
category: '[ICI]/Estimation'
flags: [python]

parameters:
- {id: memory_len, label: Memory (samples), dtype: int, default: '16384', hide: part}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex}

asserts:
- ${ memory_len >= 256 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.dc_remover(${memory_len})

documentation: |-
  Removes a radio's DC offset. It learns mostly from the gaps between bursts, so a carrier that
  CFO has put on DC survives. ICI OFDM Receiver does not need it.

  Input: samples.
  Output: the samples without DC.

  Parameters:
    Memory: about how many samples it averages.

file_format: 1
