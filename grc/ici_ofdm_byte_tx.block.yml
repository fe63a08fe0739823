id: ici_ofdm_byte_tx
label: ICI OFDM Byte Transmitter
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: config, label: Config, dtype: raw, default: ici.LinkConfig()}
- {id: packet_len, label: Untagged packet (bytes), dtype: int, default: '96'}
- {id: length_tag, label: Length tag key, dtype: string, default: packet_len}
- {id: gap, label: Gap (samples), dtype: int, default: '0'}
- id: continuous
  label: Fill idle time
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none
- {id: pad_to, label: Pad bursts to, dtype: int, default: '1', hide: part}
- id: burst_tags
  label: Burst tags
  dtype: enum
  default: packet_len
  options: [packet_len, sob_eob]
  option_labels: [packet_len, tx_sob and tx_eob]
  hide: part

inputs:
- {dtype: byte}

outputs:
- {dtype: complex}

asserts:
- ${ 1 <= packet_len <= 4095 }
- ${ gap >= 0 }
- ${ pad_to >= 1 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.ofdm_byte_tx(${config}, ${packet_len}, ${length_tag}, ${gap}, ${continuous}, ${pad_to}, '${burst_tags}')

documentation: |-
  Takes the place of GNU Radio's OFDM Transmitter. It takes bytes no faster than it sends them,
  and sends the last of a stream too.

  Input: bytes, plain or with length tags.
  Output: bursts within full scale, so they need no Multiply Const.

  Parameters:
    Config: the id of an ICI Link Config block.
    Untagged packet: bytes that no length tag covers wait until there are this many.
    Length tag key: such a tag starts a packet. Each burst gets one too.
    Gap: zeros after each frame.
    Fill idle time: sends zeros while there is no packet. A HackRF needs this.
    Pad bursts to: a multiple of this many samples.
    Burst tags: a USRP sink takes either kind, not both.

file_format: 1
