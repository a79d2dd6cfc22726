"""A batch in one call, beside loops over `dgglse_` and beside MKL's batched `dgels`."""

import math
import sys
from functools import partial
from statistics import geometric_mean

import numpy as np
from threadpoolctl import threadpool_limits

import conlsq
from cases import Case, parse
from contestants import HAS_MKL, OURS, Contestant, peers_of_dgglse, tuned_lapacks
from python_lse import least_times

OWN = Contestant("conlsq", OURS)

# M/N/P and the number of problems, with the options of timer/batch.c.
TINY = [
    Case("-", (*case.sizes, 20_000))
    for case in parse("2/2/1 4/3/0 6/4/2 8/3/0 12/6/2 18/9/0 20/10/3 26/10/1 26/10/3")
]
OTHERS = parse(
    "6/4/2/20000:single 26/10/3/20000:single 30/20/8/5000 60/30/10/2000 120/4/1/10000 500/8/2/1000"
    " 1000/3/1/1000 100/50/10/500 100/50/0/500 2000/20/4/100 200/100/30/100"
)


def python_seconds(case: Case, rounds: int) -> float:
    m, n, p, count = case.sizes
    random = np.random.default_rng(1)
    shapes = [(m, n), (m,), (p, n), (p,)][: 4 if p else 2]
    dtype = np.float32 if case.option == "single" else np.float64
    arrays = [random.uniform(-1, 1, (count, *shape)).astype(dtype) for shape in shapes]
    with threadpool_limits(1):
        return least_times([partial(conlsq.lse_batch, *arrays)], rounds)[0]


def compare(case: Case, rounds: int) -> list[float]:
    """Our seconds for each problem, and then the speed-ups and Python's share of our rate."""
    letter, tolerance = ("s", 1e-1) if case.option == "single" else ("d", 1e-7)
    rivals = [(who, f"{letter}gglse_", "loop") for who in [OWN, *peers_of_dgglse()]]
    has_strided = HAS_MKL and case.sizes[2] == 0
    rivals += [(tuned_lapacks()[-1], f"{letter}gels_batch_strided_", "strided")] * has_strided
    own, python, least = math.inf, math.inf, [math.inf] * len(rivals)
    for _ in range(rounds):
        ours = OWN.time_job(f"conlsq_{letter}lse_batch_", "batch", case)
        own, python = min(own, ours.seconds), min(python, python_seconds(case, 1))
        for index, (who, symbol, job) in enumerate(rivals):
            timing = who.time_job(symbol, job, case)
            if not timing.agrees_with(ours, tolerance):
                sys.exit(f"{who.name}'s {symbol} and the batch disagree on {case}")
            least[index] = min(least[index], timing.seconds)
    strided = least.pop() if has_strided else math.nan
    return [own / case.sizes[3], min(least[1:]) / own, least[0] / own, strided / own, own / python]


def line(label: object, time: str, ratios: list[float]) -> str:
    speedups = " | ".join("" if math.isnan(own) else f"{own:.1f}x" for own in ratios[:-1])
    text = f"| {label} | {time} | {speedups} | {ratios[-1]:.0%} |"
    print(text, flush=True)
    return text


def table(rounds: int) -> list[str]:
    lines = [
        "| M/N/P/problems | ns each | Loop over a peer | Loop over our `dgglse_` | MKL's batch | Rate from Python |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    rows = []
    for case in TINY + OTHERS:
        seconds, *ratios = compare(case, rounds)
        rows.append(ratios)
        lines.append(line(case, f"{seconds * 1e9:.0f}", ratios))
        if case == TINY[-1]:
            columns = ([own for own in column if not math.isnan(own)] for column in zip(*rows))
            means = [geometric_mean(column) if column else math.nan for column in columns]
            lines.append(line("**Geometric mean so far**", "", means))
    return lines
