"""Bounds and inequalities: the answers, beside exact arithmetic, the optimality conditions and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, lsq_linear, nnls

import conlsq
import limited
from limited import INF
from problems import assert_close, run_python


def generators(count):
    return map(np.random.default_rng, range(count))


def test_a_box_that_excludes_zero():
    A, c = [[49, 41, -32], [-19, -32, -8], [-13, 10, 69]], [-41, -90, 47]
    result = conlsq.lse(A, c, bounds=([31, -44, 26], [54, -32, 28]))
    assert_close(result.x, [54, -43.890553, 26], 1e-8)
    assert result.active.tolist() == [1, 0, -1]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_feasible_set_of_one_degenerate_vertex(dtype):
    for random in generators(50):
        B = np.array([np.ones(7), random.uniform(0.1, 3, 7) * (np.arange(7) != 2)], dtype)
        A, d = np.eye(7, dtype=dtype), np.array([1, 0], dtype)
        result = conlsq.lse(A, np.zeros(7, dtype), B, d, bounds=(0, INF))
        assert result.active.tolist() == [-1, -1, 0, -1, -1, -1, -1]
        assert_close(result.x, A[2], 4 * np.finfo(dtype).eps)


@pytest.mark.parametrize("kind", [limited.degenerate, limited.contradictory])
def test_small_problems_agree_with_every_active_set_in_exact_arithmetic(kind):
    infeasible = 0
    for random in generators(150):
        problem = kind(random, 3)
        if kind is limited.contradictory and not np.all(problem.A % 1 == 0):
            continue
        result, exact = problem.solve(), limited.exact_minimum(problem)
        assert result.consistent == (exact is not None)
        infeasible += exact is None
        if exact is not None:
            assert abs(result.residual_norm - np.sqrt(exact[0])) < 1e-13 * (1 + np.sqrt(exact[0]))
            assert result.rank < len(result.x) or np.allclose(result.x, exact[1], 1e-13, 1e-13)
    assert infeasible > 10 or kind is limited.degenerate


@pytest.mark.parametrize("variant", ["plain", "units", "single"])
@pytest.mark.parametrize("kind", limited.KINDS)
def test_the_optimality_conditions_hold(kind, variant):
    for size, count in (4, 150), (10, 100), (40, 10):
        for random in generators(count):
            problem, columns = kind(random, size), 1.0
            if variant == "units":
                columns = 10 ** random.uniform(-6, 6, len(problem.lower))
                problem = problem.in_units(columns, random)
            dtype = np.float32 if variant == "single" else np.float64
            result = problem.astype(dtype).solve()
            assert result.consistent and result.x.dtype == dtype
            flaws = limited.flaws(problem.astype(dtype), result, np.finfo(dtype).eps, columns)
            # What the rank's threshold discards may stay in the balance of the forces.
            allowed = {
                "limits": 200,
                "norm": 200,
                "balance": 2000 if kind is limited.templates else 200,
            }
            assert all(flaws[name] < allowed[name] for name in flaws), flaws


def test_an_unmetered_cycle_carries_no_endless_flow():
    for random in generators(2000):
        problem = limited.network(random, 4)
        x = problem.solve().x
        assert x.max() < 1e3 and abs(problem.B @ x - problem.d).max() < 1e-12


@pytest.mark.parametrize(("n", "order"), [(200, 4), (400, 3)])
def test_long_chains_of_inequalities_in_single_precision(n, order):
    A = np.eye(n, dtype=np.float32)
    G = np.diff(A, order, axis=0)
    for random in generators(5):
        y = np.float32(np.linspace(0, 1, n) ** 2 + 0.3 * random.normal(size=n))
        single, double = (conlsq.lse(A, c, inequalities=(G, 0, INF)) for c in (y, y.astype(float)))
        assert (G @ single.x).min() > -1e-5
        assert_close(single.residual_norm, double.residual_norm, 1e-3)


def test_a_vertex_that_thousands_of_limits_miss_by_rounding_errors():
    for random in generators(6):
        G, x, A = (random.normal(size=shape) for shape in [(1500, 6), 6, (2, 6)])
        assert_close(conlsq.lse(A, 10 * random.normal(size=2), inequalities=(G, -INF, G @ x)).x, x)


@pytest.mark.filterwarnings("ignore::conlsq.RankWarning")
def test_a_sum_holds_in_single_precision_with_columns_twelve_decades_apart():
    A = [
        [-0.7131, -9.672e-8, -0.463, -0.1412, 463013],
        [0.4062, -2.584e-6, -0.3376, -0.3274, 641154],
    ]
    parts = [np.float32(own) for own in (A, [99168.24, 137322.66], np.ones(5), 1)]
    for bounds in None, (0, INF):
        assert abs(conlsq.lse(*parts, bounds=bounds).x.sum() - 1) < 1e-6


@pytest.mark.parametrize("kind", [limited.degenerate, limited.network])
def test_the_undetermined_unknowns_are_those_that_a_linear_program_can_move(kind):
    for random in generators(120):
        problem = kind(random, 4)
        result, (rows, lower, upper) = problem.solve(), problem.stacked()
        values, units = rows @ result.x, np.eye(len(result.x))
        walls = np.vstack([-rows[values - lower < 1e-9], rows[upper - values < 1e-9]])
        cone = walls, np.zeros(len(walls)), problem.A, np.zeros(len(problem.A)), (-1, 1)
        moves = [min(linprog(sign * unit, *cone).fun for sign in (1, -1)) < -1e-7 for unit in units]
        assert result.undetermined.tolist() == moves


def test_the_warning_follows_the_undetermined_unknowns():
    assert not conlsq.lse([[1, 2, 0], [2, 2, 2], [1, 2, 0]], [0, 2, 0], bounds=(0, INF)).x[:2].any()
    with pytest.warns(conlsq.RankWarning):
        conlsq.lse([[0, 1, 0], [1, 0, 1]], [2, 0], bounds=(-INF, [INF, 1, INF]))


def test_contradictory_constraints_are_violated_least():
    for random in generators(300):
        problem = limited.contradictory(random, 6)
        result, (rows, lower, upper), n = problem.solve(), problem.stacked(), len(problem.lower)
        assert np.all((problem.lower <= result.x) & (result.x <= problem.upper))
        values = rows @ result.x
        violations = (values - values.clip(lower, upper))[n:]
        assert result.consistent == (np.linalg.norm(violations) < 1e-9)
        # No move within the bounds lessens the violations, and x is optimal among such points.
        slope = rows[n:].T @ violations
        assert np.all((slope < 1e-9) | (result.x <= problem.lower + 1e-9))
        assert np.all((slope > -1e-9) | (result.x >= problem.upper - 1e-9))
        p = len(problem.d)
        widened = replace(
            problem,
            d=values[n : n + p],
            low=np.minimum(problem.low, values[n + p :]),
            high=np.maximum(problem.high, values[n + p :]),
        )
        assert widened.solve().residual_norm > result.residual_norm * (1 - 1e-9) - 1e-9


@pytest.mark.filterwarnings("ignore::conlsq.RankWarning")
def test_no_residual_is_larger_than_scipys():
    for random in generators(200):
        kind = [limited.degenerate, limited.smooth, limited.templates][random.integers(3)]
        problem = kind(random, 12)
        A, c, box = problem.A, problem.c, (problem.lower, problem.upper + 0.5)
        if len(A) > 0:
            peers = {(0, INF): nnls(A, c, maxiter=10_000)[0], None: lsq_linear(A, c, box, "bvls").x}
            for bounds, theirs in peers.items():
                x = conlsq.lse(A, c, bounds=bounds or box).x
                slack = 1e-12 * (np.linalg.norm(c) + np.linalg.norm(A) * np.linalg.norm(x))
                assert np.linalg.norm(c - A @ x) <= np.linalg.norm(c - A @ theirs) + slack


@pytest.mark.parametrize("weight", [1e6, 1e11])
def test_heavy_rows_do_not_swamp_the_others(weight):
    for random in generators(25):
        problem = limited.smooth(random, 3)
        n = len(problem.lower)
        A, c = random.normal(size=(n + 3, n)), random.normal(size=n + 3)
        A[n], c[n] = weight * A[n], weight * c[n]
        empty = problem.G[:0], problem.low[:0], problem.high[:0]
        problem = limited.Problem(A, c, *empty[:2], problem.lower, problem.upper, *empty)
        assert_close(problem.solve().x, limited.exact_minimum(problem)[1], 1e-12)


@pytest.mark.parametrize("scale", [1e-290, 1e290])
def test_data_of_any_size(scale):
    for random in generators(30):
        own = limited.smooth(random, 6)
        x = own.solve().x
        if own.solve().rank == len(x):
            assert_close(replace(own, A=scale * own.A, c=scale * own.c).solve().x, x, 1e-10)
            names = "c", "d", "lower", "upper", "low", "high"
            scaled = replace(own, **{name: scale * getattr(own, name) for name in names})
            assert_close(scaled.solve().x / scale, x, 1e-10)


@pytest.mark.parametrize(("m", "n", "k"), [(6, 4, 700), (50, 5, 3000), (40, 20, 9)])
def test_many_sides_the_accumulator_and_a_batch_agree_with_single_calls(m, n, k):
    random = np.random.default_rng(5)
    A, B, G = random.random((m, n)), np.ones((1, n)), random.normal(size=(2, n))
    c = A @ random.dirichlet(np.ones(n), k).T + random.normal(0, 0.1, (m, k))
    limits = {"bounds": (0, 0.6), "inequalities": (G, -INF, G.mean(axis=1) + 0.1)}
    accumulator = conlsq.Accumulator(n)
    accumulator.add(A[:3], c[:3])
    accumulator.add(A[3:], c[3:])
    batch = conlsq.lse_batch(np.broadcast_to(A, (k, m, n)), c.T, B, [1], **limits)
    for many in conlsq.lse(A, c, B, [1], **limits), accumulator.solve(B, [1], **limits):
        assert_close(batch.x.T, many.x)
        assert np.array_equal(batch.active.T, many.active) and batch.converged.all()
        assert np.array_equal(batch.active_inequalities.T, many.active_inequalities)
        for side in range(0, k, 1 + k // 40):
            one = conlsq.lse(A, c[:, side], B, [1], **limits)
            names = "x residual_norm active multipliers bound_multipliers inequality_multipliers"
            for name in [*names.split(), "covariance", "undetermined", "degrees_of_freedom"]:
                assert np.allclose(getattr(many, name)[..., side], getattr(one, name), 1e-9, 1e-12)
            assert np.allclose(many.errors()[:, side], one.errors(), 1e-9, 1e-12, equal_nan=True)


def test_each_problem_of_a_batch_may_have_limits_of_its_own():
    random = np.random.default_rng(6)
    A, c, G = (random.normal(size=(40, *shape)) for shape in [(7, 3), (7,), (2, 3)])
    upper, low = random.random((40, 3)), -random.random((40, 2))
    G[3, 0, 0] = np.nan
    with pytest.warns(conlsq.RankWarning, match=r"1 of 40 problems has NaN.*index 3"):
        batch = conlsq.lse_batch(A, c, bounds=(-0.2, upper), inequalities=(G, low, None))
    for i in set(range(40)) - {3}:
        one = conlsq.lse(A[i], c[i], bounds=(-0.2, upper[i]), inequalities=(G[i], low[i], None))
        assert_close(batch.x[i], one.x)


def test_the_bits_do_not_depend_on_the_threads():
    code = """
