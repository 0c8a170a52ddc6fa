# %% [markdown]
# # Calibrating a model to data
#
# A simulator gives a residual for every measurement. `tanteo.least_squares` models each of them,
# and so needs far fewer runs than a method that sees only their sum of squares. This notebook fits
# five rate constants of a system of differential equations, and asks how well the data determine
# them. [Least squares, L1 and minimax](../docs/least-squares.md) is the reference.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import scipy.optimize
from scipy.integrate import solve_ivp

import tanteo
from tanteo.studies.page import Page

page = Page("calibration", root)  # shows tables and figures; the library does not need it

# %% [markdown]
# ## The data and the model
#
# Heated α-pinene turns into dipentene and allo-ocimene, and the latter into pyronene and a dimer.
# The data are Fuguitt and Hawkins's (1947), known from Box, Hunter, MacGregor and Erjavec (1973):
# the percentage of each species at eight times, from pure α-pinene at time 0.

# %%
species = ["α-pinene", "dipentene", "allo-ocimene", "pyronene", "dimer"]
minutes = np.array([1230, 3060, 4920, 7800, 10680, 15030, 22620, 36420])
measured = np.array(
    [
        [88.35, 76.4, 65.1, 50.4, 37.5, 25.9, 14.0, 4.5],
        [7.3, 15.6, 23.1, 32.9, 42.7, 49.1, 57.4, 63.1],
        [2.3, 4.5, 5.3, 6.0, 6.0, 5.9, 5.1, 3.8],
        [0.4, 0.7, 1.1, 1.5, 1.9, 2.2, 2.6, 2.9],
        [1.75, 2.8, 5.8, 9.3, 12.0, 17.0, 21.0, 25.7],
    ]
)

# %% [markdown]
# Each reaction is of first order, with a rate constant per minute:
#
# $$
# \text{α-pinene} \xrightarrow{k_1} \text{dipentene}, \qquad
# \text{α-pinene} \xrightarrow{k_2} \text{allo-ocimene} \xrightarrow{k_3} \text{pyronene}, \qquad
# \text{allo-ocimene} \underset{k_5}{\overset{k_4}{\rightleftharpoons}} \text{dimer}.
# $$


# %%
def simulate(k, times=minutes):
    def rates(_, y):
        flow = k * y[[0, 0, 2, 2, 4]]  # of the five reactions
        return [
            -flow[0] - flow[1],
            flow[0],
            flow[1] - flow[2] - flow[3] + flow[4],
            flow[2],
            flow[3] - flow[4],
        ]

    start = [100.0, 0, 0, 0, 0]
    return solve_ivp(rates, (0, times[-1]), start, "LSODA", times, rtol=1e-10, atol=1e-10).y


def residuals(k):
    return (simulate(k) - measured).ravel()


# %% [markdown]
# ## The fit
#
# The call is SciPy's. The guess needs no scaling: the solver measures how far each constant must
# move to matter.

# %%
guess = np.full(5, 1e-4)
fit = tanteo.least_squares(residuals, guess, bounds=(0, np.inf))
print(fit.success, "sum of squares:", round(2 * fit.cost, 2))

# %% tags=["hide-input"]
_, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.8))
times = np.linspace(0, minutes[-1], 200)
for name, curve, data, errors in zip(
    species, simulate(fit.x, times), measured, fit.fun.reshape(measured.shape)
):
    (line,) = left.plot(times / 60, curve, label=name)
    left.plot(minutes / 60, data, "o", color=line.get_color(), markersize=4)
    right.plot(minutes / 60, errors, "o-", color=line.get_color(), markersize=4, linewidth=0.8)
right.axhline(0, color="black", linewidth=0.8)
left.set(xlabel="hours", ylabel="share of the mixture, %")
right.set(xlabel="hours", ylabel="model − data, percentage points")
left.legend(ncols=2)
page.figure("fit", "The fitted model (lines) and the data (dots), and the residuals `fit.fun`.")

# %% [markdown]
# The residuals are small, but those of one species tend to keep their sign from one time to the
# next. The error bars below assume independent errors of one size, so take them as a guide.
#
# ## The error bars
#
# `fit.stderr` is the root of the diagonal of `fit.covariance`. It costs no further runs, because
# the check before success has already measured the Jacobian.

# %%
names = pd.Index(["k₁", "k₂", "k₃", "k₄", "k₅"], name="constant")
table = pd.DataFrame({"10⁻⁵ per minute": 1e5 * fit.x, "standard error": 1e5 * fit.stderr}, names)
page.table(table.round(2))

correlation = fit.covariance / np.outer(fit.stderr, fit.stderr)
print("Correlation of k₄ and k₅:", correlation[3, 4].round(1))

# %% [markdown]
# The two constants of α-pinene's decay are known to 1 or 2%, and the others far less well.
#
# Suppose that only α-pinene had been measured. It decays at the rate $k_1 + k_2$, so the data then
# determine that sum and none of the constants. The fit says so, instead of giving error bars.

# %%
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    poor = tanteo.least_squares(lambda k: residuals(k)[:8], guess, bounds=(0, np.inf))
print(caught[0].message)
print("k₁ + k₂:", (1e5 * poor.x[:2].sum()).round(1), " stderr:", poor.stderr)

# %% [markdown]
# ## The runs that were saved
#
# Three ways to the same fit, with every simulation counted, those for finite differences too.
# SciPy works in units of the guess, which its differences need.


# %%
def sums_of_squares(solve):
    """The best sum of squares after each simulation."""
    sums = []

    def counted(k):
        r = residuals(k)
        sums.append(r @ r)
        return r

    solve(counted)
    return np.minimum.accumulate(sums)


ways = {
    "tanteo.least_squares": lambda f: tanteo.least_squares(f, guess, bounds=(0, np.inf)),
    "SciPy's least_squares": lambda f: scipy.optimize.least_squares(
        lambda u: f(u * guess), np.ones(5), bounds=(0, np.inf)
    ),
    "tanteo.minimize on the sum": lambda f: tanteo.minimize(
        lambda k: (f(k) ** 2).sum(), guess, bounds=[(0, None)] * 5
    ),
}
curves = {name: sums_of_squares(solve) for name, solve in ways.items()}
least = min(curve[-1] for curve in curves.values())
needed = {name: 1 + np.argmax(curve < 1.0001 * least) for name, curve in curves.items()}
print("Fewest runs to four digits:", min(needed, key=needed.get))

# %% tags=["hide-input", "nbval-ignore-output"]
counts = {"runs to four digits": needed, "runs in all": {k: len(v) for k, v in curves.items()}}
page.table(pd.DataFrame(counts).rename_axis("way"))

plt.figure(figsize=(6.5, 3.8))
for name, curve in curves.items():
    excess = np.maximum(curve / least - 1, 1e-8)
    plt.step(np.arange(1, len(curve) + 1), excess, where="post", label=name)
plt.axhline(1e-4, color="grey", linestyle=":", label="four digits")
plt.gca().set(yscale="log", xlabel="simulations", ylabel="relative excess of the sum of squares")
plt.legend()
page.figure("runs", "Progress of the three ways. The flat end of ours is the check before success.")

# %% [markdown]
# For data with outliers, pass `loss="soft_l1"` and `f_scale`. To minimise the sum of the absolute
# residuals or the worst one, use `tanteo.minimize` with `aggregate="sum_abs"` or `"max"`.
