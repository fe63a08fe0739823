"""Saves what the kernels make of fixed input: kernel_outputs.py NPZ"""

import sys

import numpy as np
from gnuradio.ici import LinkConfig, estimators, kernels, pulses

noise = np.random.default_rng(0).standard_normal(40_000).view(complex)
frames = [
    kernels.FrameEncoder(LinkConfig(modulation=name, fec="conv")).encode(bytes(200))
    for name in kernels.MODULATIONS
]
stream = (
    kernels.Rotator(64, 3.3, 1e-7, 1e-3).process(np.concatenate(frames))[:20_000] + 0.01 * noise
)
reports = kernels.FrameReceiver().process(stream)
weights, rows = pulses.get("rc").weights(64, 80), noise[:6400].reshape(-1, 64)
equalizer = kernels.IciEqualizer(64, 9, pilot_carrier=3)
np.savez(
    sys.argv[1],
    path=kernels.vector_path_active(),
    stream=stream,
    reports=[[r["start"], r["crc_ok"], r["cfo"], r["snr_db"] / 100] for r in reports],
    blind=estimators.cyclic_prefix_blind(stream, 64, 16),
    ekf=estimators.ekf(stream, frames[0][:320], 64),
    shaped=kernels.PulseReceiver(64, weights).receive(kernels.PulseShaper(64, weights).shape(rows)),
    mapped=kernels.SelfCancel(192, 3).map(rows),
    equalised=equalizer.equalise(rows) / 100,
    steps=kernels.Hfmsdd(64, 8, 5).detect(rows),
)
