id: ici_pulse_view
label: Pulse View
category: '[ICI]/Windows'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: ici.SymbolConfig()}
- {id: gui_hint, label: GUI hint, dtype: gui_hint, hide: part}

asserts:
- ${ isinstance(config, ici.SymbolConfig) }

templates:
  imports: |-
    from gnuradio import ici
    from gnuradio.ici import gui as ici_gui
  make: |-
    ici_gui.pulse_view(${config})
    ${gui_hint() % f'self.{id}.widget'}
  callbacks:
  - set_config(${config})

documentation: |-
  Shows the pulse of a symbol chain and its spectrum, beside plain OFDM's.

  Input: none.
  Output: none.

  Parameters:
    Settings: the id of a Symbol Settings block.

file_format: 1
