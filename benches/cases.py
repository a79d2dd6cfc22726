"""What the benchmark measures."""

import platform
from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    """A routine's option and sizes. The files in `timer` say what the options mean."""

    option: str
    sizes: tuple[int, ...]

    def __str__(self) -> str:
        return f"{'/'.join(map(str, self.sizes))} {self.option}".removesuffix(" -")


@dataclass(frozen=True)
class Group:
    routine: str
    label: str
    cases: list[Case]
    threads: int = 1
    kernel: str = ""

    @property
    def name(self) -> str:
        return f"{self.routine} {self.label}".strip()

    @property
    def is_constrained(self) -> bool:
        return self.routine.endswith("gglse")


def parse(text: str) -> list[Case]:
    """Reads cases such as `6/4/2:min`."""
    pairs = (word.partition(":") for word in text.split())
    return [Case(option or "-", tuple(map(int, sizes.split("/")))) for sizes, _, option in pairs]


def flops(case: Case) -> float:
    """Real operations of the generalized RQ factorization: of B, of A times Q, and of A."""
    m, n, p = case.sizes
    k = min(m, n)
    return 2 * p * p * (n - p / 3) + 2 * m * p * (2 * n - p) + 2 * k * k * (max(m, n) - k / 3)


# M/N/P. LWORK is as queried, unless it is the minimum.
CONSTRAINED = {
    "small": parse("2/2/1:min 6/4/2 12/6/2:min 20/10/3 30/20/8:min"),
    "medium": parse("60/30/10 100/50/10:min 200/100/30 300/200/100 100/150/100 500/200/20:min"),
    "large": parse("1000/500/100 1024/1024/1 1000/1500/1000 2000/1000/200 1500/700/150:min"),
    "tall": parse("2000/20/4 20000/100/10 100000/50/5:min 1000000/10/2"),
}
ALL_CONSTRAINED = [case for cases in CONSTRAINED.values() for case in cases]
STRUCTURED = {
    "fits": parse("120/4/1:min 1000/3/1 500/8/2 300/20/1:min 4096/1/0"),
    "real": parse(
        "3000/400/1:groups 20000/40/1:groups 3000/400/1:bumps 20000/100/0:bumps 400/12/2:weighted"
        " 20000/100/5:weighted 400/12/2:tiny 20000/100/5:tiny 400/12/2:cosines 200000/10/2:cosines"
    ),
    "banded": parse("2000/40/2:spline 3000/400/1:spline 20000/100/4:spline 40000/500/2:spline"),
}
CONSTRAINED_EDGES = parse(
    "1/1/0 1/1/1 10/1/0 30/1/0 100/1/1 3/3/3 0/8/8 7/7/0 20/5/4 21/5/4 49/3/0 47/47/0 17/33/31 64/64/64"
    " 83/20/1 84/20/1 128/128/0 256/63/0 260/64/1 256/127/127 1/300/299 512/512/0 4096/64/64 65536/3/3"
)

# BN/BSN/ST.
DENSE = parse("1/4/0:N 1/10/0:N 1/30/0:E 1/100/0:N 1/300/0:E 1/1000/0:N")
BLOCK = parse("2/5/4:N 3/37/20:E 10/20/30:N 100/10/10:E 1000/5/20:N 50/60/100:N 10000/3/3:E")
DAMPED_EDGES = parse(
    "1/1/0:N 1/3/0:E 1/6/0:N 1/11/0:N 1/44/0:N 1/45/0:N 1/256/0:N 2/1/0:N 9/3/3:N 7/2/0:N 5000/1/0:N"
    " 5000/1/1:N 500/1/63:N 500/1/64:N 300/12/0:E 300/13/27:N 64/25/1:N 2/2/200:N"
)
TINY_DAMPED = parse("1/2/0:N 1/3/0:N 1/4/0:N 1/5/0:N 2/1/1:N 2/2/0:N 2/2/1:N")
SOLVES = parse("1/10/0:T 1/300/0:N 1/1000/0:T 3/37/20:N 1000/5/20:T 50/60/100:N 10000/3/3:N")
# BN/BSN/ST/BSM.
JACOBIANS = parse("3/37/20/1024 10/20/30/200 50/10/10/100 500/6/12/50 5000/4/6/30")

GROUPS = [
    *(Group("dgglse", label, cases) for label, cases in CONSTRAINED.items()),
    *(Group("dgglse", label, cases) for label, cases in STRUCTURED.items()),
    Group("dgglse", "edges", CONSTRAINED_EDGES),
    Group("dgglse", "avx2", ALL_CONSTRAINED, kernel="avx2"),
    Group(
        "dgglse",
        "threads",
        parse("200/100/30 1000/500/100 2000/1000/200 20000/100/10 1000000/10/2"),
        threads=2,
    ),
    *(Group(f"{letter}gglse", "", ALL_CONSTRAINED) for letter in "scz"),
    Group("nf01bq", "dense", DENSE),
    Group("nf01bq", "block", BLOCK),
    Group("nf01bq", "heavy", [Case("H", case.sizes) for case in DENSE + BLOCK]),
    Group("nf01bq", "edges", DAMPED_EDGES),
    Group("nf01bq", "avx2", DENSE + BLOCK, kernel="avx2"),
    Group("nf01bq", "threads", parse("10/20/30:N 1/1000/0:N 50/60/100:N 20000/6/12:N"), threads=2),
    Group("mb02yd", "", DENSE),
    Group("qrsolv", "", [Case("-", case.sizes) for case in DENSE]),
    Group("nf01bp", "", DENSE[:5] + BLOCK),
    Group("nf01br", "", SOLVES + [case for case in DENSE + BLOCK if case.option == "E"]),
    *(Group(f"nf01b{letter}", "tiny", TINY_DAMPED) for letter in "qpr"),
    Group("nf01bs", "", JACOBIANS),
]
if platform.machine() != "x86_64":
    GROUPS = [group for group in GROUPS if group.kernel != "avx2"]
