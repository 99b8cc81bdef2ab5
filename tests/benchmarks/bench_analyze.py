"""The float engine beside pqopen-lib: 60 s of six channels at 12.8 kS/s and 60.37 Hz, already in memory."""

import time

import numpy as np
from daqopen.channelbuffer import AcqBuffer
from pqopen.powersystem import PowerSystem

from pacmeter.api.analyze import analyze
from pacmeter.model.waveform import Waveform
from tests.waveforms import wave

RATE, HZ, SECONDS = 12800, 60.37, 60
SHARES = {1: 1.0, 5: 0.05, 25: 0.015, 49: 0.01}
LEVELS = {"Va": 127, "Vb": 127, "Vc": 127, "Ia": 20, "Ib": 20, "Ic": 20}


def samples():
    turns = HZ * np.arange(RATE * SECONDS) / RATE
    shape = {order: (share, 20 * (order - 1)) for order, share in SHARES.items()}
    return np.array([level * wave(turns - index / 3, shape) for index, level in enumerate(LEVELS.values())])


def with_pacmeter(signals):
    """Va's subgroups, shaped (window, order from 1)."""
    return analyze(Waveform.from_array(signals, LEVELS, RATE), nominal=60).subgroup[:, 0]


def with_pqopen(signals):
    buffers = [AcqBuffer(size=4 * RATE) for _ in signals]
    system = PowerSystem(buffers[0], RATE, zcd_cutoff_freq=60, nominal_frequency=60, nper=12)
    for voltage, current in zip(buffers[:3], buffers[3:], strict=True):
        system.add_phase(voltage, current)
    system.enable_harmonic_calculation(50)
    for first in range(0, signals.shape[1], RATE):
        for buffer, signal in zip(buffers, signals, strict=True):
            buffer.put_data(signal[first : first + RATE])
        system.process()
    return system.output_channels["U1_H_rms"].read_data_by_acq_sidx(0, signals.shape[1])[0][:, 1:]


def measure():
    signals = samples()
    programs = {"analyze": with_pacmeter, "pqopen": with_pqopen}
    seconds, results = {name: [] for name in programs}, {}
    for _ in range(3):
        for name, program in programs.items():
            began = time.perf_counter()
            results[name] = program(signals)
            seconds[name].append(time.perf_counter() - began)
    figures = {f"{name}_seconds": round(min(seconds[name]), 3) for name in programs}
    figures["analyze_vs_pqopen"] = round(min(seconds["pqopen"]) / min(seconds["analyze"]), 1)
    for name, subgroups in results.items():
        for order in (5, 25, 49):
            error = subgroups[:, order - 1].mean() / (LEVELS["Va"] * SHARES[order]) - 1
            figures[f"{name}_error_pct_order_{order}"] = float(f"{100 * error:.2g}")
    return figures
