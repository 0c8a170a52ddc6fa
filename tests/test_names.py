"""Variables by name, named outputs and `maximize`, against arrays and against enumeration."""

import itertools
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen, rosen_der

import tanteo
from tanteo import Choice, Fixed, Integer, Ordinal, Real, Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
METALS = {"steel": (7.8, 2.1), "aluminium": (2.7, 0.7), "titanium": (4.5, 1.6)}
SHEETS = [0.8, 1.0, 1.25, 1.6]
METHODS = [m for m in tanteo.methods().values() if "one variable" not in m.needs]


def beam(v):
    density, stiffness = METALS[v["metal"]]
    mass = density * v["sheet"] * v["height"] + 0.3 * v["ribs"]
    sag = v["load"] / (stiffness * v["sheet"] * v["height"] ** 2 * v["ribs"] ** 0.5)
    return {"mass": mass, "sag": sag, "grade": v["metal"][:2], "mesh": np.zeros(3)}


def variables(**changes):
    return {
        "metal": Choice(list(METALS)),
        "height": Real(0.1, 10, log=True),
        "load": Fixed(9.81),
        "sheet": Ordinal(SHEETS),
        "ribs": Integer(1, 9),
    } | changes


def least_mass():
    def mass(metal, sheet, ribs):
        density, stiffness = METALS[metal]
        return density * sheet * (9.81 / (stiffness * sheet * ribs**0.5)) ** 0.5 + 0.3 * ribs

    return min(itertools.starmap(mass, itertools.product(METALS, SHEETS, range(1, 10))))


BEAM = {"objective": "mass", "limits": {"sag": (None, 1)}}


@pytest.mark.parametrize("metal", [None, *METALS])
def test_a_beam_from_a_catalogue(metal):
    given = variables(metal=Choice(METALS, start=metal))
    result = tanteo.minimize(beam, given, **BEAM, max_evals=600)
    assert result.fun == pytest.approx(least_mass(), rel=1e-5) and result.success
    assert list(result.x) == list(given) and type(result.x["ribs"]) is int
    assert result.outputs == {k: v for k, v in beam(result.x).items() if k != "mesh"}
    frame = result.history.to_frame()
    assert [beam(row)["sag"] for row in frame.to_dict("records")] == list(frame["sag"])
    assert [list(METALS)[int(k)] for k in result.history.x[:, 0]] == list(frame["metal"])
    assert f"metal  = {result.x['metal']!r}" in repr(result)
    assert pickle.loads(pickle.dumps(result)).history.to_frame().equals(frame)


@pytest.mark.parametrize("method", METHODS, ids=lambda m: m.name)
def test_names_and_the_sign_change_no_point(method):
    has_box = "bounds" in method.takes or "finite bounds" in method.needs
    ends = (-2, 3) if has_box else (None, None)
    named = {"a": Real(*ends, start=-1.2), "g": Fixed(2), "b": Real(*ends, start=[1.0, 0.5])}
    given = {"method": method.name, "max_evals": 60}
    jac = "jac" in method.takes and method.name != "auto"

    def gradient(v):
        a, *b = -rosen_der(np.r_[v["a"], v["b"]])
        return {"b": b, "a": a}

    plain = tanteo.minimize(
        rosen, [-1.2, 1, 0.5], bounds=[ends] * 3, jac=jac and rosen_der, **given
    )
    result = tanteo.maximize(
        lambda v: -rosen(np.r_[v["a"], v["b"]]), named, jac=jac and gradient, **given
    )
    assert np.array_equal(result.history.x, plain.history.x)
    assert np.array_equal(result.history.best, -plain.history.best) and result.fun == -plain.fun
    if jac:
        assert np.array_equal(result.jac, -plain.jac)


@pytest.mark.parametrize("method", METHODS, ids=lambda m: m.name)
def test_every_method_takes_a_logarithm(method):
    has_box = "bounds" in method.takes or "finite bounds" in method.needs
    gap = Real(1e-12, 1e-2, start=3e-7, log=True) if has_box else Real(start=3e-7, log=True)
    seen = []

    def fun(v):
        seen.append(v["gap"])
        return np.log(v["gap"] / 2e-9) ** 2 + (v["x"] - 1) ** 2

    x = Real(-1, 4, start=2) if has_box else 2.0
    result = tanteo.minimize(fun, {"gap": gap, "x": x}, method=method.name, max_evals=400)
    assert result.x["gap"] == pytest.approx(2e-9, rel=0.05) and min(seen) > 0
    assert 3e-7 in seen or "x0" not in method.needs


