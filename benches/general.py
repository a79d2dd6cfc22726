"""The general solver and the accumulator, beside what a program would otherwise call."""

import math
import sys

from cases import Case, parse
from contestants import OURS, TIMER, Contestant, numbers, tuned_lapacks

OWN = Contestant("conlsq", OURS)

# M/N/P/K, and the options of timer/general.c.
FULL_RANK = parse(
    "2000/20/4/1 20000/100/10/1 100000/50/5/1 1000000/10/2/1 100000/50/5/1:weights"
    " 6/4/2/1 60/30/10/1 200/100/30/1 1000/500/100/1"
)
MANY_SIDES = parse("200/30/5/64 30/10/1/5")
DEFICIENT = parse("5000/300/0/1:half 5000/300/0/1:last")

# A round has so many turns, since one holds only two or three of the longer calls.
TURNS = 3

PIECES, PIECE_ROWS, COLUMNS = 10_000, 10_000, 20


def compare(case: Case, rivals: list[Contestant], symbol: str, job: str, rounds: int) -> str:
    """A line of the table, for our one call and the fastest of some rivals."""
    own, least = math.inf, dict.fromkeys(rivals, math.inf)
    for _ in range(TURNS * rounds):
        ours = OWN.time_job("conlsq_dlse_", "lse", case)
        own = min(own, ours.seconds)
        for rival in rivals:
            timing = rival.time_job(symbol, job, case)
            if not timing.agrees_with(ours, 1e-9):
                sys.exit(f"{rival.name} and conlsq_dlse_ disagree on {case}")
            least[rival] = min(least[rival], timing.seconds)
    best = min(rivals, key=least.__getitem__)
    return f"| {case} | {own * 1e6:.1f} | `{symbol}`, {best.name} | {least[best] * 1e6:.1f} | {least[best] / own:.2f}x |"


def streamed(rounds: int) -> str:
    """The stream's rate is its mean, and that of a single call is its best."""
    rates: dict[int, float] = {}
    runs = []
    for _ in range(rounds):
        runs.append(numbers([TIMER, OURS, "stream", PIECES, PIECE_ROWS, COLUMNS]))
        for rows in (PIECE_ROWS, 100 * PIECE_ROWS):
            timing = OWN.time_job("conlsq_dlse_", "lse", Case("-", (rows, COLUMNS, 0, 1)))
            rates[rows] = max(rates.get(rows, 0), rows / timing.seconds)
    seconds, memory = min(runs)
    rate = PIECES * PIECE_ROWS / seconds
    shares = " and ".join(
        f"{rate / own:.0%} of one call on {rows:,}" for rows, own in rates.items()
    )
    return (
        f"{PIECES * PIECE_ROWS:,} rows of {COLUMNS} columns in pieces of {PIECE_ROWS:,}: {seconds:.2f} s"
        f" in {memory:.1f} MiB. That rate is {shares} rows."
    )


def table(rounds: int) -> list[str]:
    return [
        "| M/N/P/K | `conlsq_dlse_`, µs | Instead | µs | Speed-up |",
        "|---|--:|---|--:|--:|",
        *(compare(case, [OWN], "dgglse_", "sides", rounds) for case in FULL_RANK),
        *(compare(case, tuned_lapacks(), "dgglse_", "sides", rounds) for case in MANY_SIDES),
        *(compare(case, tuned_lapacks(), "dgelsy_", "gelsy", rounds) for case in DEFICIENT),
        "",
        streamed(rounds),
    ]
