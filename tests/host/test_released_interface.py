"""What users' scripts rely on, as released_interface.toml lists it. It may grow, and nothing else."""

import inspect
import json
import re
import tomllib
from contextlib import ExitStack
from datetime import UTC
from pathlib import Path

import numpy as np
import pytest
import typer

import pacmeter
from pacmeter.cli.main import build_app
from tests.meter_rig import SteppedRig

RELEASED = tomllib.loads(Path(__file__).with_name("released_interface.toml").read_text(encoding="utf-8"))


def released(section):
    return pytest.mark.parametrize(("name", "promise"), RELEASED[section].items(), ids=RELEASED[section])


def assert_in_order(wanted, found):
    assert [word for word in dict.fromkeys(found) if word in wanted] == wanted


# Python


@released("signatures")
def test_a_released_call_means_the_same(name, promise):
    owner, _, member = name.partition(".")
    assert owner in pacmeter.__all__
    target = getattr(pacmeter, owner)
    now = dict(inspect.signature(getattr(target, member) if member else target).parameters)
    positional = [each.name for each in now.values() if each.kind == each.POSITIONAL_OR_KEYWORD]
    then = inspect.signature(eval(f"lambda {' '.join(promise.split())}: 0", {"UTC": UTC})).parameters
    for position, old in enumerate(then.values()):
        assert old.name in now
        new = now.pop(old.name)
        assert new.kind in (old.kind, new.POSITIONAL_OR_KEYWORD), old.name
        if old.kind == old.POSITIONAL_OR_KEYWORD:
            assert positional.index(old.name) == position, old.name
        if old.default is not old.empty:
            assert new.default is not new.empty, old.name
            assert old.default is ... or new.default == old.default, old.name
    for added in now.values():
        assert added.default is not added.empty or added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)


@released("errors")
def test_a_released_error_is_caught_as_before(name, promise):
    assert name in pacmeter.__all__
    assert promise in [base.__name__ for base in getattr(pacmeter, name).__mro__]


@released("attributes")
def test_a_released_class_keeps_its_fields_and_properties(name, promise):
    waveform = pacmeter.Waveform.from_array([volts(np.arange(3200) / 12800)], ["Va"], 12800)
    instance = {
        "Impedance": lambda: pacmeter.Impedance("supply", 5, 2j),
        "Impedances": lambda: pacmeter.Impedances([pacmeter.Impedance("supply", 5, 2j)]),
        "Phasors": lambda: pacmeter.analyze(waveform),
        "ReadOptions": pacmeter.ReadOptions,
        "Table": lambda: pacmeter.Table([]),
        "Waveform": lambda: waveform,
    }[name]()
    for attribute in promise.split():
        assert not inspect.ismethod(getattr(instance, attribute)), attribute


# The command line


@pytest.fixture(scope="module")
def commands():
    return typer.main.get_command(build_app()).commands


@released("usage")
def test_a_released_command_line_is_still_accepted(commands, name, promise):
    def parse(*words):
        return commands[name].make_context(name, list(words)).params

    def spellings(usage):
        flag, _, values = usage.strip("[].").partition("=")
        return [f"{flag}={value}" for value in values.replace("X", "1").split("|")] if values else [flag]

    usages = promise.split()
    for usage in usages:
        required = [spellings(other)[0] for other in usages if other[0] != "[" and other != usage]
        for word in spellings(usage):
            once = parse(*required, word)
            if usage.endswith("..."):
                assert parse(*required, word, word) != once, usage
    parse(*(spellings(usage)[0] for usage in usages if usage[0] != "["))  # nothing else is required


def test_version(cli):
    assert re.fullmatch(r"pacmeter \d\S+\n", cli("--version").out)


def volts(seconds):
    return 180 * np.sin(120 * np.pi * seconds) + 6 * np.sin(600 * np.pi * seconds)


