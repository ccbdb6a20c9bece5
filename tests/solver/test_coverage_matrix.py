"""The coverage matrix and its counts, against brute force."""

import numpy as np
import pytest

from tests import brute
from tests.solver.solutions import constructed
from wsnplan.geometry.bits import BITS, bits_set, unpacked


@pytest.mark.parametrize("numpy_counts", [True, False])
def test_bits_are_counted_with_or_without_numpys_help(monkeypatch, numpy_counts):
    if not numpy_counts:
        monkeypatch.delattr(np, "bitwise_count", raising=False)
    words = np.append(np.random.default_rng(0).integers(2**64, size=99, dtype=np.uint64), np.uint64([0, 2**64 - 1]))
    assert bits_set(words).tolist() == [word.bit_count() for word in words.tolist()]


@pytest.mark.parametrize(("fov", "times"), [(360, 1), (70, 1), (360, 2)])
def test_gains_and_losses_are_those_of_brute_force(fov, times):
    solution, _ = constructed(0, fov=fov, k_coverage=times)
    matrix, counts, poses = solution.space.matrix, solution.counts, solution.pose[solution.devices()]
    is_point = unpacked(matrix.every).ravel()
    points, weight = matrix.points.ravel()[is_point], matrix.weight.repeat(BITS)[is_point]
    walls, seen = brute.walls_of([solution.space.problem.site.sight.solid]), np.zeros((len(poses), len(points)), bool)
    for row, at, heading in zip(seen, solution.poses.nodes.at[poses], solution.poses.nodes.heading[poses], strict=True):
        near = (abs(points - at) <= 30) & (abs(np.angle((points - at) / np.exp(1j * heading), deg=True)) <= fov / 2)
        row[near] = brute.unblocked(at, points[near], walls)
    sensors = seen.sum(axis=0)
    assert (unpacked(counts.uncovered_points).ravel()[is_point] != (sensors < times)).mean() < 0.01
    assert counts.losses(poses) == pytest.approx((seen & (sensors == times)) @ weight, rel=0.03, abs=0.03)
    if times == 1:
        assert counts.gains_in_place_of(poses[:, None])[:, 0] == pytest.approx(counts.losses(poses))
        for node in solution.devices().tolist():
            solution.remove(node)
        assert counts.gains(poses) == pytest.approx(seen @ weight, rel=0.03, abs=0.04)
