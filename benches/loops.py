"""Reads the main inner loops of the NEON kernels, and has llvm-mca estimate their share of the peak.

Run it with `make estimate-aarch64`. It fails if a loop is missing, or if one touches the stack.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass

OBJDUMP, MCA = "llvm-objdump-22", "llvm-mca-22"
ITERATIONS = 500

# How many 128-bit multiply-adds each core starts in a cycle.
PIPES = {"neoverse-v1": 4, "neoverse-v2": 4, "neoverse-n1": 2}

# The scalar's name in a symbol, and the reflectors that it takes at a time.
PRECISIONS = {
    "s": ("f32", 4),
    "d": ("f64", 4),
    "c": ("num_complex::Complex<f32>", 2),
    "z": ("num_complex::Complex<f64>", 2),
}

# A part of the name of each function that applies a block of reflectors.
KERNELS = {
    "Panels": "BlockReflector<{scalar}, conlsq::kernel::backend::neon::Neon>>::apply_groups<{size}>",
    "Tiles": "Block<{scalar}, {size}>>::fold<conlsq::kernel::backend::neon::Neon>::{{closure#1}}",
}

BRANCH = re.compile(r"(b|bl|br|blr|ret|b\.\w+|cbn?z|tbn?z)(\s|$)")


@dataclass(frozen=True)
class Loop:
    """Straight-line code, whose last instruction branches back to its first."""

    body: list[str]

    def count(self, pattern: str) -> int:
        return sum(bool(re.search(pattern, instruction)) for instruction in self.body)

    @property
    def multiply_adds(self) -> int:
        return self.count(r"^fml[as]\s+v")

    def share_of_peak(self, core: str) -> float:
        source = "\n".join(["start:", *self.body[:-1], "b.ne start"])
        command = [MCA, "-mtriple=aarch64", f"-mcpu={core}", f"-iterations={ITERATIONS}"]
        report = subprocess.check_output(command, input=source, text=True)
        (cycles,) = re.findall(r"Total Cycles: +(\d+)", report)
        return self.multiply_adds * ITERATIONS / (PIPES[core] * int(cycles))


def innermost_loops(function: str) -> Iterator[Loop]:
    run: dict[int, str] = {}
    for address, instruction in re.findall(r"^ *(\w+):\s+([^<\n/]*)", function, re.MULTILINE):
        run[int(address, 16)] = instruction.strip()
        if BRANCH.match(instruction):
            target = re.search(r"0x(\w+)\s*$", instruction)
            if target and (start := int(target[1], 16)) in run:
                yield Loop([text for place, text in run.items() if place >= start])
            run = {}


def main() -> None:
    command = [OBJDUMP, "--disassemble", "--demangle", "--no-show-raw-insn", sys.argv[1]]
    functions = subprocess.check_output(command, text=True).split("\n\n")
    print("| Loop | Type | Instructions | Multiply-adds |", " | ".join(PIPES), "|")
    print("|---|---|--:|--:|" + "--:|" * len(PIPES))
    for kernel, name in KERNELS.items():
        for letter, (scalar, size) in PRECISIONS.items():
            part = name.format(scalar=scalar, size=size)
            own = (function for function in functions if part in function.partition("\n")[0])
            loops = [loop for function in own for loop in innermost_loops(function)]
            for formula, stores in ("Y = VᴴC", False), ("C ← C − V·W", True):
                # The others serve the last few columns of a matrix.
                alike = [loop for loop in loops if (loop.count(r"^st") > 0) == stores]
                most = max(loop.multiply_adds for loop in alike)
                widest = [loop for loop in alike if loop.multiply_adds == most]
                if most == 0 or any(loop.count(r"\[(sp|x29)") for loop in widest):
                    sys.exit(f"{kernel}, {formula}, {letter}: not multiply-adds on registers")
                loop = max(widest, key=lambda loop: len(loop.body))
                shares = " | ".join(f"{loop.share_of_peak(core):.0%}" for core in PIPES)
                print(f"| {kernel}, {formula} | {letter} | {len(loop.body)} | {most} | {shares} |")


if __name__ == "__main__":
    main()
