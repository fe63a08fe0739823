id: ici_channel
label: ICI Channel
category: '[ICI]/Simulation'
flags: [python]

parameters:
- {id: config, label: Settings, dtype: raw, default: None, hide: "${ 'none' if config else 'part' }"}
- {id: fft_len, label: FFT length, dtype: int, default: '64', hide: "${ 'all' if config else 'none' }"}
- {id: cfo, label: CFO (spacings), dtype: real, default: '0'}
- {id: snr_db, label: SNR (dB), dtype: raw, default: '20'}
- {id: signal_power, label: Signal power, dtype: raw, default: None}
- {id: drift, label: Drift (spacings/sample), dtype: real, default: '0', hide: part}
- {id: phase_noise, label: Phase noise (rad/sample), dtype: real, default: '0', hide: part}
- {id: echoes, label: Echoes, dtype: complex_vector, default: '[1]', hide: part}
- {id: doppler, label: Doppler (spacings), dtype: real, default: '0', hide: part}
- {id: clock_ppm, label: Clock error (ppm), dtype: real, default: '0', hide: part}
- {id: dc, label: DC (x signal RMS), dtype: complex, default: '0', hide: part}
- {id: iq_gain_db, label: IQ gain (dB), dtype: real, default: '0', hide: part}
- {id: iq_phase_deg, label: IQ phase (degrees), dtype: real, default: '0', hide: part}
- {id: bits, label: Converter bits, dtype: int, default: '0', hide: part}
- {id: seed, label: Seed, dtype: int, default: '0', hide: part}
- id: fading
  label: Fading
  dtype: enum
  default: flat
  options: [flat, independent]
  option_labels: [Flat, Each path by itself]
  hide: part
- {id: tones, label: 'Tones [(carrier, dB)]', dtype: raw, default: '[]', hide: part}
- {id: neighbours, label: 'Neighbours [(carrier, dB, width)]', dtype: raw, default: '[]', hide: part}
- {id: impulses, label: 'Impulses (rate, dB)', dtype: raw, default: None, hide: part}

inputs:
- {dtype: complex}
- {domain: message, id: cfo, optional: true}

outputs:
- {dtype: complex}

asserts:
- ${ 16 <= fft_len <= 32768 and fft_len % 2 == 0 }
- ${ signal_power is None or signal_power > 0 }
- ${ doppler >= 0 }
- ${ fading == 'flat' or doppler == 0 or len([tap for tap in echoes if tap]) <= 32 }
- ${ phase_noise >= 0 }
- ${ bits == 0 or 2 <= bits <= 16 }
- ${ all(len(tone) == 2 for tone in tones) }
- ${ all(len(neighbour) in (2, 3) for neighbour in neighbours) }
- ${ max([0] + [abs(each[0]) for each in list(tones) + list(neighbours)]) <= (config.fft_len if config else fft_len) / 2 }
- ${ impulses is None or (len(impulses) == 2 and 0 <= impulses[0] <= 1) }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.channel(
        ${fft_len if str(config) == 'None' else f'{config}.fft_len'},
        ${cfo},
        ${snr_db},
        signal_power=${signal_power},
        drift=${drift},
        phase_noise=${phase_noise},
        echoes=${echoes},
        doppler=${doppler},
        clock_ppm=${clock_ppm},
        dc=${dc},
        iq_gain_db=${iq_gain_db},
        iq_phase_deg=${iq_phase_deg},
        bits=${bits},
        seed=${seed},
        fading='${fading}',
        tones=${tones},
        neighbours=${neighbours},
        impulses=${impulses},
    )
  callbacks:
  - set_cfo(${cfo})
  - set_snr_db(${snr_db})
  - set_drift(${drift})
  - set_phase_noise(${phase_noise})
  - set_dc(${dc})
  - set_tones(${tones})
  - set_neighbours(${neighbours})
  - set_impulses(${impulses})

documentation: |-
  Rayleigh fading, echoes, clock error, CFO, interference, noise, IQ imbalance, DC and
  quantisation, in that order.

  Input: samples; a new offset as a message on "cfo".
  Output: the impaired samples.

  Parameters:
    Settings: the id of a Symbol Settings block, or None to give the sizes here.
    FFT length: sets the carrier spacing, the unit of CFO.
    SNR: signal power over the noise power per sample. None adds no noise.
    Signal power: the input's during a frame. None measures it.
    Echoes: the impulse response, which is scaled to a power of 1.
    Doppler: the largest shift. 0 is no fading.
    Converter bits: over +-1, where it clips. 0 is no converter.
    Fading: with a Doppler, whether the echoes share one fade, or each of up to 32 has its own.
    Tones: such as [(10.3, 20), (-7, 0)]. Carriers are in spacings, levels in dB over the signal.
    Neighbours: bands of noise, such as [(30.5, 20, 2)]: centre, whole power, width (2 if left out).
    Impulses: such as (1e-3, 26): the share of samples that are hit, and each hit's level.

  While it runs, carriers, levels and the rate may change. Widths may not, and none can be added.

file_format: 1