@pytest.mark.parametrize("method", ["auto", "trust-region"])
@pytest.mark.parametrize("is_paired", [False, True])
def test_jac_is_by_the_variable_and_not_by_its_logarithm(method, is_paired):
    def value(v):
        return v["k"] / 1e-6 + 1e-6 / v["k"] + v["x"] ** 2

    def jac(v):
        return {"k": 1e6 - 1e-6 / v["k"] ** 2, "x": 2 * v["x"]}

    fun = (lambda v: (value(v), jac(v))) if is_paired else value
    named = {"k": Real(start=2e-5, log=True), "x": 1.0}
    result = tanteo.minimize(fun, named, method=method, jac=is_paired or jac)
    assert result.success and result.x["k"] == pytest.approx(1e-6, rel=1e-4)
    early = tanteo.minimize(fun, named, method=method, jac=is_paired or jac, options={"maxiter": 1})
    assert early.jac == pytest.approx(list(jac(early.x).values()))


def test_steps_are_written_as_a_person_would():
    result = tanteo.minimize(lambda v: (v["a"] - 0.72) ** 2, {"a": Real(0.1, 1.05, step=0.1)})
    assert sorted(result.history.x[:, 0]) == [k / 10 for k in range(1, 11)]
    assert result.x == {"a": 0.7} and result.success


def test_integers_spread_over_their_logarithm_on_request():
    def median(log):
        noise = np.random.default_rng(0)
        named = {"n": Integer(1, 10**6, log=log)}
        return np.median(tanteo.minimize(lambda v: noise.random(), named, max_evals=40).history.x)

    assert median(True) < 3e4 < median(False)


def test_a_local_search_tries_every_level_in_any_order():
    costs = dict(zip("abcdefg", [5, 1, 5, 4, 3, 4, 5]))
    runs = [
        tanteo.minimize(
            lambda v: costs[v["kind"]] + (v["x"] - costs[v["kind"]]) ** 2,
            {"kind": Choice(levels, start="e"), "x": 0.0},
        )
        for levels in (["a", "b", "c", "d", "e", "f", "g"], ["g", "c", "a", "e", "b", "f", "d"])
    ]
    assert runs[0].success and runs[0].x["kind"] == "b"
    assert runs[0].history.to_frame().equals(runs[1].history.to_frame())


def test_levels_may_be_any_objects():
    levels = [None, (1, 2), np.tanh, {"a": 1}]
    result = tanteo.maximize(lambda v: float(v["f"] is np.tanh), {"f": Choice(levels)})
    assert result.x["f"] is np.tanh and result.nfev == 4


@pytest.mark.parametrize("way", ["processes", "asynchronous", "vectorized"])
def test_other_ways_to_evaluate(way):
    def fun(v):
        cost = (v["x"][0] - 1) ** 2 + (v["x"][1] - v["n"]) ** 2 + (v["kind"] == "a")
        return {"gain": -cost - 0.1 * (v["n"] - 2) ** 2, "sum": v["x"][0] + v["x"][1]}

    named = {"x": np.zeros(2), "n": Integer(0, 4), "kind": Choice(["a", "b"], start="a")}
    with ThreadPoolExecutor(3) as threads:
        given = {
            "processes": {"workers": 2},
            "asynchronous": {"workers": threads, "asynchronous": True},
            "vectorized": {"vectorized": True},
        }[way]
        constraint = {"type": "ineq", "fun": lambda v: v["x"][0] - 1.5}
        outputs = {"objective": "gain", "limits": {"sum": (None, 9)}, "constraints": constraint}
        result = tanteo.maximize(fun, named, **outputs, **given)
    assert result.fun == pytest.approx(-0.25, abs=1e-6) and result.x["kind"] == "b"
    assert result.outputs["sum"] == pytest.approx(3.5, abs=1e-3)


