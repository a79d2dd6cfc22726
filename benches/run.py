"""Times conlsq against MKL, OpenBLAS, netlib, SLICOT, MINPACK, Ceres and SciPy, and checks every answer.

Run it with `make bench`, and pass options as in `make bench BENCH='--rounds 1 nf01bq'`.
"""

import argparse
import subprocess
import sys

import batches
import edges
import general
import global_fit
import python_curves
import python_fit
import python_jobs
import python_limits
import python_lse
import report
from cases import CONSTRAINED, GROUPS, Case, Group
from contestants import BUILD, OURS, TIMER, Contestant, numbers, ours, peers, processor, versions

OUTPUT = BUILD / "bench"


def measure(group: Group, case: Case, rounds: int) -> report.Result:
    """Contestants take turns, so that a slow spell of the machine hits them alike."""
    own, rivals = ours(group), peers(group, case)
    tolerance = 2e-2 if group.routine in ("sgglse", "cgglse") else 1e-9
    least: dict[Contestant, float] = {}
    for _ in range(rounds):
        timings = {who: who.time(group, case) for who in [own, *rivals]}
        for who, timing in timings.items():
            if not timing.agrees_with(timings[rivals[0]], tolerance):
                sys.exit(f"{who.name} and {rivals[0].name} disagree on {group.name} {case}")
            least[who] = min(least.get(who, timing.seconds), timing.seconds)
        # One that is this far behind will not catch up.
        rivals = [who for who in rivals if least[who] < 1.7 * min(map(least.__getitem__, rivals))]
    best = min(rivals, key=least.__getitem__)
    return report.Result(case, least[own], best.name, least[best])


def whole_fits(rounds: int) -> list[str]:
    """IB03BD from start to finish, and its calls of NF01BS."""
    source, program = BUILD.parent / "fortran-compat/programs/wiener.f90", OUTPUT / "wiener"
    subprocess.run(["gfortran", "-O2", "-o", program, source, "-lslicot"], check=True)
    lines = [
        "| Outputs/samples/neurons | `nf01bs_`, µs | Speed-up | Whole fit, s | Speed-up | Residual | SLICOT's |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    clock = OUTPUT / "nf01bs_clock.so"
    for sizes in [(1, 1000, 12), (3, 1000, 8), (2, 2000, 5), (2, 300, 3)]:
        turns = [
            [numbers([program, *sizes], 1, {"LD_PRELOAD": f"{clock} {own}"}) for own in ("", OURS)]
            for _ in range(rounds)
        ]
        theirs, (residual, whole, call) = (list(map(min, zip(*runs))) for runs in zip(*turns))
        lines.append(
            f"| {'/'.join(map(str, sizes))} | {call * 1e6:.0f} | {theirs[2] / call:.2f}x"
            f" | {whole:.2f} | {theirs[1] / whole:.2f}x | {residual:.4f} | {theirs[0]:.4f} |"
        )
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "words", nargs="*", help="run only the groups whose names have one of these"
    )
    arguments = parser.parse_args()
    words: list[str] = arguments.words
    groups = [group for group in GROUPS if not words or set(words) & set(group.name.split())]

    (peak,) = numbers([TIMER, "peak"])
    results: report.Results = []
    done, total = 0, sum(len(group.cases) for group in groups)
    for group in groups:
        results.append((group, []))
        for case in group.cases:
            result = measure(group, case, arguments.rounds)
            results[-1][1].append(result)
            done += 1
            print(
                f"[{done}/{total}] {group.name} {case}: {result.seconds * 1e6:.2f} us, {result.speedup:.2f}x {result.peer}",
                flush=True,
            )

    lines = [f"{processor()}; peak {peak:.1f} Gflop/s a core.", "", f"Peers: {versions()}."]
    if results:
        lines += ["", *report.summary(results), "", *report.precisions(results, peak)]
    if not words or "ib03bd" in words:
        lines += ["", *whole_fits(arguments.rounds)]
    if not words or "pages" in words:
        lines += ["", *edges.table(arguments.rounds)]
    if not words or "general" in words:
        lines += ["", *general.table(arguments.rounds)]
    if not words or "batches" in words:
        lines += ["", *batches.table(arguments.rounds)]
    if not words or "fit" in words:
        lines += ["", *global_fit.tables(arguments.rounds)]
    if not words or "python" in words:
        lines += ["", *python_lse.table(arguments.rounds), "", *python_fit.table(arguments.rounds)]
    if not words or "curves" in words:
        lines += ["", *python_curves.table(arguments.rounds)]
    if not words or "jobs" in words:
        lines += ["", *python_jobs.table(arguments.rounds)]
    if not words or "limits" in words:
        lines += ["", *python_limits.table(arguments.rounds)]
    print("", *lines, sep="\n")
    (OUTPUT / "results.md").write_text("\n".join([*lines, "", *report.details(results), ""]))
    if results:
        report.plot_speedups(results, OUTPUT / "speedups.png")
    plain = [
        row
        for group, rows in results
        if group.routine == "dgglse" and group.label in CONSTRAINED
        for row in rows
    ]
    if plain:
        report.plot_rates(plain, peak, OUTPUT / "rates.png")
    print(f"\nThe tables and plots are in {OUTPUT}")


if __name__ == "__main__":
    main()
