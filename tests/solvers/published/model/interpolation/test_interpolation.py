"""The model's kernels against the KKT system, written out and solved by NumPy."""

import numpy as np
import pytest

from tanteo.solvers.published.model.interpolation import rescue
from tanteo.solvers.published.model.interpolation.frame import Frame
from tanteo.solvers.published.model.interpolation.geometry import line_geometry, sphere_geometry
from tanteo.solvers.published.model.interpolation.model import InterpolationModel

SIZES = [(1, 3), (2, 4), (2, 6), (4, 6), (4, 9), (4, 15), (5, 21), (19, 39)]
sizes = pytest.mark.parametrize(("n", "npt"), SIZES)


def kkt(points):
    npt, n = points.shape
    linear = np.column_stack([np.ones(npt), points])
    return np.block(
        [[0.5 * (points @ points.T) ** 2, linear], [linear.T, np.zeros((n + 1, n + 1))]]
    )


def least_interpolant(points, values, at):
    """The gradient at a point, and the Hessian."""
    solution = np.linalg.solve(kkt(points), np.append(values, np.zeros(points.shape[1] + 1)))
    hessian = points.T * solution[: len(points)] @ points
    return solution[len(points) + 1 :] + hessian @ at, hessian


def functions(x):
    return np.array([np.sum(np.cos(x + x[..., :1]), axis=-1), np.exp(np.mean(x, axis=-1))])


def assert_consistent(model):
    npt = len(model.points)
    inverse = np.delete(np.linalg.inv(kkt(model.points)), npt, axis=1)
    size = np.abs(inverse).max()
    np.testing.assert_allclose(model.factor.T @ model.factor, inverse[:npt, :npt], atol=1e-8 * size)
    np.testing.assert_allclose(model.border, inverse[npt + 1 :], atol=1e-8 * size)
    np.testing.assert_allclose(model.values, functions(model.frame.variables(model.points)))
    steps = model.points - model.points[model.centre]
    for j, values in enumerate(model.values):
        changes = steps @ model.gradients[j] + 0.5 * np.sum(
            steps @ model.hessian(j) * steps, axis=1
        )
        np.testing.assert_allclose(changes, values - values[model.centre], atol=1e-8)


def take(model, step, recentre):
    model.set_trial(step)
    dropped = np.argmax(
        np.where(np.arange(len(model.points)) == model.centre, 0, model.denominators)
    )
    model.replace(int(dropped), functions(model.frame.variables(model.trial)[0]), recentre)


def make(n, npt, steps=0, lower=-np.inf, upper=np.inf):
    frame = Frame(np.zeros(n), np.ones(n), np.resize(lower, n), np.resize(upper, n))
    model = InterpolationModel(frame, 0.5, npt, functions=2)
    model.values[:] = functions(frame.variables(model.points))
    model.fit(1)
    rng = np.random.default_rng(n)
    for k in range(steps):
        centre = model.points[model.centre]
        take(
            model,
            np.clip(0.3 * rng.normal(size=n), frame.low - centre, frame.high - centre),
            k % 3 == 0,
        )
    return model


@sizes
@pytest.mark.parametrize(
    "bounds", [(-np.inf, np.inf), ([0, -0.3, -0.1, -2.0], [0.7, 2, 0.05, 0.0])]
)
def test_the_first_model(n, npt, bounds):
    model = make(n, npt, 0, *bounds)
    assert np.all((model.frame.low <= model.points) & (model.points <= model.frame.high))
    assert_consistent(model)


@sizes
def test_updates_and_shifts_keep_the_inverse_and_the_interpolation(n, npt):
    model = make(n, npt, 25)
    assert_consistent(model)
    take(model, np.full(n, 0.2), False)  # so that some of the Hessian is implicit
    model.shift_base()
    assert not model.points[model.centre].any()
    assert_consistent(model)


@sizes
def test_an_update_is_the_least_change_of_the_hessian(n, npt):
    model = make(n, npt, 5)
    centre = model.frame.variables(model.points)[model.centre]
    gradient, hessian = model.gradients[0].copy(), model.hessian().copy()
    take(model, np.full(n, 0.21), True)
    steps = model.frame.variables(model.points) - centre
    errors = model.values[0] - steps @ gradient - 0.5 * np.sum(steps @ hessian * steps, axis=1)
    change = least_interpolant(steps, errors, centre)[1]
    np.testing.assert_allclose(model.hessian(), hessian + change, atol=1e-7)
    model.reset_hessians()
    least = least_interpolant(model.points, model.values[1], model.points[model.centre])
    np.testing.assert_allclose(model.gradients[1], least[0], atol=1e-7)
    np.testing.assert_allclose(model.hessian(1), least[1], atol=1e-7)


@sizes
def test_a_denominator_is_a_ratio_of_determinants(n, npt):
    model = make(n, npt, 5)
    model.set_trial(np.full(n, 0.17))
    for k in range(npt):
        points = model.points.copy()
        points[k] = model.trial[0]
        ratio = np.linalg.det(np.linalg.solve(kkt(model.points), kkt(points)))
        assert model.denominators[k] == pytest.approx(ratio, rel=1e-6, abs=1e-9)
    distances = np.linalg.norm(model.points - model.points[model.centre], axis=1)
    assert model.farthest() == (distances.argmax(), pytest.approx(distances.max()))


@sizes
@pytest.mark.parametrize("reuse", [True, False])
def test_rebuilding_repairs_a_ruined_inverse(n, npt, reuse):
    old, evaluated = make(n, npt, 25), []
    old.factor[:], old.border[:] = np.nan, 0

    def measure(points):
        evaluated.extend(points)
        return functions(points).T
        yield

    with pytest.raises(StopIteration) as end:
        next(rescue.rebuild(old, 0.3, measure, reuse))
    model = end.value.value
    model.fit(0)
    assert_consistent(model)
    assert len(evaluated) <= npt // 3 if reuse else len(evaluated) == npt - 1


@pytest.mark.parametrize(("n", "npt"), SIZES[:6])
@pytest.mark.parametrize("geometry", [sphere_geometry, line_geometry])
def test_a_geometry_step_rivals_the_best_of_many_random_ones(n, npt, geometry):
    box = (-np.inf, np.inf) if geometry is sphere_geometry else (-0.7, 0.6)
    model = make(n, npt, 12, *box)
    far, _ = model.farthest()
    step = geometry(model, far, 0.1)
    centre, frame = model.points[model.centre], model.frame
    assert np.linalg.norm(step) <= 0.1 + 1e-12
    np.testing.assert_allclose(model.trial[0], centre + step, atol=1e-15)
    gradient, hessian = least_interpolant(model.points, np.eye(npt)[far], centre)
    others = np.random.default_rng(0).normal(size=(3000, n))
    others *= 0.1 / np.linalg.norm(others, axis=1, keepdims=True)
    others = np.clip(others, frame.low - centre, frame.high - centre)
    best = np.abs(others @ gradient + 0.5 * np.sum(others @ hessian * others, axis=1)).max()
    assert model.denominators[far] >= (0.7 * best) ** 2
