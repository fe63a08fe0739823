id: ici_pulse_receiver
label: Pulse Receiver
category: '[ICI]/Suppression'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- id: pulse
  label: Pulse
  dtype: enum
  default: idjlc
  options: [rec, rc, btrc, sp, isp, dj1, iplc, spe, spl, splc, se, idj1, idjlc, optimal, custom]
  option_labels: [REC, RC, BTRC, SP, ISP, DJ1, IPLC, SPE, SPL, SPLC, SE, IDJ1, IDJLC, Optimal, Own weights]
- id: weights
  label: Weights
  dtype: real_vector
  default: '[1] * 80'
  hide: ${ 'none' if pulse == 'custom' else 'all' }
- id: length
  label: Length (samples)
  dtype: int
  default: '128'
  hide: ${ 'all' if pulse == 'custom' else 'none' }
- id: placement
  label: Applied at
  dtype: enum
  default: split
  options: [split, transmitter, receiver]
  option_labels: [Both ends (square root), Transmitter, Receiver]
  hide: ${ 'all' if pulse == 'custom' else 'none' }
- id: alpha
  label: Roll-off
  dtype: real
  default: '0.22'
  hide: ${ 'all' if pulse in ('rec', 'sp', 'isp', 'optimal', 'custom') else 'part' }
- id: sp_n
  label: n
  dtype: real
  default: '2'
  hide: ${ 'part' if pulse == 'sp' else 'all' }
- id: isp_n
  label: n
  dtype: real
  default: '2'
  hide: ${ 'part' if pulse == 'isp' else 'all' }
- id: isp_a
  label: a
  dtype: real
  default: '1'
  hide: ${ 'part' if pulse == 'isp' else 'all' }
- id: iplc_mu
  label: mu
  dtype: real
  default: '0.41'
  hide: ${ 'part' if pulse == 'iplc' else 'all' }
- id: iplc_gamma
  label: gamma
  dtype: real
  default: '2.07'
  hide: ${ 'part' if pulse == 'iplc' else 'all' }
- id: iplc_epsilon
  label: epsilon
  dtype: real
  default: '0'
  hide: ${ 'part' if pulse == 'iplc' else 'all' }
- id: spe_b
  label: b
  dtype: real
  default: '0'
  hide: ${ 'part' if pulse == 'spe' else 'all' }
- id: spe_gamma
  label: gamma
  dtype: real
  default: '2.02'
  hide: ${ 'part' if pulse == 'spe' else 'all' }
- id: spl_b
  label: b
  dtype: real
  default: '0'
  hide: ${ 'part' if pulse == 'spl' else 'all' }
- id: spl_p
  label: p
  dtype: real
  default: '2.04'
  hide: ${ 'part' if pulse == 'spl' else 'all' }
- id: splc_b
  label: b
  dtype: real
  default: '3.57'
  hide: ${ 'part' if pulse == 'splc' else 'all' }
- id: splc_mu
  label: mu
  dtype: real
  default: '0.32'
  hide: ${ 'part' if pulse == 'splc' else 'all' }
- id: splc_gamma
  label: gamma
  dtype: real
  default: '1.02'
  hide: ${ 'part' if pulse == 'splc' else 'all' }
- id: se_beta
  label: beta
  dtype: real
  default: '1'
  hide: ${ 'part' if pulse == 'se' else 'all' }
- id: se_gamma
  label: gamma
  dtype: real
  default: '1.98'
  hide: ${ 'part' if pulse == 'se' else 'all' }
- id: idj1_beta
  label: beta
  dtype: real
  default: '1.81'
  hide: ${ 'part' if pulse == 'idj1' else 'all' }
- id: idjlc_beta
  label: beta
  dtype: real
  default: '-31.7507'
  hide: ${ 'part' if pulse == 'idjlc' else 'all' }
- id: idjlc_gamma
  label: gamma
  dtype: real
  default: '1.1242'
  hide: ${ 'part' if pulse == 'idjlc' else 'all' }
- id: optimal_cfo
  label: CFO (spacings)
  dtype: real
  default: '0.25'
  hide: ${ 'part' if pulse == 'optimal' else 'all' }
- id: optimal_snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
  hide: ${ 'part' if pulse == 'optimal' else 'all' }
- {id: overlap, label: Overlap (samples), dtype: int, default: '0', hide: part}
- {id: prefix_len, label: Prefix length, dtype: raw, default: None, hide: part}
- id: shift
  label: DC in the middle
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- {dtype: complex}

outputs:
- {dtype: complex, vlen: '${ fft_len }'}

asserts:
- ${ 16 <= fft_len <= 32768 and fft_len % 2 == 0 }
- ${ 0 <= overlap <= (len(weights) if pulse == 'custom' else length) - fft_len }
- ${ 0 <= alpha <= 1 }

templates:
  imports: from gnuradio import ici
  make: |-
    <%
      parameters = {
        'sp': dict(n=sp_n),
        'isp': dict(n=isp_n, a=isp_a),
        'iplc': dict(mu=iplc_mu, gamma=iplc_gamma, epsilon=iplc_epsilon),
        'spe': dict(b=spe_b, gamma=spe_gamma),
        'spl': dict(b=spl_b, p=spl_p),
        'splc': dict(b=splc_b, mu=splc_mu, gamma=splc_gamma),
        'se': dict(beta=se_beta, gamma=se_gamma),
        'idj1': dict(beta=idj1_beta),
        'idjlc': dict(beta=idjlc_beta, gamma=idjlc_gamma),
        'optimal': dict(cfo=optimal_cfo, snr_db=optimal_snr_db),
      }.get(pulse, {})
      extra = ''.join(f', {name}={value}' for name, value in parameters.items())
    %>\
    ici.pulse_receiver(
        ${fft_len},
    % if pulse == 'custom':
        ${weights},
    % else:
        ici.pulses.split(
            ici.pulses.get('${pulse}', alpha=${alpha}${extra}).weights(${fft_len}, ${length}),
            '${placement}',
        )[1],
    % endif
        ${overlap}, ${prefix_len}, ${shift},
    )

documentation: |-
  Weights, fold and FFT. Give Pulse Shaper and Pulse Receiver the same settings.

  Input: samples, Length less Overlap to a symbol, starting on a symbol.
  Output: vectors of carriers.

  Parameters:
    Pulse: its own parameters appear below it.
    Length: the symbol's airtime. Longer suppresses more ICI.
    Applied at: the other end is flat.
    Overlap: the samples that neighbouring symbols share. It saves airtime, and lets them
    interfere.
    Prefix length: the extension before the symbol. None is half of it.
    DC in the middle: for gr-digital's shifted vectors.

file_format: 1
