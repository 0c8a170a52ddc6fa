"""The model's kernels against the same regression, written out in NumPy."""

import numpy as np
import pytest

from tanteo.solvers.common.more_sorensen import Polyhedron, minimise_in_ball, minimise_within
from tanteo.solvers.local.kriging.covariance import (
    LAST_HESSIAN,
    NOISE,
    OUTLIER,
    POLYNOMIAL,
    RELATIVE_NOISE,
    SEPARABLE,
)
from tanteo.solvers.local.kriging.features import Design
from tanteo.solvers.local.kriging.model import Kriging
from tanteo.solvers.local.kriging.surrogates import Surrogates
from tanteo.solvers.local.kriging.tuning import TUNING


def design(n, count, seed=0):
    rng = np.random.default_rng(seed)
    steps, axes = rng.normal(size=(count, n)) / np.sqrt(n), rng.normal(size=(n, n))
    steps[0] = 0
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return Design(steps, axes, steps @ axes.T, 0.0), axes


def smooth_components(u, v, axes, hessian):
    past = [0.5 * np.sum(w @ hessian * w, axis=1) for w in (u, v)]
    return [
        *((u @ v.T) ** p for p in (2, 3, 4)),
        *((u @ axes.T) ** p @ ((v @ axes.T) ** p).T for p in (2, 3, 4)),
        np.outer(np.sum(u * u, axis=1), np.sum(v * v, axis=1)),
        np.outer(*past),
    ]


@pytest.mark.parametrize(("n", "count"), [(1, 5), (3, 14), (9, 50), (45, 100)])
def test_a_fit_is_generalised_least_squares_and_one_mackay_update(n, count):
    plan, axes = design(n, count)
    values = 3 + np.sin(plan.steps + plan.steps[:, :1]).sum(axis=1) + np.cos(plan.steps[:, -1])
    model, hessian = Kriging(n, 4), np.diag(np.linspace(1, 2, n))
    v = np.array([*TUNING.prior[:OUTLIER], 1e-4, 1e-3, 1e-4])
    smooth = np.arange(len(v)) < OUTLIER
    smooth[LAST_HESSIAN] = False
    v[smooth] /= v[smooth].sum()  # as a fit does first
    model.variances, model.amplitude, model.noise, model.hessian = (
        v.copy(),
        1.0,
        0.1,
        hessian.copy(),
    )
    model.fit(plan, values, 1.0, True, True)

    u, d = plan.steps[1:], values[1:] - values[0]
    squares = np.sum(u * u, axis=1)
    parts = smooth_components(u, u, axes, hessian)
    parts += [np.diag(squares**3), np.diag(squares**5), np.diag(d * d)]
    parts += [np.eye(len(d)) + 1, np.diag(values[1:] ** 2) + values[0] ** 2]
    d = d - 0.5 * np.sum(u @ hessian * u, axis=1)  # the prior mean
    inverse = np.linalg.inv(np.tensordot(v, parts, 1))
    covariance = np.linalg.inv(u.T @ inverse @ u)
    gradient = covariance @ u.T @ inverse @ d
    weights = inverse @ (d - u @ gradient)
    np.testing.assert_allclose(model.gradient, gradient, atol=1e-7)
    np.testing.assert_allclose(
        model.gradient_factor.T @ model.gradient_factor, covariance, rtol=1e-5, atol=1e-9
    )
    centre_noise = v[NOISE] + v[RELATIVE_NOISE] * values[0] ** 2
    assert model.value == pytest.approx(values[0] + centre_noise * weights.sum())

    def mean(at):
        cross = np.tensordot(
            v[: LAST_HESSIAN + 1], smooth_components(at[None], u, axes, hessian), 1
        )
        return at @ gradient + 0.5 * at @ hessian @ at + cross[0] @ weights

    at, h, surrogates = np.full(n, 0.5 / np.sqrt(n)), 1e-5, Surrogates([model], plan.ridges)
    changes, slopes = surrogates.at(at)
    assert changes[0] == pytest.approx(mean(at), abs=1e-7)
    assert slopes[0] @ at == pytest.approx(
        (mean(at + h * at) - mean(at - h * at)) / (2 * h), abs=1e-6
    )
    bent = (surrogates.at(at + h * at)[1] - surrogates.at(at - h * at)[1])[0] / (2 * h)
    np.testing.assert_allclose(surrogates.hessian(at, np.ones(1)) @ at, bent, atol=1e-6)

    scatter = d @ weights / (len(d) - n)
    projection = inverse - inverse @ u @ covariance @ u.T @ inverse
    expected = v * [np.sum(projection * part) for part in parts]
    explained = v * [weights @ part @ weights / scatter for part in parts]
    prior = TUNING.inertia * expected / (expected + TUNING.inertia_span)
    change = np.clip(
        (explained + prior) / (expected + prior), 1 / TUNING.most_change, TUNING.most_change
    )
    change[[LAST_HESSIAN, OUTLIER, RELATIVE_NOISE]] *= scatter
    np.testing.assert_allclose(model.variances, v * change, rtol=1e-4)
    assert model.amplitude == pytest.approx(np.sqrt(scatter))


def test_it_learns_that_a_function_is_separable():
    plan, axes = design(6, 30)
    model, at = Kriging(6, 4), np.full(6, 0.3)

    def separable(u):
        return (u @ axes.T) ** 3 @ np.arange(1, 7) + np.sum((u @ axes.T) ** 2, axis=-1)

    errors = []
    for _ in range(25):
        model.fit(plan, separable(plan.steps), 1.0, False, True)
        errors.append(abs(Surrogates([model], plan.ridges).at(at)[0][0] - separable(at)))
    assert model.variances[SEPARABLE + 1] > 10 * model.variances[POLYNOMIAL + 1]
    assert errors[-1] < errors[0] / 3


@pytest.mark.parametrize("seed", range(12))
def test_steps_in_the_ball_rival_the_best_of_many_random_ones(seed):
    rng = np.random.default_rng(seed)
    gradient, root = rng.normal(size=3), rng.normal(size=(3, 3))
    hessian = root + root.T if seed % 2 else 5 * root @ root.T
    others = rng.normal(size=(20000, 3))
    others *= rng.random((20000, 1)) ** 0.2 / np.linalg.norm(others, axis=1, keepdims=True)

    def model(u):
        return u @ gradient + 0.5 * np.sum(u @ hessian * u, axis=-1)

    step, _ = minimise_in_ball(1e-200 * gradient, 1e-200 * hessian)
    assert step @ step <= 1 + 1e-12 and model(step) <= 0.95 * model(others).min()

    hessian, normal = 5 * root @ root.T, step / np.linalg.norm(step)
    wall = Polyhedron(normal[None], np.array([0.3 * normal @ step]), np.array([False]))
    step, _ = minimise_within(gradient, hessian, wall, wall.equality, np.zeros(3))
    assert step @ step <= 1.1**2 and wall.contains(step - 1e-12 * normal)
    assert model(step) <= 0.85 * model(others[others @ normal <= wall.limits[0]]).min()
