id: ici_symbol_config
label: Symbol Settings
category: '[ICI]/Symbol Chain'
flags: [show_id, python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: cp_len, label: Prefix length, dtype: int, default: '16'}
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [BPSK, QPSK, 8PSK, 16QAM, 64QAM]
- id: pulse
  label: Pulse
  dtype: string
  default: none
  options: [none, rec, rc, btrc, sp, isp, dj1, iplc, spe, spl, splc, se, idj1, idjlc, optimal]
- id: placement
  label: Applied at
  dtype: enum
  default: receiver
  options: [receiver, transmitter, split]
  option_labels: [Receiver, Transmitter, Both ends (square root)]
  hide: ${ 'all' if pulse == 'none' else 'none' }
- {id: n_data_symbols, label: Data symbols a frame, dtype: int, default: '30', hide: part}

asserts:
- ${ 56 <= fft_len <= 32768 and fft_len % 4 == 0 }
- ${ 1 <= cp_len <= 4 * fft_len }
- ${ pulse in ('none', 'optimal', *ici.pulses.NAMES) }
- ${ n_data_symbols >= 1 }

value: ${ ici.SymbolConfig(fft_len, cp_len, str(modulation), pulse if pulse in ici.pulses.NAMES else None) }

templates:
  imports: from gnuradio import ici
  var_make: |-
    self.${id} = ${id} = ici.SymbolConfig(${fft_len}, ${cp_len}, '${modulation}', None if ${pulse} == 'none' else ${pulse}, '${placement}', ${n_data_symbols})
  callbacks:
  - |-
    self.set_${id}(ici.SymbolConfig(${fft_len}, ${cp_len}, '${modulation}', None if ${pulse} == 'none' else ${pulse}, '${placement}', ${n_data_symbols}))

documentation: |-
  The settings of a symbol chain. Put this block's id into Settings of each block of the chain,
  and of the channel, the estimator, the corrector and the equaliser.

  Parameters:
    Prefix length: what a symbol has beyond the FFT's length. A pulse spans both, and works best
    with a prefix as long as the FFT.
    Pulse: a name, or the id of a chooser. It may change while the flowgraph runs; the sizes may not.
    Applied at: where the pulse's weights go.
    Data symbols a frame: two symbols of training go before them, for the estimators that need it.

file_format: 1
