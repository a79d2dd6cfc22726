"""Whole global fits, beside Ceres with the same model code."""

import math
import subprocess
import sys
from dataclasses import dataclass
from statistics import geometric_mean

from contestants import BUILD, numbers

PROGRAM = BUILD / "bench/fit"
SCREEN = BUILD / "bench/screen"

# Curves, points in each, own parameters and shared ones.
Shape = tuple[int, int, int, int]
SHAPES = [
    (2000, 40, 2, 2),
    (50, 2000, 3, 4),
    (200, 108, 6, 9),
    (20000, 12, 3, 3),
    (20, 500, 20, 30),
]

# The curves of a screen, and the share of them that are blank.
SCREENS = [(300, 0.1), (300, 0.5), (3000, 0.2)]

# Each linear solver that suits this structure, from Ceres's own first radius and from one that never binds.
SOLVERS = ["DENSE_SCHUR", "SPARSE_SCHUR", "ITERATIVE_SCHUR", "SPARSE_NORMAL_CHOLESKY", "CGNR"]
RADII = ["1e4", "1e16"]

# A round has so many turns, since one holds only a few fits.
TURNS = 3


@dataclass(frozen=True)
class Run:
    seconds: float
    outside_model: float
    residual_norm: float
    jacobians: float
    memory: float

    def best_of(self, other: "Run") -> "Run":
        seconds = min(self.seconds, other.seconds)
        outside = min(self.outside_model, other.outside_model)
        return Run(seconds, outside, self.residual_norm, self.jacobians, self.memory)


def run(shape: Shape, threads: int, *words: object) -> Run:
    # Ceres links OpenBLAS, whose idle threads would spin beside either solver. We would follow that limit.
    variables = {"OPENBLAS_NUM_THREADS": "1", "CONLSQ_NUM_THREADS": str(threads)}
    return Run(*numbers([PROGRAM, *shape, *words], threads, variables))


def contenders(shape: Shape, threads: int, residual_norm: float) -> dict[tuple[str, str], Run]:
    """The settings of Ceres that reach our residual, and are not far behind its best."""
    runs = {}
    for solver in SOLVERS:
        for radius in RADII:
            try:
                own = run(shape, threads, threads, solver, radius)
            except subprocess.CalledProcessError:
                continue
            if own.residual_norm < residual_norm * (1 - 1e-7):
                sys.exit(f"{solver} finds a smaller residual on {shape}")
            if own.residual_norm < residual_norm * (1 + 1e-7):
                runs[solver, radius] = own
    least = min(own.seconds for own in runs.values())
    return {setting: own for setting, own in runs.items() if own.seconds < 2 * least}


def compare(shape: Shape, threads: int, rounds: int) -> tuple[str, list[float]]:
    """A line of the table, and its speed-ups."""
    variants = [(threads, "X"), (threads, "E"), (1, "X")]
    ours = {variant: run(shape, threads, *variant) for variant in variants}
    theirs = contenders(shape, threads, ours[variants[0]].residual_norm)
    for _ in range(TURNS * rounds):
        ours = {own: old.best_of(run(shape, threads, *own)) for own, old in ours.items()}
        theirs = {
            own: old.best_of(run(shape, threads, threads, *own)) for own, old in theirs.items()
        }
    own, setting = ours[variants[0]], min(theirs, key=lambda setting: theirs[setting].seconds)
    best, outside = theirs[setting], min(rival.outside_model for rival in theirs.values())
    ratios = [
        outside / own.outside_model,
        *(best.seconds / ours[which].seconds for which in variants),
    ]
    cells = [
        "{}×{}, {}+{}".format(*shape),
        threads,
        setting[0],
        f"{own.jacobians:.0f}/{best.jacobians:.0f}",
        f"{own.seconds * 1e3:.1f}",
        *(f"{ratio:.2f}x" for ratio in ratios),
    ]
    return f"| {' | '.join(map(str, cells))} |", ratios


def growth(curves: int, rounds: int) -> str:
    runs = [run((curves, 12, 3, 3), 1, 1, "E") for _ in range(rounds)]
    seconds, outside = min(own.seconds for own in runs), min(own.outside_model for own in runs)
    each = math.ceil(outside / curves / runs[0].jacobians * 1e9)
    return (
        f"| {curves:,} | {runs[0].jacobians:.0f} | {seconds:.3f} | {each} | {runs[0].memory:.0f} |"
    )


def screen(curves: int, blanks: float, shared: int, rounds: int) -> str:
    """Beside the fastest of Ceres's solvers. Each run gives seconds, steps and two costs."""

    def best(*words: str) -> list[float]:
        variables = {"OPENBLAS_NUM_THREADS": "1", "CONLSQ_NUM_THREADS": "1"}
        return min(
            numbers([SCREEN, curves, blanks, shared, *words], 1, variables) for _ in range(rounds)
        )

    subsets, whole = best("subsets"), best("whole")
    theirs = min(best(solver) for solver in ["DENSE_SCHUR", "SPARSE_NORMAL_CHOLESKY"])
    cells = [
        f"{curves:,}, {blanks:.0%}",
        "shared" if shared else "fixed",
        f"{subsets[1]:.0f}/{theirs[1]:.0f}",
        *(f"{subsets[which] / theirs[which]:.4f}" for which in (2, 3)),
        f"{subsets[0] * 1e3:.1f}",
        *(f"{theirs[0] / own[0]:.1f}x" for own in (subsets, whole)),
    ]
    return f"| {' | '.join(cells)} |"


def tables(rounds: int) -> list[str]:
    lines = [
        (
            "| Curves×points, own+shared | Threads | Ceres's best | Jacobians, ours/its | Our ms"
            " | Outside the model | Whole fit | With errors | With a serial model |"
        ),
        "|---|--:|---|--:|--:|--:|--:|--:|--:|",
    ]
    for threads in (1, 2):
        rows = [compare(shape, threads, rounds) for shape in SHAPES]
        means = [
            geometric_mean(column) for column in zip(*(ratios for _, ratios in rows), strict=True)
        ]
        lines += [line for line, _ in rows]
        lines.append(
            f"| Geometric mean | {threads} | | | | {' | '.join(f'{mean:.2f}x' for mean in means)} |"
        )
    return [
        *lines,
        "",
        "| Curves of 12 points, 3+3 | Jacobians | Seconds | ns outside the model, per curve and Jacobian | MiB |",
        "|--:|--:|--:|--:|--:|",
        *(growth(curves, rounds) for curves in (10_000, 100_000, 1_000_000)),
        "",
        (
            "| Curves, blanks | Top | Steps, ours/Ceres's | Active curves' cost, ours/its | Whole cost"
            " | Our ms | With `subsets` | Without |"
        ),
        "|---|---|--:|--:|--:|--:|--:|--:|",
        *(screen(*kind, shared, rounds) for kind in SCREENS for shared in (0, 1)),
    ]
