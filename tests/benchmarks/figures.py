#!/usr/bin/env python3
"""Prints the tables of docs/figures.md that do not depend on the computer."""

import csv
import json
from collections import Counter
from pathlib import Path
from statistics import geometric_mean

from measure import arguments, heading, row, run

TARGETS = ["tam", "mvn", "hipo", "hipo-ext"]
SETTINGS = [[], ["-O0"], ["-O1"], ["-O2"], ["-Os"], ["--int", "16"]]

parser = arguments(__doc__)
parser.add_argument("shared", type=Path, help="the folder with corpus/ and bench/")
options = parser.parse_args()


def check(*flags: object) -> dict[str, list[dict]]:
    """The results of each program, by its name."""
    report = json.loads(run([options.tacx, "check", "--json", *flags]).output)
    return {Path(program["path"]).stem: program["results"] for program in report["programs"]}


def corpus() -> None:
    folder = options.shared / "corpus"
    heading("flags", *(f"`{target}`" for target in TARGETS), "differ")
    for flags in SETTINGS:
        programs = check(folder / "runs", "--input", folder / "input.txt", "--target", ",".join(TARGETS), *flags)
        counts = Counter((result["target"], result["verdict"]) for results in programs.values() for result in results)
        expected = ["agrees", "limit", "does-not-fit"]
        cells = [" / ".join(str(counts[target, verdict]) for verdict in expected) for target in TARGETS]
        others = sum(count for (_, verdict), count in counts.items() if verdict not in expected)
        row(f"`{' '.join(flags)}`" if flags else "none", *cells, others)


def kernels() -> None:
    folder = options.shared / "bench/kernels"
    with open(folder / "triangle.tsv") as table:
        triangle = {line["kernel"]: int(line["executed"]) for line in csv.DictReader(table, delimiter="\t")}
    heading("compiler", *triangle, "against Triangle")
    row("Triangle 2.1", *triangle.values(), 1)
    for bits in ["16", "32"]:
        programs = check(folder, "--target", "tam", "--int", bits)
        results = [programs[kernel][-1] for kernel in triangle]
        assert all(result["verdict"] == "agrees" for result in results)
        steps = [result["steps"] for result in results]
        ratio = geometric_mean(ours / theirs for ours, theirs in zip(steps, triangle.values()))
        row(f"`tacx --int {bits}`", *steps, f"{ratio:.2f}")


corpus()
kernels()
