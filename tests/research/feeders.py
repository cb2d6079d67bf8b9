"""Radial networks, whose only operating point is known from a sweep."""

import numpy as np

import sdco


def feeder(seed, load=1.0, base=100.0):
    """A radial network whose lines' impedances span seven orders. `load` is in MW."""
    rng, n = np.random.default_rng(seed), 6
    S = load * 10 ** rng.uniform(-2, 0, n) * np.exp(0.5j) * [0, 1, 0, 1, 1, 1]
    z = base / load * 10 ** rng.permutation(np.linspace(-9, -2, n - 1)) * np.exp(1j)
    bus = [[k + 1, 1, s.real, s.imag, 0, 0, 1, 1, 0, 10, 1, 1.1, 0.9] for k, s in enumerate(S)]
    bus[0][1], bus[0][11:] = 3, (1, 1)
    lines = [
        [rng.integers(1, k), k, w.real, w.imag, 0, 0, 0, 0, 0, 0, 1, -360, 360]
        for k, w in enumerate(z, 2)
    ]
    gen = [[1, 0, 0, 1e3 * load, -1e3 * load, 1, base, 1, 1e3 * load, *[0] * 12]]
    tables = {"bus": bus, "branch": lines, "gen": gen, "gencost": [[2, 0, 0, 2, 20, 0]]}
    return {"version": "2", "baseMVA": base} | {k: np.array(t, float) for k, t in tables.items()}


def sweep(case):
    """The power flow of a feeder, by summing currents backwards and voltage drops forwards."""
    S = case["bus"][:, 2:4] @ [1, 1j] / case["baseMVA"]
    lines = [(int(i) - 1, int(j) - 1, r + 1j * x) for i, j, r, x in case["branch"][:, :4]]
    v = np.ones(len(S), complex)
    for _ in range(30):
        current = (S / v).conj()
        for i, j, _ in lines[::-1]:
            current[i] += current[j]
        for i, j, z in lines:
            v[j] = v[i] - z * current[j]
    return v, current[:1].conj()


def trial(seed):
    """With other units for power and for money, a large fixed cost and idle limits."""
    rng = np.random.default_rng([seed, 1])
    load, base, price = 10 ** rng.uniform([-6, -3, -9], [3, 6, 9])
    case, fixed = feeder(seed, load, base), price * load * rng.choice([0, 1e3])
    case["gencost"][0, 4:] = price, fixed
    case["gen"][0, [3, 4, 8]] *= rng.choice([1, 1e3, 1e6])
    case["branch"][:, 5] = load * rng.choice([0, 1e3, 1e9])
    cost, found = fixed + price * base * sweep(case)[1][0].real, sdco.solve_opf(case)
    if found.lower_bound > (1 + 1e-6) * cost:
        return "false"
    if found.cost is not None and not abs(found.cost - cost) <= 2e-5 * cost:
        return "false"
    return "right" if found.status == "optimal" else "undecided"
