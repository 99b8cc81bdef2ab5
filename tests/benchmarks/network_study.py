"""Score `pacmeter.attribute` on three-phase networks with known shares, and print the scores as Markdown.

    python -m tests.benchmarks.network_study [SCENARIO...] [--seeds 5] [--modes true nothing] [--jobs 2]

With no scenario it runs them all. Use --seen while designing an estimator, to keep the held-out ones unseen.
"""

import argparse
import math
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple
from multiprocessing import get_context

from tests.opendss import scoring
from tests.opendss.targets import TARGETS, pooled
from tests.opendss.weeks import GROUPS, HELD_OUT, SCENARIOS, SEEN, week

# The fields of `Score`, with their decimals.
COLUMNS = {
    "Rows": 0,
    "Answered %": 0,
    "Median error": 1,
    "Worst error": 1,
    "Covered %": 0,
    "Median width": 1,
    "Named %": 0,
    "Named % of answered": 0,
    "Wrong party": 0,
    "Not the leader": 0,
}
_HEAD = (f"| Scenario | Mode | {' | '.join(COLUMNS)} |", "|---|---|" + "--:|" * len(COLUMNS))
LEGEND = f"""\
A row is one party's share at a phase and order whose voltage is over {scoring.LEAST_DISTORTION_PCT} %.
Errors and the intervals' widths are in points. "Covered" allows {scoring.INTERVAL_SLACK} points of slack.
"Named" counts the rows where a party truly leads by {scoring.CLEAR_LEAD} points, and is called dominant.
A "wrong party" is called dominant while truly more than {scoring.NEAR_TIE} points under the leader.
It counts once for a phase and order, as does "not the leader", which has no such margin."""


def study(names, seeds, modes=scoring.MODES, jobs=1):
    """Marks by (scenario, mode), over the seeds."""
    tasks = [(name, seed, modes) for name in names for seed in seeds]
    if jobs == 1:
        return _gather(tasks, map(_mark_week, tasks))
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        return _gather(tasks, pool.map(_mark_week, tasks))


def _mark_week(task):
    name, seed, modes = task
    simulated = week(name, seed)
    return {mode: scoring.marks(simulated, mode) for mode in modes}


def _gather(tasks, results):
    marks = defaultdict(list)
    for done, ((name, _, _), by_mode) in enumerate(zip(tasks, results, strict=True), 1):
        for mode, each in by_mode.items():
            marks[name, mode] += each
        if sys.stderr.isatty():
            print(f"{done} of {len(tasks)} weeks", end="\r", file=sys.stderr)
    return dict(marks)


def markdown(marks):
    """Yields lines: a table and the verdicts for each group of scenarios."""
    for group, names in GROUPS.items():
        if not (own := {key: each for key, each in marks.items() if key[0] in names}):
            continue
        yield from (f"## {group.capitalize()} scenarios", "")
        yield from _HEAD
        for mode in dict.fromkeys(mode for _, mode in own):
            run = [name for name in names if own.get((name, mode))]
            yield from (_line(name, mode, own[name, mode]) for name in run)
            if len(run) > 1:
                yield _line(f"**all {len(run)}**", mode, pooled(own, mode))
        yield from ("", *_verdicts(own), "")
    if sum(any(name in names for name, _ in marks) for names in GROUPS.values()) > 1:
        yield from ("## All together", "", *_HEAD)
        for mode in dict.fromkeys(mode for _, mode in marks):
            yield _line("**all**", mode, pooled(marks, mode))
        yield from ("", *_verdicts(marks), "")
    yield LEGEND


def _line(name, mode, marks):
    values = zip(astuple(scoring.score(marks)), COLUMNS.values(), strict=True)
    cells = ("" if math.isnan(value) else f"{value:.{decimals}f}" for value, decimals in values)
    return f"| {name} | {mode} | {' | '.join(cells)} |"


def _verdicts(marks):
    for number, target in enumerate(TARGETS, 1):
        shortfalls = target(marks)
        verdict = f"**Fails:** {'; '.join(shortfalls)}." if shortfalls else "**Holds.**"
        yield f"{number}. {target.__doc__} {'Not run.' if shortfalls is None else verdict}"


def _seeds(text):
    if "," in text:
        return [int(seed) for seed in text.split(",") if seed]
    return list(range(1, int(text) + 1))


def main(words=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO", help=", ".join(SEEN))
    parser.add_argument("--seen", action="store_true", help="the reference and development scenarios")
    parser.add_argument("--held-out", action="store_true", help="the held-out scenarios")
    parser.add_argument("--seeds", type=_seeds, default="5", help="how many, from 1; or a list: 2,7 or 3,")
    parser.add_argument(
        "--modes",
        nargs="+",
        type=lambda word: word.replace("-", " "),
        choices=scoring.MODES,
        default=scoring.MODES,
    )
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    options = parser.parse_args(words)
    if unknown := [name for name in options.scenarios if name not in SCENARIOS]:
        parser.error(f"no scenario is named {unknown[0]}")
    if not options.seeds or min(options.seeds) < 0 or options.jobs < 1:
        parser.error("give at least one job and one seed, and no negative seed")
    names = [*options.scenarios, *SEEN * options.seen, *HELD_OUT * options.held_out] or SCENARIOS
    marks = study(dict.fromkeys(names), options.seeds, options.modes, options.jobs)
    print(f"Seeds {', '.join(map(str, options.seeds))}.\n")
    print("\n".join(markdown(marks)))


if __name__ == "__main__":
    main()
