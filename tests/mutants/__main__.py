"""Plants a seeded sample of faults in `rules/`, and reports how many the shipped cases catch."""

import argparse
import json
import os
import sys
from pathlib import Path

import yaml

from .running import first_failure, trace_cases
from .sampling import known_faults, shuffled_mutants

TARGET = 0.9
EQUIVALENT = Path(__file__).with_name("equivalent.yaml")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.mutants", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", type=int, default=150, help="how many mutants to count")
    parser.add_argument("--only", default="", help="keep the mutants whose names hold this text")
    parser.add_argument(
        "--resume", type=Path, help="a file of the mutants caught so far, which are not run again"
    )
    arguments = parser.parse_args()

    os.environ["POLARS_MAX_THREADS"] = "1"  # More threads only slow such small tables down.
    records = yaml.safe_load(EQUIVALENT.read_text("utf-8"))["equivalent"]
    equivalent = {name for record in records for name in record["mutants"]}
    mutants = shuffled_mutants(arguments.seed)
    for name in sorted(equivalent - {mutant.name for mutant in mutants}):
        print(f"No longer a mutant, but in {EQUIVALENT.name}: {name}")
    wanted = [mutant for mutant in mutants if arguments.only in mutant.name]
    sample = [mutant for mutant in wanted if mutant.name not in equivalent][: arguments.size]
    if not sample:
        parser.error("there are no mutants to run")
    passed_over = wanted.index(sample[-1]) + 1 - len(sample)

    resume = arguments.resume
    caught_by = json.loads(resume.read_text("utf-8")) if resume and resume.exists() else {}
    faults, traced = list(known_faults()), trace_cases()
    missed = [fault for fault in faults if not first_failure(fault, traced)]
    for fault in missed:
        print(f"     survives: {fault.name}")
    print(f"The cases catch {len(faults) - len(missed)} of {len(faults)} known faults.", flush=True)

    for number, mutant in enumerate(sample, start=1):
        if mutant.name in caught_by:
            continue
        if case := first_failure(mutant, traced):
            caught_by[mutant.name] = case
            if resume:
                resume.write_text(json.dumps(caught_by, indent=1), "utf-8")
        else:
            print(f"{number:4} survives: {mutant.name}", flush=True)

    caught = sum(mutant.name in caught_by for mutant in sample)
    print(
        f"The cases catch {caught} of {len(sample)} mutants ({caught / len(sample):.0%}), drawn "
        f"from {len(wanted):,} with seed {arguments.seed}. "
        f"{passed_over} more were drawn that cannot change a result."
    )
    return 0 if caught >= TARGET * len(sample) and not missed else 1


if __name__ == "__main__":
    sys.exit(main())
