id: ici_file_sender
label: File Sender
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_open, default: ''}
- {id: packet_len, label: Packet (bytes), dtype: int, default: '96'}
- {id: spare, label: Spare, dtype: real, default: '0.25'}
- id: loops
  label: Loop
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none

outputs:
- {dtype: byte}

asserts:
- ${ 1 <= packet_len <= 4079 }
- ${ 0 <= spare <= 10 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.file_sender(${path}, ${packet_len}, ${spare}, ${loops})

documentation: |-
  Sends a file with its name, its checksum and an erasure code, for File Saver or gr_ici rx --save.
  It does not matter which packets are lost, as long as enough arrive.

  Input: none.
  Output: packets with the length tag packet_len, for ICI OFDM Byte Transmitter.

  Parameters:
    Packet: the file's bytes in each. A header adds 16.
    Spare: the extra packets, as a share of the file's. 0.25 makes up for a loss of nearly 20%.
    Loop: goes on with new packets until the flowgraph stops.

file_format: 1
