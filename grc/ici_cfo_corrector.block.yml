id: ici_cfo_corrector
label: CFO Corrector
category: '[ICI]/Estimation'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: None, hide: "${ 'none' if config else 'part' }"}
- {id: fft_len, label: FFT length, dtype: int, default: '64', hide: "${ 'all' if config else 'none' }"}
- {id: cfo, label: Initial CFO (spacings), dtype: real, default: '0', hide: part}

inputs:
- {dtype: complex}
- {domain: message, id: cfo, optional: true}

outputs:
- {dtype: complex}

asserts:
- ${ 16 <= fft_len <= 32768 and fft_len % 2 == 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.cfo_corrector(${fft_len if str(config) == 'None' else f'{config}.fft_len'}, ${cfo})
  callbacks:
  - set_cfo(${cfo})

documentation: |-
  Removes the offset that the last ici_cfo tag or message gave. Put it after Frame Sync or a CFO
  estimator.

  Input: samples; optionally an offset as a message on "cfo".
  Output: the samples without the offset, with their tags unchanged.

  Parameters:
    Settings: the id of a Symbol Settings block, or None to give the sizes here.
    FFT length: sets the carrier spacing, the unit of CFO.
    Initial CFO: holds until the first tag or message.

file_format: 1
