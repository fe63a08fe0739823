id: ici_wifi_rx
label: ICI Wi-Fi Receiver (802.11a/g/p)
category: '[ICI]/Link'
flags: [python]

parameters:
- id: estimator
  label: Estimator
  dtype: enum
  default: moose
  options: [moose, cyclic_prefix, repeated, classen, ekf, none]
  option_labels: [Moose, Cyclic prefix, Repeated training, Classen, EKF, None]
- id: bandwidth
  label: Channel
  dtype: real
  default: 20e6
  options: [20e6, 10e6, 5e6]
  option_labels: [20 MHz, 10 MHz, 5 MHz]
- {id: sample_rate, label: Sample rate, dtype: real, default: 20e6}
- {id: max_cfo, label: Largest CFO (spacings), dtype: real, default: '16', hide: part}
- {id: threshold, label: Threshold, dtype: real, default: '0.25', hide: part}
- id: report_channel
  label: Report the channel
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- {dtype: complex}

outputs:
- {dtype: complex, label: symbols, optional: true}
- {domain: message, id: out, optional: true}
- {domain: message, id: stats, optional: true}

asserts:
- ${ bandwidth in (20e6, 10e6, 5e6) }
- ${ bandwidth <= sample_rate <= 16 * bandwidth }
- ${ 0 <= max_cfo <= 32 }
- ${ 0.05 <= threshold <= 0.95 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.wifi_rx('${estimator}', ${bandwidth}, ${sample_rate}, ${max_cfo}, ${threshold}, ${report_channel})

documentation: |-
  Receives IEEE 802.11a, g and p at all eight rates, with the receiver of ICI OFDM Receiver.
  Frames of 802.11n and later are counted and skipped.

  Input: samples, centred on the channel, at any level.
  Output: good MAC frames, with their FCS, as PDUs on "out"; a dict for every frame on "stats",
  with start, crc_ok, mbps, length, cfo and snr_db; optionally the equalised symbols.

  Parameters:
    Estimator: None leaves the offset in, for comparison.
    Channel: its width. 802.11p uses 10 MHz.
    Sample rate: the input's, from the channel's width up.
    Largest CFO, Threshold: as in Frame Sync.
    Report the channel: adds the gain of each carrier to each frame's dict.

file_format: 1
