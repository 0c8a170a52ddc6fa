import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tanteo.solvers.published.pattern import cache
from tanteo.solvers.published.pattern.cache import NOT_FOUND, Cache


def look_up(stored, point, owner):
    stored.reserve(1)
    stored.table.points[len(stored)] = point
    return cache.find(stored.table, owner, len(stored))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    n=st.integers(1, 6),
    tolerance=st.sampled_from([0.0, 1e-12, 1e-8, 1e-2]),
    scale=st.sampled_from([1e-100, 1.0, 1e9, 1e100]),
    seed=st.integers(0, 1000),
)
def test_finds_what_a_scan_finds(n, tolerance, scale, seed):
    rng = np.random.default_rng(seed)
    centres = scale * rng.integers(-2, 3, (8, n))
    stored, points, owners = Cache(n, tolerance, rows=1), np.empty((0, n)), np.empty(0, int)
    for _ in range(150):
        point = centres[rng.integers(8)] * (1 + tolerance * rng.normal(size=n))
        owner = int(rng.integers(2))
        near = np.linalg.norm(points - point, axis=1) <= tolerance * np.linalg.norm(point)
        matches = np.flatnonzero(near & (owners == owner))
        assert look_up(stored, point, owner) == (matches[0] if matches.size else NOT_FOUND)
        if not matches.size:
            stored.add(point[None], np.zeros(1), np.array([owner]))
            points, owners = np.vstack([points, point]), np.append(owners, owner)
    assert len(points) < 150


@pytest.mark.parametrize(("n", "side", "spacing"), [(1, 50_000, 1), (2, 220, 1e-6), (10, 3, 0.5)])
def test_chains_stay_short_on_a_mesh(n, side, spacing):
    """The cost of a look-up is the length of its chain, which must not grow with the cache."""
    points = 1 + spacing * (np.indices([side] * n).reshape(n, -1).T - 1.0)
    stored = Cache(n, 1e-8, rows=1)
    stored.add(points, np.zeros(len(points)), np.zeros(len(points), int))
    depth = np.ones(len(points))
    for row, earlier in enumerate(stored.table.next_in_chain[: len(points)]):
        depth[row] += 0 if earlier == NOT_FOUND else depth[earlier]
    assert depth.mean() < (20 if n == 2 else 2)  # there the mesh is only 70 tolerances wide


def test_points_too_large_to_square_match_only_themselves():
    stored = Cache(2, 1e-8, rows=4)
    stored.add(np.array([[1e200, 0.0]]), np.zeros(1), np.zeros(1, int))
    assert look_up(stored, [1e200, 0], 0) == 0
    assert look_up(stored, [-1e200, 0], 0) == NOT_FOUND
