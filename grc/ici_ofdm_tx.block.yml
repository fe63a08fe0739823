id: ici_ofdm_tx
label: ICI OFDM Transmitter
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: config, label: Config, dtype: raw, default: ici.LinkConfig()}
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
- {domain: message, id: in, optional: false}

outputs:
- {dtype: complex}

asserts:
- ${ gap >= 0 }
- ${ pad_to >= 1 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.ofdm_tx(${config}, ${gap}, ${continuous}, ${pad_to}, '${burst_tags}')

documentation: |-
  Makes a frame of each PDU. A PDU that is malformed or too long is logged and dropped.

  Input: PDUs of 1 to 4095 bytes.
  Output: bursts, with no sample above full scale.

  Parameters:
    Config: the id of an ICI Link Config block.
    Gap: zeros after each frame.
    Fill idle time: sends zeros while there is no PDU. A HackRF needs this.
    Pad bursts to: a multiple of this many samples.
    Burst tags: a USRP sink takes either kind, not both.

file_format: 1
