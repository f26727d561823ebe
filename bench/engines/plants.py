#!/usr/bin/env python3
"""Times plcverify beside ABC on a folder of plant programs, and prints Markdown tables.

The folder's expected.tsv lists each contract's clauses with their verdicts. plcverify gets the time limit for a whole
contract, and ABC for each clause. Any wrong answer is an error.
"""

import argparse
import csv
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from run import ROOT, abc, run

HOLDS = {"proved": True, "unreachable": True, "violated": False, "reached": False}


@dataclass(frozen=True)
class Answers:
    """Whether each clause that was decided holds."""

    holds: dict[str, bool]
    seconds: float


def expected(folder: Path) -> dict[str, dict[str, bool]]:
    contracts: dict[str, dict[str, bool]] = {}
    with (folder / "expected.tsv").open(newline="") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            contracts.setdefault(row["contract"], {})[row["name"]] = HOLDS[row["status"]]
    return contracts


def ours(args: argparse.Namespace, contract: Path, clauses: list[str]) -> Answers:
    flags = ["--format", "json", "--no-cache", "--timeout", f"{args.timeout}s"]
    done = run([str(args.bin), "check", str(contract), *flags], 2 * args.timeout + 10)
    statuses = {result["name"]: result["status"] for result in json.loads(done.output)["results"]}
    return Answers({name: HOLDS[statuses[name]] for name in clauses if statuses[name] in HOLDS}, done.seconds)


def theirs(args: argparse.Namespace, contract: Path, clauses: list[str]) -> Answers:
    """The time is that for the clauses that ABC decided."""
    holds, seconds = {}, 0.0
    with tempfile.TemporaryDirectory() as scratch:
        circuit = Path(scratch) / "clause.aig"
        for name in clauses:
            subprocess.run([args.bin, "emit", "aiger", contract, "--property", name, "--output", circuit], check=True)
            done = run([args.abc, "-c", f"read {circuit}; scleanup; dc2; scorr; pdr"], args.timeout)
            answer = abc(done.output)
            if answer is not None:
                holds[name] = answer
                seconds += done.seconds
    return Answers(holds, seconds)


def compare(args: argparse.Namespace) -> list[str]:
    """Prints the tables, and gives the wrong answers."""
    tools = {"plcverify": ours} if args.no_peers else {"plcverify": ours, "ABC": theirs}
    print(f"| Contract | Clauses | {' | '.join(f'{tool} leaves | Time, s' for tool in tools)} |")
    print(f"|---|--:|{'---|--:|' * len(tools)}", flush=True)
    faults: list[str] = []
    contracts = expected(args.folder)
    columns: dict[str, list[Answers]] = {tool: [] for tool in tools}
    for name, truths in contracts.items():
        cells = [Path(name).stem, str(len(truths))]
        for tool, solve in tools.items():
            answers = solve(args, args.folder / name, list(truths))
            columns[tool].append(answers)
            cells += [", ".join(clause for clause in truths if clause not in answers.holds), f"{answers.seconds:.2f}"]
            wrong = [clause for clause, holds in answers.holds.items() if holds != truths[clause]]
            faults += [f"{tool} disagrees on {clause} of {name}" for clause in wrong]
        print(f"| {' | '.join(cells)} |", flush=True)
    print("\n| Tool | Decides |\n|---|--:|")
    for tool, column in columns.items():
        print(f"| {tool} | {sum(len(each.holds) for each in column)} of {sum(map(len, contracts.values()))} |")
    print(f"\nplcverify's median contract: {statistics.median(each.seconds for each in columns['plcverify']):.2f} s")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", default=ROOT / "bench/plants")
    parser.add_argument("--bin", type=Path, help="the plcverify to time [default: build the release binary]")
    parser.add_argument("--abc", default=shutil.which("berkeley-abc") or "abc")
    parser.add_argument("--timeout", type=int, default=10, help="in seconds")
    parser.add_argument("--no-peers", action="store_true")
    args = parser.parse_args()
    if not args.no_peers and not shutil.which(args.abc):
        sys.exit(f"{args.abc} is missing: install Debian's berkeley-abc, or pass --no-peers")
    if not args.bin:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
        args.bin = ROOT / "target/release/plcverify"
    faults = compare(args)
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