def site_table():
    """Two hours of a three-phase 220 V bus with a plant and a filter."""
    rng = np.random.default_rng(1)
    phase_a = {
        "V{}": {1: (127, 0), 5: (4, 40)},
        "I{}:plant": {1: (50, -25), 5: (8, 130)},
        "I{}:filter": {1: (10, 89), 5: (5, 10)},
    }
    yield "time,channel,order,magnitude,angle_deg"
    for end in np.datetime64("2026-03-02T00:10") + 10 * np.arange(12):
        for channel, orders in phase_a.items():
            for order, (rms, degrees) in orders.items():
                for lag, phase in enumerate("abc"):
                    angle = (degrees - 120 * lag * order) % 360
                    yield f"{end},{channel.format(phase)},{order},{rms * rng.uniform(0.98, 1.02):.3f},{angle}"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """The files that the released commands name, by their content."""
    campaign = tmp_path_factory.mktemp("released") / "site.db"
    with pacmeter.simulate(prefill=6) as meter:
        pacmeter.download(meter.port, campaign)
    seconds = np.arange(15360) / 12800
    tables = {
        "site.csv": site_table(),
        "z.csv": ["party,order,r_ohm,x_ohm", "supply,5,0.05,0.9", "plant,5,3,2", "filter,5,0.1,0.05"],
        "samples.csv": ["time,Va,Ia", *(f"{at:.9f},{volts(at):.4f},{volts(at) / 9:.4f}" for at in seconds)],
        "analyser.csv": [
            "time,V1 h1 (V),V1 h5 (V),V1 h5 angle",
            "2026-03-02 00:10,127,4,40",
            "2026-03-02 00:20,126,3,45",
        ],
    }
    files = {name: "\n".join(lines).encode() + b"\n" for name, lines in tables.items()}
    return files | {campaign.name: campaign.read_bytes()}


@pytest.fixture
def run(cli, inputs, tmp_path, monkeypatch):
    """Runs a command line among the inputs, and returns what it prints. PORT is a new virtual meter."""
    monkeypatch.chdir(tmp_path)
    for name, content in inputs.items():
        Path(name).write_bytes(content)

    def run_line(line):
        with ExitStack() as stack:
            if "PORT" in line:
                line = line.replace("PORT", stack.enter_context(pacmeter.simulate(prefill=3)).port)
            outcome = cli(*line.split())
        assert outcome.status == 0, outcome.err
        return outcome.out

    return run_line


def columns_of(run, line):
    out = run(line if "--format" in line else f"{line} --format csv")
    return list(json.loads(out)[0]) if "--format json" in line else re.findall(r"\w+", out.splitlines()[0])


@released("columns")
def test_a_released_command_keeps_its_columns(run, name, promise):
    assert_in_order(promise.split(), columns_of(run, name))


@released("defaults")
def test_a_flag_left_out_has_its_released_value(run, name, promise):
    assert run(name) == run(f"{name} {promise} --format table")


def test_the_report_has_its_released_defaults(run):
    line = "report site.csv --impedances z.csv"
    run(line)
    run(f"{line} --out spelt.html --language en --gain-error 1 --angle-error 1 --impedance-error 20")
    assert Path("report.html").read_bytes() == Path("spelt.html").read_bytes()


@pytest.mark.slow
def test_accuracy_keeps_its_columns(run):
    assert_in_order(RELEASED["slow_columns"]["accuracy"].split(), columns_of(run, "accuracy"))


@pytest.mark.slow
def test_the_demo_keeps_its_columns_folder_and_language(run):
    assert_in_order(RELEASED["slow_columns"]["demo"].split(), columns_of(run, "demo"))
    assert '<html lang="en"' in Path("pacmeter-demo/report.html").read_text(encoding="utf-8")


def test_live_draws_va_unless_told_otherwise(run):
    def channels_named(flags):
        return re.findall(r"\b[VI][abcn]\b", run(f"live PORT --count 1 {flags}"))

    assert channels_named("") == channels_named("--channel Va") != channels_named("--channel Ia")


# The meter's own console


@released("console")
def test_a_released_console_command_answers(tmp_path, name, promise):
    meter = SteppedRig(tmp_path)
    meter.measure(4)
    _echo, answer = meter.type(name.encode() + b"\r").decode().split("\r\n", 1)
    assert_in_order(promise.split(), answer.split())
    assert meter.app.running == (name != "repl")
