"""What the benchmarks share: running a command, and timing it."""

import argparse
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass
class Run:
    seconds: float
    megabytes: float
    """The peak resident size. The system counts this script's own, about 16 MB, as its least."""
    code: int
    output: bytes
    errors: str


def arguments(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--tacx", default=ROOT / "target/release/tacx", type=Path)
    return parser


def run(command: list[object], given: bytes = b"") -> Run:
    with tempfile.TemporaryFile() as stdin, tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        stdin.write(given)
        stdin.seek(0)
        start = time.perf_counter()
        child = subprocess.Popen([str(word) for word in command], stdin=stdin, stdout=stdout, stderr=stderr)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, child.returncode, stdout.read(), stderr.read().decode(errors="replace"))


def fastest(times: int, command: list[object], given: bytes = b"") -> Run:
    return min((run(command, given) for _ in range(times)), key=lambda each: each.seconds)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
