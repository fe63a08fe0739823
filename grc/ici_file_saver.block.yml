id: ici_file_saver
label: File Saver
category: '[ICI]/Link'
flags: [python]

parameters:
- {id: folder, label: Folder, dtype: string, default: received}
- id: ends_when_whole
  label: End when whole
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none

inputs:
- {dtype: byte}

asserts:
- ${ len(folder) > 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.file_saver(${folder}, ${ends_when_whole})

documentation: |-
  Saves the files that File Sender or gr_ici tx --file sends. A file appears only when its checksum
  holds, and replaces nothing. The console says what was saved, and what is missing at the end.
  Read progress() with a Function Probe.

  Input: packets with the length tag packet_len, from ICI OFDM Byte Receiver.
  Output: none.

  Parameters:
    Folder: made if it is missing.
    End when whole: for a radio or a looping sender, which would go on for ever.

file_format: 1
