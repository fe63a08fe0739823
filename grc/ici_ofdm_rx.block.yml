id: ici_ofdm_rx
label: ICI OFDM Receiver
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: config, label: Config, dtype: raw, default: ici.LinkConfig()}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex, label: symbols, optional: true}
- {domain: message, id: out, optional: true}
- {domain: message, id: stats, optional: true}

asserts:
- ${ isinstance(config, ici.LinkConfig) }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.ofdm_rx(${config})

documentation: |-
  Finds frames, removes DC and CFO, and decodes them. It copes with tones, narrow neighbours,
  impulses, swapped or unbalanced I and Q, and motion, with no setting. An rx_time, rx_rate or
  rx_freq tag that shows a change is a break in the stream.

  Input: samples, at any level.
  Output: good payloads as PDUs on "out"; a dict for every frame on "stats", with start, seq,
  crc_ok, cfo, snr_db, level_dbfs, evm_db and iq_swapped, and rx_time if the source gives it;
  optionally the equalised symbols.

  Parameters:
    Config: the id of an ICI Link Config block.

file_format: 1
