id: ici_estimate_view
label: Estimate View
category: '[ICI]/Windows'
flags: [python]

parameters:
- {id: names, label: Names, dtype: raw, default: "['Cyclic prefix']"}
- {id: ranges, label: Ranges (spacings), dtype: real_vector, default: '[0.5]'}
- {id: truth, label: True CFO (spacings), dtype: real, default: '0'}
- {id: gui_hint, label: GUI hint, dtype: gui_hint, hide: part}

inputs:
- {domain: message, id: cfo, multiplicity: '${ len(names) }'}

asserts:
- ${ len(names) == len(ranges) > 0 }

templates:
  imports: from gnuradio.ici import gui as ici_gui
  make: |-
    ici_gui.estimate_view(${names}, ${ranges}, ${truth})
    ${gui_hint() % f'self.{id}.widget'}
  callbacks:
  - set_truth(${truth})

documentation: |-
  Shows each estimator's recent estimates against the truth and its own range, with their RMS error.

  Input: the "cfo" messages of each estimator.
  Output: none.

  Parameters:
    Names, Ranges: one for each input.
    True CFO: give it the channel's.

file_format: 1
