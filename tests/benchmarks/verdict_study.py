"""Score `pacmeter responsibility` and `pacmeter remedy` on networks that break a limit, as Markdown.

    python -m tests.benchmarks.verdict_study [NETWORK...] [--seeds 11 12] [--modes true fault-level]

With no network it runs them all. Use --design and other seeds while changing the replay.
"""

import argparse
from collections import defaultdict
from functools import cache, partial
from statistics import median

from tests.opendss import verdict_scoring
from tests.opendss.breaches import DESIGN, HELD_OUT
from tests.opendss.changed_networks import DisputedWeek

NETWORKS = {each.__name__: each for each in (*DESIGN, *HELD_OUT)}
GROUPS = {"design": [each.__name__ for each in DESIGN], "held out": [each.__name__ for each in HELD_OUT]}
FINAL_SEEDS = (11, 12)
COLUMNS = (
    "Networks",
    "Impedances",
    "Broken",
    "Cause named %",
    "Mechanism named %",
    "Wrong",
    "Figures",
    "Median error %",
    "Within 3 %",
    "Worst error %",
    "Covered %",
    "Worst error, free %",
    "Covered, free %",
)


def study(names, seeds, modes):
    """The figures and the rulings, by (network, mode)."""
    found = defaultdict(lambda: ([], []))
    for name in names:
        for seed in seeds:
            weeks = cache(partial(DisputedWeek, NETWORKS[name], seed))
            for mode in modes:
                week = weeks(exact=mode == "exact")
                marks = verdict_scoring.marks(week, verdict_scoring.study_of(week, mode, seed))
                for gathered, own in zip(found[name, mode], marks, strict=True):
                    gathered += own
    return dict(found)


def markdown(found):
    yield f"| {' | '.join(COLUMNS)} |"
    yield "|---|---|" + "--:|" * (len(COLUMNS) - 2)
    for mode in dict.fromkeys(mode for _, mode in found):
        for group, names in GROUPS.items():
            own = {name: found[name, mode] for name in names if (name, mode) in found}
            yield from (_line(name, mode, *marks) for name, marks in own.items())
            if len(own) > 1:
                pooled = ([each for marks in own.values() for each in marks[part]] for part in (0, 1))
                yield _line(f"**{group}**", mode, *pooled)


def _line(name, mode, figures, rulings):
    def percent(flags):
        return f"{100 * sum(flags) / len(flags):.0f}" if flags else ""

    held = [each.error_pct(each.held) for each in figures if each.value is not None]
    free = [each.error_pct(each.free) for each in figures if each.value is not None]
    cells = (
        len(rulings),
        percent([each.determined for each in rulings]),
        percent([each.found[1] != "undetermined" for each in rulings]),
        sum(each.wrong for each in rulings),
        len(figures),
        f"{median(held):.1f}" if held else "",
        percent([each <= 3 for each in held]),
        f"{max(held):.1f}" if held else "",
        percent([each.covers(each.held) for each in figures]),
        f"{max(free):.1f}" if free else "",
        percent([each.covers(each.free) for each in figures]),
    )
    return f"| {name} | {mode} | {' | '.join(map(str, cells))} |"


def main(words=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("networks", nargs="*", metavar="NETWORK", help=", ".join(NETWORKS))
    parser.add_argument("--design", action="store_true", help="leave out the held-out networks")
    parser.add_argument("--seeds", nargs="+", type=int, default=FINAL_SEEDS)
    modes = verdict_scoring.MODES
    parser.add_argument(
        "--modes", nargs="+", type=lambda w: w.replace("-", " "), choices=modes, default=modes
    )
    options = parser.parse_args(words)
    if unknown := [name for name in options.networks if name not in NETWORKS]:
        parser.error(f"no network is named {unknown[0]}")
    names = options.networks or (GROUPS["design"] if options.design else NETWORKS)
    print("\n".join(markdown(study(names, options.seeds, options.modes))))


if __name__ == "__main__":
    main()
