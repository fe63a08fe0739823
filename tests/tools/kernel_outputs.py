"""Saves what the kernels make of fixed input, and fails if it differs from a reference.

kernel_outputs.py NPZ [REFERENCE]
"""

import platform
import sys

import numpy as np
from gnuradio.ici import LinkConfig, estimators, kernels, pulses

noise = np.random.default_rng(0).standard_normal(40_000).view(complex)
frames = [
    kernels.FrameEncoder(LinkConfig(**settings)).encode(bytes(200))
    for settings in [
        {"fec": "ldpc", "pilots": "scattered"},
        {"fec": "ldpc", "modulation": "16qam", "code_rate": "3/4"},
        *({"modulation": name, "fec": "conv"} for name in kernels.MODULATIONS),
    ]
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
    classen=estimators.classen(stream[:4000], 64, 16, range(8), np.ones((1, 8)), 0.4),
    shaped=kernels.PulseReceiver(64, weights).receive(kernels.PulseShaper(64, weights).shape(rows)),
    mapped=kernels.SelfCancel(192, 3).map(rows),
    equalised=equalizer.equalise(rows) / 100,
    steps=kernels.Hfmsdd(64, 8, 5).detect(rows),
)
if sys.argv[2:]:
    ours, reference = map(np.load, sys.argv[1:])
    for name in ours.files[1:]:
        np.testing.assert_allclose(ours[name], reference[name], atol=1e-4, err_msg=name)
    print(f"The kernels' {len(ours.files) - 1} outputs on {platform.machine()} agree to 1e-4.")
