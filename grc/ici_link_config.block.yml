id: ici_link_config
label: ICI Link Config
category: '[ICI]/Link'
flags: [show_id, python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: cp_len, label: Prefix length, dtype: int, default: '16'}
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam, dbpsk, dqpsk, d8psk]
  option_labels: [BPSK, QPSK, 8PSK, 16QAM, 64QAM, DBPSK, DQPSK, D8PSK]
- id: fec
  label: Coding
  dtype: enum
  default: none
  options: [none, conv, ldpc]
  option_labels: [None, Convolutional, LDPC]
- id: code_rate
  label: Code rate
  dtype: enum
  default: 1/2
  options: [1/2, 2/3, 3/4, 5/6]
  hide: ${ 'all' if fec == 'none' else 'none' }
- id: pilots
  label: Pilots
  dtype: enum
  default: fixed
  options: [fixed, scattered]
  option_labels: [Fixed, Scattered]
  hide: part
- id: estimator
  label: Estimator
  dtype: enum
  default: moose
  options: [moose, cyclic_prefix, repeated, classen, ekf, none]
  option_labels: [Moose, Cyclic prefix, Repeated training, Classen, EKF, None]
- id: self_cancel
  label: Self-cancellation
  dtype: int
  default: '1'
  options: ['1', '2', '3', '4']
  option_labels: ['Off', Pairs, Groups of 3, Groups of 4]
  hide: part
- id: pulse
  label: Pulse
  dtype: enum
  default: none
  options: [none, rec, rc, btrc, sp, isp, dj1, iplc, spe, spl, splc, se, idj1, idjlc, optimal]
  option_labels: [none, rec, rc, btrc, sp, isp, dj1, iplc, spe, spl, splc, se, idj1, idjlc, optimal]
  hide: part
- id: pulse_len
  label: Pulse length
  dtype: int
  default: '128'
  hide: ${ 'all' if pulse == 'none' else 'part' }
- {id: amplitude, label: Amplitude (RMS), dtype: real, default: '0.25', hide: part}
- id: limit_peaks
  label: Limit peaks
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- {id: max_cfo, label: Largest CFO (spacings), dtype: real, default: '16', hide: part}
- {id: threshold, label: Threshold, dtype: real, default: '0.25', hide: part}
- id: receive_window
  label: Receive window
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- {id: repair_bits, label: Bits to repair, dtype: int, default: '4', hide: part}
- id: report_channel
  label: Report the channel
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

asserts:
- ${ 64 <= fft_len <= 32768 and fft_len % 16 == 0 }
- ${ 0 <= cp_len <= fft_len }
- ${ 0 < amplitude <= (0.6 if limit_peaks else 1) }
- ${ pilots == 'fixed' or (self_cancel == 1 and not modulation.startswith('d')) }
- ${ 0 <= max_cfo <= fft_len / 2 }
- ${ 0.05 <= threshold <= 0.95 }
- ${ 0 <= repair_bits <= 8 }

value: ${ ici.LinkConfig(fft_len, cp_len, str(modulation), str(fec), str(estimator), amplitude=amplitude) }

templates:
  imports: from gnuradio import ici
  var_make: |-
    self.${id} = ${id} = ici.LinkConfig(
        fft_len=${fft_len},
        cp_len=${cp_len},
        modulation='${modulation}',
        fec='${fec}',
        estimator='${estimator}',
        self_cancel=${self_cancel},
        pulse=${repr(None if pulse == 'none' else str(pulse))},
        pulse_len=${None if pulse == 'none' else pulse_len},
        amplitude=${amplitude},
        max_cfo=${max_cfo},
        threshold=${threshold},
        receive_window=${receive_window},
        repair_bits=${repair_bits},
        report_channel=${report_channel},
        code_rate='${'1/2' if fec == 'none' else code_rate}',
        pilots='${pilots}',
        limit_peaks=${limit_peaks},
    )

documentation: |-
  The settings of ICI OFDM Transmitter and ICI OFDM Receiver. Give both this block's id.

  Parameters:
    FFT length, Prefix length, Self-cancellation, Pulse: must agree at both ends. Echoes should be
    shorter than the prefix.
    Modulation, Coding, Code rate, Pilots, Amplitude: the transmitter's. The receiver reads them
    from each frame. Scattered pilots are for fast motion.
    Limit peaks: bends the peaks, so that QPSK can leave at an amplitude of 0.5.
    Estimator: None leaves the offset in, for comparison.
    Largest CFO, Threshold: as in Frame Sync.
    Receive window: uses the part of the prefix that echoes leave clean.
    Bits to repair: how many weak bits to try flipping when the CRC fails.
    Report the channel: adds the gain of each carrier to each frame's dict.

file_format: 1
