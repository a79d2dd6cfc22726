"""Small calls whose arrays start or end at the edge of a page, beside the same in the middle of one."""

from cases import parse
from contestants import OURS, TIMER, numbers

CONSTRAINED = parse("2/2/1 3/2/0 6/4/2 20/10/3 40/5/0 43/3/2 121/4/1 61/30/10")
DAMPED = parse("1/3/0 1/5/0 1/10/0 1/30/0 2/5/4 9/3/2")
ROUTINES = {
    **{f"{letter}gglse": CONSTRAINED for letter in "sdcz"},
    **{f"nf01b{letter}": DAMPED for letter in "qprs"},
}


def table(rounds: int) -> list[str]:
    """The worst ratio for each routine, with the best kernels and with those of AVX2."""
    lines = ["| Routine | Worst time at an edge | on | With AVX2 | on |", "|---|--:|---|--:|---|"]
    for routine, cases in ROUTINES.items():
        cells = []
        for kernel in ("", "avx2"):
            ratios = {}
            for case in cases:
                command = [TIMER, OURS, f"{routine}_", routine, "edges", *case.sizes]
                runs = [numbers(command, 1, {"CONLSQ_KERNEL": kernel}) for _ in range(rounds)]
                middle, *edges = map(min, zip(*runs))
                ratios[case] = max(edges) / middle
            worst = max(ratios, key=ratios.__getitem__)
            cells.append(f"{ratios[worst]:.2f} | {worst}")
        lines.append(f"| `{routine}_` | {' | '.join(cells)} |")
        print(lines[-1], flush=True)
    return lines
