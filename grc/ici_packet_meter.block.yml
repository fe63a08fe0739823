id: ici_packet_meter
label: Packet Meter
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: seed, label: Seed, dtype: raw, default: '0'}

inputs:
- {domain: message, id: in, optional: false}

asserts:
- ${ seed is None or isinstance(seed, int) }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.packet_meter(${seed})

documentation: |-
  Counts lost frames and bit errors. Read recent_loss() or tally() with a Function Probe.

  Input: both "out" and "stats" of ICI OFDM Receiver.
  Output: none.

  Parameters:
    Seed: that of Test Packet Source, or None for other traffic.

file_format: 1
