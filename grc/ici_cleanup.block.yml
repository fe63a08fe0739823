id: ici_cleanup
label: Clean-up
category: '[ICI]/Link'
flags: [python]

parameters:
- id: tones
  label: Tones
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: [Keep, Remove]
- id: weakest_tone_db
  label: Weakest tone (dB)
  dtype: real
  default: '-15'
  hide: ${ 'part' if tones else 'all' }
- {id: widest_band, label: Widest band (of the rate), dtype: real, default: '0.1'}
- id: impulses
  label: Impulses
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: [Keep, Remove]
- {id: hold_len, label: Hold back (samples), dtype: int, default: '0', hide: part}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex}

asserts:
- ${ -60 <= weakest_tone_db <= 0 }
- ${ 0 <= widest_band <= 0.25 }
- ${ 0 <= hold_len <= 16384 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.cleanup(${tones}, ${weakest_tone_db}, ${widest_band}, ${impulses}, ${hold_len})

documentation: |-
  Finds steady tones, narrow bands of noise and impulses, and takes them out. Put it in front of
  any receiver of a wide signal. A clean stream passes unchanged, and DC stays. ICI OFDM Receiver
  and Frame Sync have their own.

  Input: samples.
  Output: the same samples and tags, in the same places.

  Parameters:
    Weakest tone: against the whole input. A weaker one stays, as it may be the signal's pilot.
    Widest band: a share of the sample rate. What is wider is taken for the signal. 0 keeps all.
    Hold back: what it learns then cleans this many earlier samples too. Use 16384 on a recording.

file_format: 1
