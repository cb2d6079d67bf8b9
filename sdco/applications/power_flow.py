"""Optimal power flow: read voltages from the relaxation or from a local solver, and check them."""

import io
import warnings
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import numpy as np
from pypower import idx_brch, idx_bus, idx_gen

from sdco.applications.networks import Network
from sdco.applications.power_model import relax
from sdco.applications.relaxation import Candidate, Lifted, spectrum
from sdco.core.arrays import Array


def lift(tables: Mapping[str, Any], network: Network) -> Lifted:
    model = relax(network)

    def assess(x: Array) -> Candidate:
        W, power = model.relaxation.matrix(x), model.fixed + model.outputs @ x
        values, rank, v = spectrum(W, network.reference)
        cost, miss = network.operating_cost(power.real), violation(network, v, power)
        return Candidate(W, values, rank, v, cost, miss, power)

    return Lifted(model.relaxation, assess, lambda _: local_solution(tables, network))


def local_solution(tables: Mapping[str, Any], network: Network) -> Candidate | None:
    """The operating point that PYPOWER's local solver finds, if it holds up."""
    from pypower.api import ppoption, runopf

    case = {
        name: np.array(tables[name], dtype=float) for name in ("bus", "gen", "branch", "gencost")
    }
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, max(0, idx_gen.APF + 1 - case["gen"].shape[1]))))
    ratings = case["branch"][:, idx_brch.RATE_A]
    ratings[ratings == 0] = 1e3 * network.base_mva  # PYPOWER fails if no line has a rating
    silence = io.StringIO()
    try:
        with (
            redirect_stdout(silence),
            redirect_stderr(silence),
            warnings.catch_warnings(action="ignore"),
        ):
            options = ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_FEASTOL=1e-8)
            found = runopf(case | {"version": "2", "baseMVA": network.base_mva}, options)
        bus = found["bus"][np.isin(found["bus"][:, idx_bus.BUS_I], network.bus_numbers)]
        gen = found["gen"][found["gen"][:, idx_gen.GEN_STATUS] > 0]
        v = bus[:, idx_bus.VM] * np.exp(1j * np.radians(bus[:, idx_bus.VA]))
        power = (gen[:, idx_gen.PG] + 1j * gen[:, idx_gen.QG]) / network.base_mva
        v = v * abs(v[network.reference]) / v[network.reference]
        cost = network.operating_cost(power.real)
        return Candidate.local(v, cost, violation(network, v, power), power)
    except Exception:  # it fails in many ways, and bisection has a way forward without it
        return None


def violation(network: Network, v: Array, power: Array) -> float:
    """By how much voltages and generation miss the AC equations and limits. It uses no W."""
    balance = v * (network.admittance @ v).conj() + network.load
    np.subtract.at(balance, network.generator_bus, power)
    flows = v[network.ends] * (network.end_admittance @ v).conj()
    sending, receiving = v[network.ends].reshape(2, -1)
    misses = [np.abs(balance), np.abs(flows) - network.rating]
    for value, limits in (
        (np.abs(v), network.voltage_range),
        (np.angle(sending * receiving.conj()), network.angle_range),
        (power.real, network.p_range),
        (power.imag, network.q_range),
    ):
        misses += [limits[:, 0] - value, value - limits[:, 1]]
    return float(np.concatenate(misses).max())
