id: ici_cfo_injector
label: CFO Injector
category: '[ICI]/Simulation'
flags: [python]

parameters:
- {id: fft_len, label: FFT length, dtype: int, default: '64'}
- {id: cfo, label: CFO (spacings), dtype: real, default: '0'}
- {id: drift, label: Drift (spacings/sample), dtype: real, default: '0', hide: part}
- {id: phase_noise, label: Phase noise (rad/sample), dtype: real, default: '0', hide: part}
- {id: seed, label: Seed, dtype: int, default: '0', hide: part}

inputs:
- {dtype: complex}
- {domain: message, id: cfo, optional: true}

outputs:
- {dtype: complex}

asserts:
- ${ 16 <= fft_len <= 32768 and fft_len % 2 == 0 }
- ${ phase_noise >= 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.cfo_injector(${fft_len}, ${cfo}, ${drift}, ${phase_noise}, ${seed})
  callbacks:
  - set_cfo(${cfo})
  - set_drift(${drift})
  - set_phase_noise(${phase_noise})

documentation: |-
  Multiplies by exp(+j 2 pi cfo n / fft_len). A change of offset causes no phase jump.

  Input: samples; a new offset as a message on "cfo".
  Output: the samples with the offset.

  Parameters:
    FFT length: sets the carrier spacing, the unit of CFO.
    Drift: a linear change of the offset.
    Phase noise: the standard deviation of each sample's phase step.
    Seed: of the phase noise.

file_format: 1
