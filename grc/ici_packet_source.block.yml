id: ici_packet_source
label: Test Packet Source
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: length, label: Length (bytes), dtype: int, default: '96'}
- {id: seed, label: Seed, dtype: int, default: '0'}
- {id: count, label: Count, dtype: raw, default: None, hide: part}

inputs:
- {domain: message, id: trigger, optional: false}

outputs:
- {domain: message, id: out, optional: false}

asserts:
- ${ 1 <= length <= 4095 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.packet_source(${length}, ${seed}, ${count})

documentation: |-
  Makes seeded packets, the same as gr_ici tx --seed.

  Input: any message, such as a Message Strobe's.
  Output: a PDU for each.

  Parameters:
    Seed: give Packet Meter the same.
    Count: stop after this many. None is never.

file_format: 1
