import numpy as np
import pytest

from tanteo.solvers.common.linalg import add_rows, dot, multiply


@pytest.mark.parametrize("shape", [(1, 1), (3, 7), (4, 8), (9, 17), (30, 100)])
def test_products_agree_with_numpy(shape):
    rng = np.random.default_rng(0)
    matrix, left, right = (
        rng.normal(size=shape),
        rng.normal(size=shape[0]),
        rng.normal(size=shape[1]),
    )
    product, total = np.empty(shape[0]), right.copy()
    multiply(matrix, right, product)
    add_rows(matrix, left, total)
    np.testing.assert_allclose(product, matrix @ right, atol=1e-13)
    np.testing.assert_allclose(total, right + left @ matrix, atol=1e-13)


def test_the_order_of_summation_is_fixed():
    a, b = np.random.default_rng(1).normal(size=(2, 83))
    sums = np.zeros(8)
    for block in (a * b)[:80].reshape(-1, 8):
        sums += block
    for half in (4, 2, 1):
        sums = sums[:half] + sums[half:]
    assert dot(a, b) == sums[0] + a[80] * b[80] + a[81] * b[81] + a[82] * b[82]
