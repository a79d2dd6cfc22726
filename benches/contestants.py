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
    return [
        Contestant("OpenBLAS (Debian)", SYSTEM / "openblas-pthread/libopenblas.so.0"),
        Contestant("OpenBLAS (wheel)", wheel, prefix="scipy_"),
        Contestant("MKL", mkl_library(), (("LD_LIBRARY_PATH", str(mkl_library().parent)),)),
    ]


def peers(group: Group, case: Case) -> list[Contestant]:
    mkl = mkl_library()
    reference = (("LD_LIBRARY_PATH", f"{SYSTEM}/lapack:{SYSTEM}/blas"),)
    openblas = (("LD_LIBRARY_PATH", f"{SYSTEM}/openblas-pthread"),)
    beside_mkl = (("LD_LIBRARY_PATH", str(mkl.parent)),)
    if group.routine == "qrsolv":
        return [Contestant("MINPACK", SYSTEM / "libminpack.so.1")]
    if not group.is_constrained:
        slicot = SYSTEM / "libslicot.so.0"
        return [
            Contestant("SLICOT+OpenBLAS", slicot, openblas),
            Contestant("SLICOT+MKL", slicot, (*beside_mkl, ("LD_PRELOAD", str(mkl)))),
            Contestant("SLICOT+netlib", slicot, reference),
        ]
    netlib = Contestant("netlib", SYSTEM / "lapack/liblapack.so.3", reference)
    return tuned_lapacks() + ([netlib] if flops(case) < REFERENCE_FLOPS else [])


def versions() -> str:
    packages = ["liblapack3", "libopenblas0-pthread", "libslicot0", "libminpack1", "libceres-dev"]
    query = ["dpkg-query", "-W", "-f", "${Package} ${Version}, ", *packages]
    names = ["mkl", "scipy-openblas32", "numpy", "scipy", "lmfit"]
    wheels = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    return subprocess.check_output(query, text=True) + wheels


def processor() -> str:
    lines = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    facts = {key.strip(): value.strip() for key, _, value in lines}
    return f"{facts['model name']} (family {facts['cpu family']}, model {facts['model']}), {os.cpu_count()} CPUs"