import hashlib, numpy as np, conlsq
random = np.random.default_rng(1)
A, c = random.integers(0, 9, (12, 6)), random.random((12, 30000))
print(hashlib.sha1(conlsq.lse(A, c, np.ones(6), 1, bounds=(0, None)).x.tobytes()).hexdigest())
"""
    assert len({run_python(code, env={"CONLSQ_NUM_THREADS": count}) for count in "13"}) == 1


def test_limits_that_are_not_reached_change_nothing():
    A, c = [[1, 1, 0], [0, 0, 2]], [100, 4]
    with pytest.warns(conlsq.RankWarning):
        plain, bounded = conlsq.lse(A, c), conlsq.lse(A, c, bounds=(0, INF))
    assert np.array_equal(plain.x, bounded.x) and not bounded.active.any()


def test_the_limit_on_iterations_leaves_a_feasible_point():
    random = np.random.default_rng(7)
    A, c, B = random.normal(size=(60, 30)), random.normal(size=60), np.ones((1, 30))
    with pytest.warns(conlsq.ConvergenceWarning, match="max_iterations"):
        result = conlsq.lse(A, c, B, 1, bounds=(0, INF), max_iterations=2)
    assert not result.converged and result.x.min() >= 0 and abs(result.x.sum() - 1) < 1e-14
    assert_close(result.residual_norm, np.linalg.norm(c - A @ result.x))


def test_scipys_objects_and_single_precision_bounds():
    A, c, G = np.eye(3), [0.8, 0.5, -0.4], [[1, -1, 0], [1, 1, 1]]
    rows = [LinearConstraint(G[0], ub=0.1), LinearConstraint(G[1], 1, 1)]
    for inequalities in rows, LinearConstraint(G, [-INF, 1], [0.1, 1]):
        assert_close(
            conlsq.lse(A, c, bounds=Bounds(0), inequalities=inequalities).x, [0.55, 0.45, 0]
        )
    x = conlsq.lse(np.float32(A), np.float32(c), bounds=(-0.1, 0.1)).x
    assert x.dtype == np.float32 and abs(x.astype(float)).max() <= 0.1
    with pytest.raises(ValueError, match="range of float32"):
        conlsq.lse(np.float32(A), np.float32(c), bounds=(1e300, None))
    assert conlsq.lse(A, c, bounds=([None, 1, None], None)).x.tolist() == [0.8, 1, -0.4]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        (
            {"bounds": (np.array([0.0, 2, 0]), 1)},
            ValueError,
            r"lower\[1\] is 2.0 and upper\[1\] is 1.0",
        ),
        ({"bounds": (0, [1, 1, np.nan])}, ValueError, r"upper\[2\] is nan"),
        ({"bounds": (np.zeros(2), 1)}, ValueError, r"lower in bounds .* shape \(3,\)"),
        ({"bounds": 0}, TypeError, "pair"),
        ({"bounds": {0: 1, 1: 2}}, TypeError, "pair"),
        ({"bounds": LinearConstraint([1, 1, 1], 0, 1)}, TypeError, "pair"),
        ({"bounds": [(0, 1), (0, 1)]}, TypeError, "list of pairs"),
        ({"inequalities": (np.ones((1, 2)), 0, 1)}, ValueError, r"G must have shape \(Q, 3\)"),
        ({"inequalities": (np.ones((2, 3)), [0, 2], 1)}, ValueError, r"low\[1\] is 2.0"),
        ({"inequalities": ([[1, 1, INF]], 0, 1)}, ValueError, r"G\[0, 2\] is inf"),
        ({"atol": -1}, ValueError, "atol must not be negative"),
        ({"max_iterations": -1}, ValueError, "max_iterations"),
        ({"bounds": (0, 1), "B": [1j, 0, 0], "d": 0}, TypeError, "real data"),
    ],
)
def test_a_mistake_is_named(options, error, message):
    with pytest.raises(error, match=message):
        conlsq.lse(np.eye(3), np.ones(3), **options)
