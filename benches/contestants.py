"""The libraries under test, each timed in a process of its own."""

import math
import os
import platform
import subprocess
import sys
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from cases import Case, Group, flops

BUILD = Path(__file__).resolve().parents[1] / "build"
TIMER = BUILD / "bench/timer"
OURS = BUILD / "lib/libconlsq.so"
SYSTEM = Path(f"/usr/lib/{platform.machine()}-linux-gnu")

# Intel makes MKL for x86-64 alone.
HAS_MKL = platform.machine() == "x86_64"

REFERENCE = (("LD_LIBRARY_PATH", f"{SYSTEM}/lapack:{SYSTEM}/blas"),)

# Above this the reference BLAS is far behind, and slow to show it.
REFERENCE_FLOPS = 3e7


@dataclass(frozen=True)
class Timing:
    seconds: float
    norm: float
    projection: float

    def agrees_with(self, other: "Timing", tolerance: float) -> bool:
        gap = math.hypot(self.norm - other.norm, self.projection - other.projection)
        return gap <= tolerance * other.norm


@dataclass(frozen=True)
class Contestant:
    name: str
    library: Path
    variables: tuple[tuple[str, str], ...] = ()
    prefix: str = ""

    def time(self, group: Group, case: Case) -> Timing:
        return self.time_job(f"{group.routine}_", group.routine, case, group.threads)

    def time_job(self, symbol: str, job: str, case: Case, threads: int = 1) -> Timing:
        command = [TIMER, self.library, self.prefix + symbol, job, case.option, *case.sizes]
        return Timing(*numbers(command, threads, dict(self.variables)))


def numbers(
    command: list[object], threads: int = 1, variables: dict[str, str] | None = None
) -> list[float]:
    """What a command prints, with only our own choice of thread and kernel variables."""
    tuning = ("CONLSQ_", "OPENBLAS_", "MKL_", "OMP_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(tuning)}
    environment |= {"OMP_NUM_THREADS": str(threads), **(variables or {})}
    output = subprocess.check_output([str(word) for word in command], env=environment, text=True)
    return [float(word) for word in output.split()]


def ours(group: Group) -> Contestant:
    return Contestant("conlsq", OURS, (("CONLSQ_KERNEL", group.kernel),))


def mkl_library() -> Path:
    return min(Path(sys.prefix).glob("lib/libmkl_rt.so*"))


def tuned_lapacks() -> list[Contestant]:
    wheel = min(
        Path(sys.prefix).glob("lib/*/site-packages/scipy_openblas32/lib/libscipy_openblas*")
    )
    lapacks = [
        Contestant("OpenBLAS (Debian)", SYSTEM / "openblas-pthread/libopenblas.so.0"),
        Contestant("OpenBLAS (wheel)", wheel, prefix="scipy_"),
    ]
    if HAS_MKL:
        mkl = mkl_library()
        lapacks.append(Contestant("MKL", mkl, (("LD_LIBRARY_PATH", str(mkl.parent)),)))
    return lapacks


def peers_of_dgglse() -> list[Contestant]:
    """The tuned libraries, and last the reference."""
    return [*tuned_lapacks(), Contestant("netlib", SYSTEM / "lapack/liblapack.so.3", REFERENCE)]


def peers(group: Group, case: Case) -> list[Contestant]:
    openblas = (("LD_LIBRARY_PATH", f"{SYSTEM}/openblas-pthread"),)
    if group.routine == "qrsolv":
        return [Contestant("MINPACK", SYSTEM / "libminpack.so.1")]
    if not group.is_constrained:
        slicot = SYSTEM / "libslicot.so.0"
        slicots = [
            Contestant("SLICOT+OpenBLAS", slicot, openblas),
            Contestant("SLICOT+netlib", slicot, REFERENCE),
        ]
        if HAS_MKL:
            mkl = mkl_library()
            preloaded = (("LD_LIBRARY_PATH", str(mkl.parent)), ("LD_PRELOAD", str(mkl)))
            slicots.append(Contestant("SLICOT+MKL", slicot, preloaded))
        return slicots
    return peers_of_dgglse() if flops(case) < REFERENCE_FLOPS else tuned_lapacks()


def versions() -> str:
    packages = ["liblapack3", "libopenblas0-pthread", "libslicot0", "libminpack1", "libceres-dev"]
    query = ["dpkg-query", "-W", "-f", "${Package} ${Version}, ", *packages]
    names = ["mkl"] * HAS_MKL + ["scipy-openblas32", "numpy", "scipy", "lmfit"]
    wheels = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    return subprocess.check_output(query, text=True) + wheels


def processor() -> str:
    """lscpu names the processors of any architecture, where /proc/cpuinfo has only Arm's part numbers."""
    report = subprocess.check_output(["lscpu"], env={**os.environ, "LC_ALL": "C"}, text=True)
    lines = (line.partition(":") for line in report.splitlines())
    facts = {key.strip(): value.strip() for key, _, value in lines}
    codes = ", ".join(f"{key} {facts[key]}" for key in ("CPU family", "Model") if key in facts)
    return f"{facts.get('Model name', platform.machine())} ({codes}), {os.cpu_count()} CPUs"