def test_the_target_the_callback_and_failures_have_the_users_sign():
    seen = []
    result = tanteo.maximize(
        lambda x: -np.inf if x[0] < 0 else 5 - (x[0] - 1) ** 2,
        [3.0],
        target=4.99,
        callback=lambda intermediate_result: seen.append(intermediate_result.fun),
    )
    assert result.status == Status.TARGET and result.message == "The target 4.99 was reached."
    assert seen == sorted(seen) and seen[0] > 0 and result.history.best[-1] == result.fun >= 4.99
    assert tanteo.maximize(lambda x: np.inf, [1.0]).status == Status.UNBOUNDED


def test_outputs_work_with_arrays_and_a_limit_may_hold_for_a_vector():
    result = tanteo.minimize(
        lambda x: {"f": x @ x, "each": x - [1, 2], "sum": x[0] - x[1]},
        [5.0, 5.0],
        objective="f",
        limits={"each": (0, None), "sum": (1, 1)},
    )
    assert result.x == pytest.approx([3, 2]) and result.outputs["each"] == pytest.approx(
        [2, 0], abs=1e-7
    )


@pytest.mark.parametrize("log", [None, True])
def test_a_linear_constraint_has_the_columns_of_the_history(log):
    named = {"a": Real(0.01, 9, start=1, log=log), "g": Fixed(1), "b": 1.0}
    total = LinearConstraint([1, 2], -np.inf, 4)
    result = tanteo.maximize(lambda v: v["a"] * v["b"], named, constraints=total)
    assert result.success and (result.x["a"], result.x["b"]) == pytest.approx((2, 1), rel=1e-4)


def test_a_fit_by_name_has_the_error_bars_of_its_form_with_arrays():
    t = np.linspace(0, 5, 30)
    y = 3 * np.exp(-0.8 * t) + 0.05 * np.random.default_rng(0).normal(size=30)
    plain = tanteo.least_squares(lambda p: p[0] * np.exp(-p[1] * t) - y, [1, 1])
    fit = tanteo.least_squares(
        lambda p: {
            "r": p["height"] * np.exp(-p["rate"] * t) + p["level"] - y,
            "end": p["rate"] * 5,
        },
        {"height": 1, "level": Fixed(0), "rate": Real(start=1, log=True)},
        objective="r",
    )
    assert [fit.x["height"], fit.x["rate"]] == pytest.approx(plain.x, rel=1e-6)
    assert list(fit.stderr.values()) == pytest.approx(np.insert(plain.stderr, 1, 0), rel=1e-4)
    assert fit.outputs == {"end": 5 * fit.x["rate"]}


@pytest.mark.parametrize(
    ("named", "given", "words"),
    [
        ({"a": Real(-1, 1, log=True)}, {}, "'a'.*through 0"),
        ({"a": Real(0, 1, log=True)}, {}, "'a'.*through 0"),
        ({"a": Choice(["x", "y"], start="z")}, {}, "'z' of 'a' is none of its levels"),
        ({"a": Ordinal([1, 2, 1.0])}, {}, "repeated"),
        ({"a": Choice("abc")}, {}, "must be a list"),
        ({"a": Choice([])}, {}, "no level"),
        ({"a": 1.0}, {"bounds": [(0, 2)]}, "takes the place of bounds"),
        ({"a": (0, 1)}, {}, r"Real\(lower, upper\)"),
        ({"a": "steel"}, {}, r"Fixed\(value\)"),
        ({"a": Real(0)}, {}, "needs a start"),
        ({"a": Real(2, 1)}, {}, "lower bound 2"),
        ({"a": Real(0, 1, start=3)}, {}, "outside its bounds"),
        ({"a": Real(0, 1, start=0.25, step=0.1)}, {}, "multiple of its step"),
        ({"a": Real([0, 0], [1, 1, 1])}, {}, "shapes"),
        ({"a": Integer(0, 5, start=1.5)}, {}, "is an integer"),
        ({"a": Fixed(1)}, {}, "none that is not Fixed"),
        ({"a": Integer(0, 5)}, {"method": "direct"}, "takes no Integer"),
        ({"a": 1.0}, {"hess": len}, "Second derivatives"),
        ({"a": 1.0}, {"limits": {"s": (0, 1)}}, "objective"),
        ({"a": 1.0}, {"objective": "f", "limits": {"s": 3}}, r"\(lower, upper\)"),
        ({"a": 1.0}, {"aggregate": "max"}, "only be minimised"),
        (None, {"bounds": {"a": (0, 1)}}, "bounds is a dict"),
    ],
)
def test_bad_input_is_named_before_the_first_evaluation(named, given, words):
    with pytest.raises((ValueError, TypeError), match=words):
        tanteo.maximize(pytest.fail, named, **given)


