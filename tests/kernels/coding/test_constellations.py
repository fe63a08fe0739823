"""The constellations, against their geometry."""

import numpy as np
import pytest
from gnuradio.ici import kernels


@pytest.mark.parametrize("name", kernels.MODULATIONS)
def test_constellations_are_gray_coded_and_decide_by_distance(rng, name):
    constellation = kernels.Constellation(name)
    points, n_bits = constellation.points, constellation.bits_per_point
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    distances = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    assert all(
        int(a ^ b).bit_count() == 1 for a, b in np.argwhere(distances < 1.01 * distances.min())
    )
    probes = rng.standard_normal(4000).view(complex)
    labels = (constellation.soft_bits(probes) > 0).reshape(-1, n_bits) @ (1 << np.arange(n_bits))[
        ::-1
    ]
    assert np.array_equal(labels, np.abs(probes[:, None] - points).argmin(axis=1))
