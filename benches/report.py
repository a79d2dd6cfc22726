"""Tables and plots of a run."""

from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from cases import CONSTRAINED, Case, Group, flops

OURS, PEER = "#1f6fb2", "#c4693d"


@dataclass(frozen=True)
class Result:
    case: Case
    seconds: float
    peer: str
    peer_seconds: float

    @property
    def speedup(self) -> float:
        return self.peer_seconds / self.seconds


Results = list[tuple[Group, list[Result]]]


def summary(results: Results) -> list[str]:
    lines = ["| Group | Shapes | Geometric mean | Least | on |", "|---|--:|--:|--:|---|"]
    for group, rows in results:
        mean, worst = (
            geometric_mean(row.speedup for row in rows),
            min(rows, key=lambda row: row.speedup),
        )
        lines.append(
            f"| {group.name} | {len(rows)} | {mean:.2f}x | {worst.speedup:.2f}x | {worst.case} |"
        )
    return lines


def precisions(results: Results, peak: float) -> list[str]:
    """The speed-up of xGGLSE on each class of random problems, and its rate as a share of the peak."""
    lines = [f"| Routine | {' | '.join(CONSTRAINED)} |", "|---|" + "--:|" * len(CONSTRAINED)]
    # A complex operation is four real ones, and single precision has twice the peak.
    for letter, weight in {"d": 1, "s": 0.5, "z": 4, "c": 2}.items():
        rows = [
            row
            for group, own in results
            if group.routine == f"{letter}gglse" and group.label in ("", *CONSTRAINED)
            for row in own
        ]
        cells = []
        for cases in CONSTRAINED.values():
            if own := [row for row in rows if row.case in cases]:
                rate = geometric_mean(weight * flops(row.case) / row.seconds for row in own)
                speedup = geometric_mean(row.speedup for row in own)
                cells.append(f"{speedup:.1f}x, {rate / peak / 1e9:.0%}")
        if len(cells) == len(CONSTRAINED):
            lines.append(f"| `{letter}gglse_` | {' | '.join(cells)} |")
    return lines


def details(results: Results) -> list[str]:
    lines = [
        "| Group | Shape | conlsq, µs | Fastest peer | µs | Speed-up |",
        "|---|---|--:|---|--:|--:|",
    ]
    for group, rows in results:
        lines += [
            f"| {group.name} | {row.case} | {row.seconds * 1e6:.2f} | {row.peer} | {row.peer_seconds * 1e6:.2f} | {row.speedup:.2f}x |"
            for row in rows
        ]
    return lines


def plot_speedups(results: Results, path: Path) -> None:
    figure = Figure(figsize=(8, 1.4 + 0.27 * len(results)), layout="constrained")
    axes = figure.subplots()
    for position, (_, rows) in enumerate(results):
        speedups = [row.speedup for row in rows]
        axes.scatter(speedups, [position] * len(rows), s=18, color=OURS, alpha=0.55, linewidths=0)
        axes.scatter([geometric_mean(speedups)], [position], marker="|", s=170, color="black")
    axes.axvline(1, color=PEER)
    axes.set_xscale("log")
    ticks = [1, 1.5, 2, 3, 5, 10, 20, 50]
    axes.set_xticks(ticks, [f"{tick}x" for tick in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_yticks(range(len(results)), [group.name for group, _ in results])
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    axes.set_title("Speed-up over the fastest peer on each shape")
    axes.set_xlabel("a dot for each shape, and a bar at the geometric mean")
    figure.savefig(path, dpi=100)


def plot_rates(rows: list[Result], peak: float, path: Path) -> None:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    work = [flops(row.case) / 1e9 for row in rows]
    ours = [size / row.seconds for size, row in zip(work, rows, strict=True)]
    peers = [size / row.peer_seconds for size, row in zip(work, rows, strict=True)]
    axes.bar([k - 0.2 for k in range(len(rows))], ours, 0.4, color=OURS, label="conlsq")
    axes.bar([k + 0.2 for k in range(len(rows))], peers, 0.4, color=PEER, label="fastest peer")
    axes.axhline(peak, color="black", linestyle="--", label=f"peak, {peak:.0f} Gflop/s")
    axes.set_xticks(range(len(rows)), [str(row.case) for row in rows], rotation=50, ha="right")
    axes.set_ylabel("Gflop/s")
    axes.set_title("dgglse_ on one core, by M/N/P")
    axes.legend(loc="center left")
    figure.savefig(path, dpi=100)
