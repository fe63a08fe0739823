id: ici_ofdm_byte_rx
label: ICI OFDM Byte Receiver
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: config, label: Config, dtype: raw, default: ici.LinkConfig()}
- {id: length_tag, label: Length tag key, dtype: string, default: packet_len}

inputs:
- {dtype: complex}

outputs:
- {dtype: byte, label: bytes}
- {domain: message, id: out, optional: true}
- {domain: message, id: stats, optional: true}

asserts:
- ${ isinstance(config, ici.LinkConfig) }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.ofdm_byte_rx(${config}, ${length_tag})

documentation: |-
  Takes the place of GNU Radio's OFDM Receiver. It is ICI OFDM Receiver with a stream of bytes
  for its output. A lost frame leaves a hole, which the tag packet_num shows.

  Input: samples, at any level.
  Output: the good payloads, each with a length tag; "out" and "stats" as on ICI OFDM Receiver.

  Parameters:
    Config: the id of an ICI Link Config block.
    Length tag key: leave it empty for bytes with no tags.

file_format: 1
