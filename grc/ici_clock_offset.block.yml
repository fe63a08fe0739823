id: ici_clock_offset
label: Clock Offset
category: '[ICI]/Simulation'
flags: [python]

parameters:
- {id: ppm, label: Error (ppm), dtype: real, default: '40'}

inputs:
- {dtype: complex}

outputs:
- {dtype: complex}

asserts:
- ${ abs(ppm) <= 10000 }

templates:
  imports: from gnuradio import ici
  make: |-
    ici.clock_offset(${ppm})

documentation: |-
  Resamples, with no delay, as if the two sample clocks differed.

  Input: samples within 0.43 of the sample rate.
  Output: the resampled stream, with its tags moved to match.

  Parameters:
    Error: how fast the transmitter's clock runs.

file_format: 1
