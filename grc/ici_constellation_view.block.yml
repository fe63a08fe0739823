id: ici_constellation_view
label: Constellation View
category: '[ICI]/Windows'
flags: [python]

parameters:
- {id: title, label: Title, dtype: string, default: ''}
- id: footer
  label: Footer
  dtype: enum
  default: none
  options: [none, errors, frames]
  option_labels: [None, Symbol errors, Frames lost]
- {id: gui_hint, label: GUI hint, dtype: gui_hint, hide: part}

inputs:
- {dtype: complex, label: points}
- {dtype: float, label: rate, hide: "${ footer != 'errors' }"}
- {domain: message, id: stats, hide: "${ footer != 'frames' }"}

asserts:
- ${ footer in ('none', 'errors', 'frames') }

templates:
  imports: from gnuradio.ici import gui as ici_gui
  make: |-
    ici_gui.constellation_view(${title}, '${footer}')
    ${gui_hint() % f'self.{id}.widget'}

documentation: |-
  Shows the points of the last half second. Unlike the stock sink, it goes blank when they stop.

  Input: points; for the footer, the output of Error Rate, or "stats" of ICI OFDM Receiver.
  Output: none.

  Parameters:
    Footer: the figure to show under the plot.

file_format: 1
