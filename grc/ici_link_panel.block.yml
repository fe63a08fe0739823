id: ici_link_panel
label: Link Panel
category: '[ICI]/Windows'
flags: [python]

parameters:
- {id: config, label: Config, dtype: raw, default: ici.LinkConfig()}
- {id: sample_rate, label: Sample rate, dtype: real, default: 2e6}
- {id: gui_hint, label: GUI hint, dtype: gui_hint, hide: part}

inputs:
- {dtype: complex, label: samples}
- {dtype: complex, label: symbols}
- {domain: message, id: stats}

asserts:
- ${ sample_rate >= 1 }

templates:
  imports: |-
    from gnuradio import ici
    from gnuradio.ici import gui as ici_gui
  make: |-
    ici_gui.link_panel(${config}, ${sample_rate})
    ${gui_hint() % f'self.{id}.widget'}

documentation: |-
  Shows a live link: the spectrum, the constellation and the channel, and CFO, SNR and loss over
  the last 30 seconds.

  Input: the samples that go into ICI OFDM Receiver, its symbols, and its "stats".
  Output: none.

  Parameters:
    Config: the receiver's. The channel's plot needs Report the channel.

file_format: 1
