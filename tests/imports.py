"""Fails if Rust files import each other in a circle, or if a layer uses one above it.

A name that a `mod.rs` only passes on counts as a use of the file that defines it. Tests are left out.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Name = tuple[str, ...]

LAYERS = ["abi", "api", "fit", "general", "lse", "damped", "factor", "kernel", "runtime"]
# Scratch is handed out as matrices, and a matrix on the heap advises the system.
DEPTHS = {name: depth for depth, name in enumerate(LAYERS)} | {"matrix": LAYERS.index("runtime")}
ROOT = Path(__file__).resolve().parents[1]


def paths_in(tree: str) -> Iterator[list[str]]:
    """The paths that a `use` stands for, with its braces multiplied out."""
    if inner := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        items = (inner[1] + item.strip() for item in inner[2].split(",") if item.strip())
        yield from paths_in(tree[: inner.start()] + ",".join(items) + tree[inner.end() :])
    else:
        for path in tree.split(","):
            yield [part for part in path.split(" as ")[0].strip().split("::") if part != "self"]


class Crate:
    def __init__(self, source: Path) -> None:
        self.code: dict[Name, str] = {}
        for file in source.rglob("*.rs"):
            parts = file.relative_to(source).with_suffix("").parts
            if not {"tests", "testing"} & set(parts):
                text = re.sub(r"//.*", "", file.read_text()).split("\nmod tests {")[0]
                self.code[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = text

    def uses(self, module: Name, prefix: str) -> Iterator[list[str]]:
        for tree in re.findall(rf"(?m)^\s*{prefix}use ([^;]*);", self.code[module]):
            yield from paths_in(tree)

    def home(self, module: Name, path: list[str]) -> Name | None:
        """The file that defines what a path in a module means, if it is in this crate."""
        for index, part in enumerate(path):
            if part in ("crate", "super"):
                module = module[:-1] if part == "super" else ()
            elif (*module, part) in self.code:
                module = (*module, part)
            elif index == 0:
                return None
            else:
                passed = (own for own in self.uses(module, r"pub\S* ") if own[-1] == part)
                return self.home(module, next(passed, [])) or module
        return module

    def imports(self, module: Name) -> set[Name]:
        spelled = re.findall(r"\b(?:crate|super)(?:::\w+)+(?![\w:])", self.code[module])
        paths = [*self.uses(module, ""), *(path.split("::") for path in spelled)]
        if module != () and "mod " in self.code[module]:
            body = re.sub(r"\buse [^;]*;", "", self.code[module])
            paths += [path.split("::") for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", body)]
        return {self.home(module, path) or () for path in paths} - {module, ()}


def main() -> None:
    for source in ("src", "python/src", "codegen"):
        crate = Crate(ROOT / source)
        graph = {module: crate.imports(module) for module in crate.code if module != ()}
        for module, others in graph.items():
            for other in others:
                if source == "src" and DEPTHS[other[0]] < DEPTHS[module[0]]:
                    sys.exit(f"{'::'.join(module)} uses {'::'.join(other)}, of a higher layer")
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            sys.exit(f"{source}: " + " <- ".join("::".join(module) for module in error.args[1]))


if __name__ == "__main__":
    main()
