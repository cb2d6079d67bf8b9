"""Optimal power flow: read voltages from the relaxation or from a local solver, and check them."""

import io
import warnings
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from typing import Any

import numpy as np
from pypower import idx_brch, idx_bus, idx_gen

from sdco.applications.networks import Network
from sdco.applications.power_equations import OperatingPoint
from sdco.applications.power_model import relax
from sdco.applications.relaxation import FEASIBLE, Candidate, Lifted, spectrum
from sdco.core.arrays import Array


def lift(tables: Mapping[str, Any], network: Network) -> Lifted:
    """A candidate's matrix is that of the model; its point is v, and its eigenvalues are of W."""
    model = relax(network)
    T = model.basis

    def assess(x: Array) -> Candidate:
        U, u = _joined(network, T, model.relaxation.matrix(x))
        values, rank, _ = spectrum(T @ U @ T.conj().T)
        point = OperatingPoint(network, T @ u, model.fixed + model.outputs @ x)
        point = point.refined() if rank <= 1 else point
        if rank <= 1 and point.violation() > FEASIBLE:  # a short line can hide a rank in W
            values, rank, _ = spectrum(U)
        cost = network.operating_cost(point.power.real)
        return Candidate(U, values, rank, point.v, cost, point.violation(), point.power)

    def local(_: Candidate) -> Candidate | None:
        if (found := local_solution(tables, network)) is None:
            return None
        u = np.linalg.solve(T.toarray(), found.point)
        return replace(found, matrix=np.outer(u, u.conj()))

    return Lifted(model.relaxation, assess, local)


def _joined(network: Network, T: Any, U: Array) -> tuple[Array, Array]:
    """U and its leading vector. No constraint holds the entries between two islands, so they are
    taken from that vector, and add nothing to the rank."""
    u = np.zeros(len(U), dtype=complex)
    for anchor in np.unique(network.anchor):
        island = network.anchor == anchor
        u[island] = spectrum(U[np.ix_(island, island)])[2]
        u[island] *= np.exp(1j * (network.fixed_angles[anchor] - np.angle((T @ u)[anchor])))
    return np.where(network.anchor[:, None] == network.anchor, U, np.outer(u, u.conj())), u


def local_solution(tables: Mapping[str, Any], network: Network) -> Candidate | None:
    """The operating point that PYPOWER's local solver finds, if it holds up."""
    from pypower.api import ppoption, runopf

    bus, gen, branch, cost = (
        np.array(tables[name], dtype=float, ndmin=2) for name in ("bus", "gen", "branch", "gencost")
    )
    running = (gen[:, idx_gen.GEN_STATUS] > 0) & np.isin(
        gen[:, idx_gen.GEN_BUS], network.bus_numbers
    )
    gen = np.pad(gen[running, : idx_gen.PMIN + 1], ((0, 0), (0, idx_gen.APF - idx_gen.PMIN)))
    usual = network.typical_load * network.base_mva
    silence = io.StringIO()
    try:
        # PYPOWER fails if no line has a rating, and takes a generator with Pmax = 0 for a load.
        branch[branch[:, idx_brch.RATE_A] == 0, idx_brch.RATE_A] = 1e3 * max(
            usual, network.base_mva
        )
        gen[(gen[:, idx_gen.PMIN] < 0) & (gen[:, idx_gen.PMAX] == 0), idx_gen.PMAX] = 1e-12 * usual
        branch = np.pad(branch, ((0, 0), (0, max(0, idx_brch.ANGMAX + 1 - branch.shape[1]))))
        case = {"bus": bus, "gen": gen, "branch": branch, "gencost": cost[np.flatnonzero(running)]}
        with (
            redirect_stdout(silence),
            redirect_stderr(silence),
            warnings.catch_warnings(action="ignore"),
        ):
            options = ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_FEASTOL=1e-8)
            found = runopf(case | {"version": "2", "baseMVA": network.base_mva}, options)
        bus, gen = found["bus"][np.isin(bus[:, idx_bus.BUS_I], network.bus_numbers)], found["gen"]
        v = bus[:, idx_bus.VM] * np.exp(1j * np.radians(bus[:, idx_bus.VA]))
        power = (gen[:, idx_gen.PG] + 1j * gen[:, idx_gen.QG]) / network.base_mva
        v = v * abs(v[network.reference]) / v[network.reference]
        point = OperatingPoint(network, v, power).refined()
        value = network.operating_cost(point.power.real)
        return Candidate.local(point.v, value, point.violation(), point.power)
    except Exception:  # it fails in many ways, and bisection has a way forward without it
        return None
