#!/usr/bin/env python3
"""Times the reference interpreter and the emulators beside the courses' own tools.

Each peer is a command in which {} stands for the program's file. The input comes on standard input.
"""

import re
import shlex
import tempfile
from pathlib import Path
from statistics import geometric_mean

from measure import arguments, fastest, heading, row, run

parser = arguments(__doc__)
parser.add_argument("shared", type=Path, help="the folder with bench/")
parser.add_argument("--tac", help="the original interpreter")
parser.add_argument("--tam", help="Watt and Brown's interpreter, given a binary file")
parser.add_argument("--mvn", help="the Java tools, given assembly")
parser.add_argument("--hipo", help="a MaqHipo interpreter")
options = parser.parse_args()


def peer(command: str, file: Path) -> list[object]:
    return [word.replace("{}", str(file)) for word in shlex.split(command)]


def reference() -> None:
    heading("workload", "the original", "tacx", "ratio")
    ratios = []
    for file in sorted((options.shared / "bench/speed").glob("*.tac")):
        given = file.with_suffix(".in").read_bytes()
        theirs, ours = fastest(3, peer(options.tac, file), given), fastest(9, [options.tacx, "run", file], given)
        assert ours.output == theirs.output == file.with_suffix(".out").read_bytes()
        ratios.append(theirs.seconds / ours.seconds)
        row(file.stem, *(f"{each.seconds * 1000:.0f} ms, {each.megabytes:.0f} MB" for each in (theirs, ours)), f"{ratios[-1]:.1f}")
    row("geometric mean", "", "", f"{geometric_mean(ratios):.1f}")


def rate(command: list[object], counter: list[object], inputs: tuple[int, int]) -> float:
    """Millions of instructions a second. Taking a short run from a long one leaves out start-up and warm-up."""
    steps, seconds = [], []
    for given in (f"{number}\n\n".encode() for number in inputs):
        counted, timed = run(counter, given), fastest(3, command, given)
        assert counted.code == 0 and counted.output.strip() in timed.output, (counted, timed)
        steps.append(int(re.search(r"steps: (\d+)", counted.errors)[1]))
        seconds.append(timed.seconds)
    return (steps[1] - steps[0]) / (seconds[1] - seconds[0]) / 1e6


def emulator(target: str, command: str, name: str, kernel: str, our_inputs: tuple[int, int], their_inputs: tuple[int, int]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, name)
        form = "image" if target == "tam-watt" else "code"
        assert run([options.tacx, "--target", target, "--emit", form, options.shared / f"bench/kernels/{kernel}.tac", "-o", file]).code == 0
        own = [options.tacx, "run", "--target", target, "--stats", file]
        theirs, ours = rate(peer(command, file), own, their_inputs), rate(own, own, our_inputs)
        row(f"`{target}`", kernel, f"{theirs:.1f}", f"{ours:.0f}", f"{ours / theirs:.1f}")


if options.tac:
    reference()
heading("target", "kernel", "peer", "tacx", "ratio")
if options.tam:
    emulator("tam-watt", options.tam, "code.tam", "fib", (28, 34), (28, 34))
    emulator("tam-watt", options.tam, "code.tam", "gcd", (30_000, 150_000), (30_000, 150_000))
if options.mvn:
    emulator("mvn", options.mvn, "code.asm", "fib", (20, 28), (15, 20))
if options.hipo:
    emulator("hipo", options.hipo, "code.hipo", "fib", (28, 34), (28, 34))
    emulator("hipo", options.hipo, "code.hipo", "gcd", (30_000, 300_000), (30_000, 300_000))
