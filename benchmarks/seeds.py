"""Reliability: how many seeds end within 5 % of the best error of them all, or within 0.0005 of it.

python benchmarks/seeds.py SPEC ... [--seeds 10]
"""

import argparse
import tomllib
from pathlib import Path

import synth


def best_error(spec: dict, seed: int) -> float:
    found = synth.search({**spec, "search": {**spec.get("search", {}), "seed": seed}})
    return min(each["error"] for each in found["candidates"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specs", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    for path in options.specs:
        errors = [best_error(tomllib.loads(path.read_text()), seed) for seed in range(1, options.seeds + 1)]
        near = sum(error <= max(1.05 * min(errors), min(errors) + 0.0005) for error in errors)
        print(f"{path.stem}: {near} of {len(errors)}: {' '.join(f'{e:.5f}' for e in errors)}", flush=True)


if __name__ == "__main__":
    main()
