"""Memory, threads, signals and processes."""

import os
import sys
import threading
import time

import numpy as np
import pytest

import conlsq
from problems import ROOT, Decays, run, run_python

PRELUDE = """
import os, resource, signal, threading, time
import numpy as np, conlsq
def threads(): return len(os.listdir("/proc/self/task"))
A, c = np.random.default_rng(0).random((20000, 100)), np.ones(20000)
"""


def run_alone(code):
    """In a new process, whose limits on threads are the defaults."""
    environment = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    return run_python(PRELUDE + code, env=environment).split()


@pytest.mark.parametrize("shape", ["(1000000, 20))", "(20, 1000000)).T"])
@pytest.mark.parametrize("subclass", ["", "A = A.view(np.recarray); A.flags.writeable = False"])
def test_a_tall_solve_takes_no_copy(shape, subclass):
    (growth,) = run_alone(f"""
A, c = np.random.default_rng(0).random({shape}, np.ones(1000000)
{subclass}
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
conlsq.lse(A, c, [1] * 20, 1, weights=c).covariance
conlsq.Accumulator(20).add(A, c)
print((resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024 / A.nbytes)
""")
    assert float(growth) < 0.1


def lets_others_run(work, patience=120):
    """With switches all but turned off, another thread runs only if `work` gives up the GIL.

    On a busy machine, any number of calls may pass before that thread gets a CPU. So `work` is
    repeated until it has run, or for `patience` seconds.
    """
    go, seen, interval = threading.Event(), [], sys.getswitchinterval()
    other = threading.Thread(target=lambda: go.wait() and seen.append(True))
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        deadline = time.monotonic() + patience
        while not seen and time.monotonic() < deadline:
            work()
        return bool(seen)
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_the_gil_is_released_except_for_tiny_problems():
    A, c, accumulator = (
        np.random.default_rng(0).random((5000, 50)),
        np.ones(5000),
        conlsq.Accumulator(50),
    )
    assert lets_others_run(lambda: conlsq.lse(A, c))
    assert lets_others_run(lambda: accumulator.add(A, c))
    assert lets_others_run(accumulator.solve)
    tiny = A[:6, :4].copy(), c[:6]
    assert not lets_others_run(lambda: conlsq.lse(*tiny), patience=1)


def test_the_gil_is_released_between_the_calls_of_a_model():
    # Unlike NumPy's arithmetic, this model keeps the GIL.
    J, f = np.random.default_rng(0).random((5000, 30)), np.zeros(5000)
    start = {"own": None, "shared": np.ones(30), "rows": [5000], "jacobian": lambda *_: J}
    assert lets_others_run(lambda: conlsq.fit(lambda *_: f, **start))


def test_a_model_runs_on_the_callers_thread_and_may_use_the_library():
    model, threads = Decays([20000] * 20), set()

    def residuals(own, shared):
        threads.add(threading.get_ident())
        return model.residuals(own, conlsq.lse([[1]], shared).x)

    assert conlsq.fit(residuals, **model.start, jacobian=model.jacobian).converged
    assert threads == {threading.get_ident()}


def test_ctrl_c_stops_a_fit_and_the_next_one_works():
    printed = run_alone("""
signal.signal(signal.SIGINT, signal.default_int_handler)
started = threading.Event()
threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT)).start()
def endless(own, shared):
    started.set()
    time.sleep(0.01)
    return np.exp(-own) * c[:2000]
try:
    conlsq.fit(endless, np.zeros((50, 1)), None, 2000)
except KeyboardInterrupt:
    print("interrupted", conlsq.fit(lambda own, _: own - [1, 2], [[0]], None, 2).converged)
""")
    assert printed == ["interrupted", "True"]


def test_the_limits_of_threadpoolctl_hold():
    limited, free, is_same = run_alone("""
from threadpoolctl import threadpool_limits
before = threads()
with threadpool_limits(1):
    x = conlsq.lse(A, c).x
    print(threads() - before)
y = conlsq.lse(A, c).x
print(threads() - before, np.array_equal(x, y))
""")
    assert (int(limited), is_same) == (0, "True")
    assert (int(free) > 0) == (len(os.sched_getaffinity(0)) > 1)


