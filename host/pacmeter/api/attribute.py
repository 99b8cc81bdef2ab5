"""Each party's share of the distortion."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

from pacmeter.errors import InputError
from pacmeter.model.choices import MethodName, Quantity, Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.studies.attribution.account import Account
from pacmeter.analysis.attribution.directions import ConformingCurrent, HarmonicPower, MagnitudeOnly
from pacmeter.analysis.attribution.readings import Method
from pacmeter.analysis.attribution.shares import DominantImpedance, Superposition
from pacmeter.studies.attribution.site import ImpedanceInput, Site, given_impedances
from pacmeter.studies.attribution.tally import record_rows, summary_rows
from pacmeter.studies.inputs import Inputs


@dataclass(frozen=True)
class Choice:
    """A method and its options."""

    method: MethodName
    quantity: Quantity
    feeder: str | None
    tolerances: Tolerances

    def __post_init__(self) -> None:
        for value, kind, known in (
            (self.method, "method", MethodName),
            (self.quantity, "quantity", Quantity),
        ):
            if value not in get_args(known):
                raise InputError(f"{value!r} is not a {kind}: use {', '.join(get_args(known))}")

    def build(self, impedances: Impedances) -> Method:
        methods: dict[str, Method] = {
            "superposition": Superposition(impedances, self.quantity, self.feeder, self.tolerances),
            "dominant-impedance": DominantImpedance(impedances, self.tolerances),
            "harmonic-power": HarmonicPower(self.feeder, self.tolerances),
            "conforming-current": ConformingCurrent(self.feeder, self.tolerances),
            "magnitude-only": MagnitudeOnly(impedances, self.feeder),
        }
        return methods[self.method]

    def account(self, place: str) -> Account:
        return Account(place, self.tolerances, drained=self.method == "dominant-impedance")


def attribute(
    inputs: Inputs,
    impedances: ImpedanceInput | None = None,
    *,
    quantity: Quantity = "voltage",
    method: MethodName = "superposition",
    per_record: bool = False,
    feeder: str | None = None,
    sequence: bool = False,
    interval: str | None = None,
    gain_error_pct: float = Tolerances.gain_pct,
    angle_error_deg: float = Tolerances.angle_deg,
    impedance_error_pct: float = Tolerances.impedance_pct,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Table:
    """Rows by phase, order and party: a summary of the records, or each record's own.

    Without `impedances`, superposition estimates them from the records. `feeder` is the party whose current
    is meant where there are several. `sequence` gives symmetrical components in place of phases. The three
    errors are 95 % bounds; the last serves for impedances that state no uncertainty of their own.
    """
    choice = Choice(
        method, quantity, feeder, Tolerances(gain_error_pct, angle_error_deg, impedance_error_pct)
    )
    site = Site(inputs, read, interval, sequence, progress)
    rows = list(attribution_rows(site, impedances, choice, per_record))
    return Table(rows, list(site.notes))


def attribution_rows(
    site: Site, given: ImpedanceInput | None, choice: Choice, per_record: bool
) -> Iterator[Row]:
    """The rows of `attribute` as they come. The site's notes are complete after the last."""
    if choice.method == "dominant-impedance" and choice.quantity == "current":
        raise InputError("the dominant-impedance method gives shares of the voltage only")
    if (
        choice.feeder
        and choice.quantity == "voltage"
        and choice.method in ("superposition", "dominant-impedance")
    ):
        raise InputError("--feeder chooses a current, and these are shares of the voltage: see --quantity")
    estimated = given is None and choice.method == "superposition"
    impedances = site.estimated() if estimated else given_impedances(given, site.read)
    method, account = choice.build(impedances), choice.account(site.place)
    yield from (record_rows if per_record else summary_rows)(method, site.stretches(impedances), account)
    site.note(*account.notes(), method.caution)
    if choice.method in ("superposition", "dominant-impedance", "conforming-current"):
        site.note(choice.tolerances.statement(with_impedances=choice.method == "superposition"))