class Counted:
    def __init__(self, fun):
        self.fun, self.calls = fun, 0

    def __call__(self, v):
        self.calls += 1
        return self.fun(v)


def test_a_journal_resumes_in_another_order_and_is_refused_with_another_level(tmp_path):
    call = BEAM | {"journal": tmp_path / "beam.jsonl"}
    whole = tanteo.minimize(beam, variables(), **BEAM, max_evals=50).history.to_frame()
    tanteo.minimize(beam, variables(), **call, max_evals=30)
    turned = dict(reversed(variables(metal=Choice(sorted(METALS))).items()))
    result = tanteo.minimize(counted := Counted(beam), turned, **call, max_evals=50)
    assert counted.calls == 20 and list(result.x) == list(turned)
    assert result.history.to_frame()[whole.columns].equals(whole)
    assert np.array_equal(result.history.x[:, 0], whole["ribs"])
    columns = ["metal", "height", "sheet", "ribs", "load", "fun", "sag", "grade"]
    assert tanteo.read_journal(call["journal"])[columns].equals(whole[columns])
    for change in ({"sheet": Ordinal([0.8, 1.0, 1.3, 1.6])}, {"load": Fixed(5.0)}):
        with pytest.raises(ValueError, match=r"another problem: its '(levels|fixed)'"):
            tanteo.minimize(beam, variables(**change), **call)
    with pytest.raises(ValueError, match="another problem: its 'maximize'"):
        tanteo.maximize(beam, variables(), **call)


@pytest.mark.parametrize("has_journal", [False, True])
def test_a_missing_output_names_the_keys_and_is_not_lost(tmp_path, has_journal):
    call = {"journal": tmp_path / "beam.jsonl" if has_journal else None, "max_evals": 5}
    with pytest.raises(ValueError, match=r"no output 'weight'.*'mass', 'sag'") as caught:
        tanteo.minimize(beam, variables(), objective="weight", **call)
    assert caught.value.partial_result.history.to_frame()["mass"].gt(0).tolist() == [True]
    if has_journal:
        with warnings.catch_warnings(action="ignore"):  # the limit leads to other points
            result = tanteo.minimize(counted := Counted(beam), variables(), **BEAM, **call)
        assert counted.calls == 4 and not result.history.failed.any()


@pytest.mark.parametrize("source", ["result", "journal", "frames"])
def test_a_warm_start_goes_by_names_levels_and_outputs(tmp_path, source):
    path = tmp_path / "beam.jsonl"
    first = tanteo.maximize(beam, variables(), objective="sag", max_evals=60, journal=path)
    frame = first.history.to_frame()
    given = dict(reversed(variables(sheet=Ordinal([0.5, *SHEETS])).items()))
    warm = {"result": first, "journal": path, "frames": (frame, frame)}[source]
    result = tanteo.minimize(beam, given, **BEAM, warm_start=warm, max_evals=3)
    assert result.warm_started == 60
    assert result.fun == beam(result.x)["mass"] <= frame.query("sag <= 1")["mass"].min()


def test_one_huge_value_does_not_flatten_the_plots():
    def fun(v):
        return 1e12 if v["kind"] == "b" and v["x"] > 2.5 else (v["x"] - 1) ** 2 - 5

    named = {"x": Real(-3, 3), "kind": Choice(["b", "a"])}
    warm = [{"x": 2.9, "kind": "b"}]
    with tanteo.Optimizer(named, max_evals=30) as optimizer:
        optimizer.add(warm, [1e12])
        while not optimizer.done:
            optimizer.tell([fun(v) for v in optimizer.ask()])
    low, high = optimizer.result.plot().get_ylim()
    assert low < -5 < high < 20
    x, kind = optimizer.result.plot_variables().axes
    assert x.get_ylim()[1] < 20
    assert sorted((t.get_position()[0], t.get_text()) for t in kind.get_xticklabels()) == [
        (0, "b"),
        (1, "a"),
    ]
