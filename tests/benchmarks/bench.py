"""What the benchmarks share: a scratch folder, the yardsticks, and ways of measuring."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import time
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.benchmarks import plain_loop
from tests.benchmarks.stacks import ACTIONS, FIRST_DAY, made_up_days

ROOT = Path(__file__).resolve().parents[2]
RELEASE, RELEASE_0_2 = "cf0e5a3", "d5079a7"
PACKAGES = ("ruleengine", "rules", "versions")
COMMAND = [sys.executable, "-m", "ruleengine"]


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    is_met: bool | None = None


def faster(work, seconds, yardstick, name, target=None):
    """A time as so many times the speed of a yardstick's, which is None if it could not be run."""
    if yardstick is None:
        return Row(work, f"{seconds:.2f} s; {name} is not at hand")
    measured = f"{seconds:.2f} s: {yardstick / seconds:.1f} times the speed of {name}"
    if target is None:
        return Row(work, measured)
    return Row(work, measured, f"{target} or more", yardstick / seconds >= target)


def slower(work, seconds, yardstick, name, target):
    measured = f"{seconds:.2f} s: {seconds / yardstick:.2f} times {name}"
    return Row(work, measured, f"at most {target}", seconds <= target * yardstick)


def best(work, tries=3):
    times = []
    for _ in range(tries):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def run(*arguments, cwd=ROOT, check=True):
    return subprocess.run(arguments, check=check, capture_output=True, text=True, cwd=cwd)


def peak_memory(*arguments):
    """The most memory, in MB, that a command was seen to hold."""
    peak = 0
    with psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    assert process.returncode == 0
    return peak / 1e6


class Bench:
    def __init__(self, folder):
        self.folder = folder
        os.environ["RULEENGINE_CACHE"] = str(folder / "cache")
        os.environ["RULEENGINE_MEMORY_MB"] = "0"  # A repeated try must do all its work again.
        for package in PACKAGES:  # As an ordinary install would have.
            compileall.compile_dir(ROOT / package, quiet=1)

    def empty_cache(self):
        shutil.rmtree(self.folder / "cache", ignore_errors=True)

    def price(self, *arguments):
        """The whole `price` command."""
        return [*COMMAND, "price", *arguments, "-o", self.folder / "prices.csv"]

    def first_and_again(self, command, tries):
        """The time that a command takes with an empty cache, and its best after that."""
        self.empty_cache()
        return best(lambda: run(*command), 1), best(lambda: run(*command), tries)

    def against_release_0_2(self, work, command, first=None, tries=9, check=True):
        """A whole command's time beside release 0.2's, which it may exceed by a tenth at most.

        `first` is the time of this release's first run. The two releases then take turns, and the
        turn with the median ratio counts, because a shared machine's speed drifts.
        """
        if self.release_0_2 is None:
            return
        attempt = partial(run, *command, check=check)
        theirs = best(partial(attempt, cwd=self.release_0_2), 1)
        if first:
            yield slower(f"{work}, first run", first, theirs, "release 0.2's time", 1.1)
        turns = [
            [best(partial(attempt, cwd=each), 1) for each in (ROOT, self.release_0_2)]
            for _ in range(tries)
        ]
        ours, theirs = sorted(turns, key=lambda times: times[0] / times[1])[tries // 2]
        yield slower(f"{work}, again", ours, theirs, "release 0.2's time", 1.1)

    @cached_property
    def release(self):
        """A folder in which Python imports release 0.1, or None without the git history."""
        return self._importable(RELEASE)

    @cached_property
    def release_0_2(self):
        """The same for release 0.2. RULEENGINE_RELEASE_0_2 may name a checkout of it instead."""
        return self._importable(RELEASE_0_2, os.environ.get("RULEENGINE_RELEASE_0_2"))

    def _importable(self, commit, checkout=None):
        folder = self.folder / commit
        if checkout:
            for package in PACKAGES:
                shutil.copytree(Path(checkout) / package, folder / package)
        else:
            try:
                archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            except (OSError, subprocess.CalledProcessError):
                return None
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder, filter="data")
        for package in ("rules", "versions"):
            (folder / package).rename(folder / "ruleengine" / package)
        compileall.compile_dir(folder / "ruleengine", quiet=1)
        return folder

    @cached_property
    def year(self):
        return made_up_days(FIRST_DAY, 365)

    @cached_property
    def loop_seconds(self):
        """The plain loop on every period of the year, without making its lists of actions."""
        stack = self.year["stack"]
        columns = stack.select(
            "id",
            "bidOfferPairId",
            "volume",
            stack["originalPrice"].fill_null(0),
            stack["cadlFlag"] | stack["soFlag"],
            "transmissionLossMultiplier",
        )
        total = 0
        for week in columns.iter_slices(ACTIONS * 336):
            periods = [
                [plain_loop.Action(*row) for row in part.iter_rows()]
                for part in week.iter_slices(ACTIONS)
            ]
            total += best(lambda each=periods: [plain_loop.price(one, 60) for one in each], 2)
        return total