def test_forked_workers_solve_and_send_their_results_back():
    printed = run_alone("""
import multiprocessing, warnings
warnings.filterwarnings("ignore", ".*multi-threaded.*")
x = conlsq.lse(A, c).x
def work(scale):
    accumulator = conlsq.Accumulator(100)
    accumulator.add(A, c)
    return conlsq.lse(A, scale * c), accumulator
with multiprocessing.get_context("fork").Pool(2) as pool:
    results, parts = zip(*pool.map(work, [1, 2, 4]))
print(np.array_equal(results[2].x, 4 * x), np.allclose(sum(parts).solve().x, x))
""")
    assert printed == ["True", "True"]


def test_a_child_can_add_to_an_accumulator_that_a_thread_was_filling():
    printed = run_alone("""
import warnings
warnings.filterwarnings("ignore", ".*multi-threaded.*")
accumulator = conlsq.Accumulator(100)
def fill():
    while True: accumulator.add(A, c)
threading.Thread(target=fill, daemon=True).start()
while accumulator.rows == 0: time.sleep(0.01)
if os.fork() == 0:
    signal.alarm(60)
    accumulator.add(A[:5], c[:5])
    os._exit(accumulator.rows % len(A))
print(os.waitstatus_to_exitcode(os.wait()[1]))
""")
    assert printed == ["5"]


def test_the_interpreter_may_exit_while_a_daemon_thread_is_in_its_model():
    printed = run_alone("""
inside = threading.Event()
def residuals(own, shared):
    while shared[0] != 0:
        inside.set()
        time.sleep(0.001)
    return c
threading.Thread(target=conlsq.fit, args=(residuals, None, [0], len(c)), daemon=True).start()
class Slow:
    def __del__(self, sleep=time.sleep): sleep(0.2)
import sys; sys.slow = Slow()
print(inside.wait())
""")
    assert printed == ["True"]


def test_accumulators_reduce_on_two_ranks():
    program = ROOT / "python/examples/distributed.py"
    printed = run(ROOT / "examples/mpi/launch", "-n", 2, sys.executable, program).split()
    assert printed[:4] == ["2", "ranks,", "200000", "rows:"]
    # The values of x to three decimals meet the constraint, and are near the true ones.
    x = np.array(printed[4:], dtype=float)
    assert np.allclose(x, [0.2, 0.3, 0.5], atol=5e-3) and abs(x.sum() - 1) < 2e-3


def test_a_model_runs_in_the_callers_subinterpreter():
    code = """
import sys, warnings
warnings.simplefilter("ignore")
import numpy as np, conlsq
seen, t = set(), np.arange(50000.0)
def residuals(own, shared):
    seen.add(__import__("sys") is sys)
    return shared[0] * t - t
print(conlsq.fit(residuals, None, [3], len(t)).converged, *seen, flush=True)
import os; os._exit(0)
"""
    host = f"import _testcapi; _testcapi.run_in_subinterp({code!r})"
    assert run_python(host).split() == ["True", "True"]


@pytest.mark.parametrize("sides", [1, 3])
def test_a_lack_of_memory_for_a_result_is_a_memory_error(sides):
    printed = run_alone(f"""
import _testcapi
problem = np.eye(4), np.ones((4, {sides})).squeeze(), np.ones((2, 4)), np.ones((2, {sides})).squeeze()
def solve():
    result = conlsq.lse(*problem)
    return result.x, result.redundant, result.multipliers, result.covariance
kept, refusals = [solve()], 0
for turn in range(40):
    _testcapi.set_nomemory(turn, turn + 1)
    try:
        kept.append(solve())
    except MemoryError:
        refusals += 1
    finally:
        _testcapi.remove_mem_hooks()
print(0 < refusals < 40)
""")
    assert printed == ["True"]
