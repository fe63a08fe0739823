id: ici_ici_equalizer
label: ICI Equalizer
category: '[ICI]/Suppression'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: None, hide: "${ 'none' if config else 'part' }"}
- {id: fft_len, label: FFT length, dtype: int, default: '64', hide: "${ 'all' if config else 'none' }"}
- {id: n_taps, label: Taps, dtype: int, default: '9'}
- id: source
  label: Taps from
  dtype: enum
  default: tag
  options: [tag, pilot]
  option_labels: [ici_cfo tag, Guarded pilot]
- id: cfo
  label: Initial CFO (spacings)
  dtype: real
  default: '0'
  hide: ${ 'none' if source == 'tag' else 'all' }
- id: symbol_len
  label: Symbol length
  dtype: int
  default: '0'
  hide: ${ 'part' if source == 'tag' else 'all' }
- id: pilot_carrier
  label: Pilot carrier
  dtype: int
  default: '0'
  hide: ${ 'none' if source == 'pilot' else 'all' }
- id: pilot_symbol
  label: Pilot symbol
  dtype: complex
  default: '1'
  hide: ${ 'part' if source == 'pilot' else 'all' }
- id: guard
  label: Guard carriers
  dtype: int
  default: '4'
  hide: ${ 'part' if source == 'pilot' else 'all' }
- id: snr_db
  label: Design SNR (dB)
  dtype: real
  default: '25'
  hide: ${ 'part' if source == 'pilot' else 'all' }
- id: shift
  label: DC in the middle
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- {dtype: complex, vlen: '${ config.fft_len if config else fft_len }'}

outputs:
- {dtype: complex, vlen: '${ config.fft_len if config else fft_len }'}

asserts:
- ${ 16 <= fft_len <= 32768 and fft_len % 2 == 0 }
- ${ n_taps % 2 == 1 and 0 < n_taps < fft_len }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.ici_equalizer(
        ${fft_len if str(config) == 'None' else f'{config}.fft_len'},
        ${n_taps},
        ${cfo},
        ${symbol_len},
        ${pilot_carrier if source == 'pilot' else None},
        ${pilot_symbol},
        ${guard},
        ${snr_db},
        ${shift},
    )
  callbacks:
  - set_cfo(${cfo})

documentation: |-
  A banded MMSE filter across carriers, for CFO or for a flat channel that changes within a
  symbol.

  Input: vectors of all carriers.
  Output: the same, with less ICI.

  Parameters:
    Settings: the id of a Symbol Settings block, or None to give the sizes here.
    Taps: an odd number. With a pilot, 1 takes out only the common phase and gain.
    Symbol length: prefix included. If not 0, the turning from symbol to symbol is stopped too.
    Guard carriers: the empty ones on each side of the pilot.
    DC in the middle: for gr-digital's shifted vectors.

file_format: 1
