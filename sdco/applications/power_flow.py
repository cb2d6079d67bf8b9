"""Optimal power flow: read voltages from the relaxation or from a local solver, and check them."""

import io
import warnings
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
import scipy.sparse as sp
from pypower import idx_brch, idx_bus, idx_gen
from scipy.sparse.linalg import spsolve

from sdco.applications.networks import Network
from sdco.applications.power_equations import OperatingPoint
from sdco.applications.power_model import relax
from sdco.applications.relaxation import (
    FEASIBLE,
    Candidate,
    Lifted,
    factor_spectrum,
    least_rank_factor,
)
from sdco.core.arrays import Array


def lift(tables: Mapping[str, Any], network: Network, whole: bool = False) -> Lifted:
    """A candidate's matrix is that of the model; its point is v, and its eigenvalues are of W."""
    model, n = relax(network, whole), len(network.load)
    T, tree = model.basis, model.relaxation.tree

    def assess(x: Array) -> Candidate:
        V = _aligned(network, T, least_rank_factor(tree, model.relaxation.matrices(x)))
        values, rank = factor_spectrum(T @ V, n)
        point = OperatingPoint(network, T @ V[:, 0], model.fixed + model.outputs @ x)
        point = point.refined() if rank <= 1 else point
        violation = point.violation()
        if rank <= 1 and violation > FEASIBLE:  # a short line, or many buses, can hide a rank
            values, rank = max((factor_spectrum(V[C], n) for C in tree.cliques), key=itemgetter(1))
        cost = network.operating_cost(point.power.real)
        return Candidate(V, values, rank, point.v, cost, violation, point.power, is_factor=True)

    def local(_: Candidate) -> Candidate | None:
        if (found := local_solution(tables, network)) is None:
            return None
        return replace(found, stored=spsolve(sp.csc_matrix(T), found.point)[:, None])

    return Lifted(model.relaxation, assess, local)


def _aligned(network: Network, T: Any, V: Array) -> Array:
    """The factor, turned on each island so that its first column is the leading vector, with the
    right phase. No constraint holds the entries between two islands, so they add no rank."""
    aligned = np.zeros_like(V)
    for anchor in np.unique(network.anchor):
        island = network.anchor == anchor
        left, sizes, _ = np.linalg.svd(V[island], full_matrices=False)
        aligned[island, : len(sizes)] = left * sizes
        angle = np.angle((T @ aligned[:, 0])[anchor])
        aligned[island] *= np.exp(1j * (network.fixed_angles[anchor] - angle))
    return aligned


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
