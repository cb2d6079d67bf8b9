"""Power networks: MATPOWER-style tables, checked and converted to per-unit arrays."""

import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np
import scipy.sparse as sp
from pypower import idx_brch as branches
from pypower import idx_bus as buses
from pypower import idx_cost as costs
from pypower import idx_gen as gens
from scipy.sparse.csgraph import connected_components

from sdco.core.arrays import Array
from sdco.formats.matpower import TABLES, as_version_2, read_case

Case = str | os.PathLike[str] | Mapping[str, Any]

PYPOWER_CASES = (
    *("case6ww", "case9", "case14", "case24_ieee_rts", "case30", "case39", "case57", "case118"),
    "case300",
)
UNSUPPORTED = {"dcline": "DC lines", "A": "user constraints", "N": "user costs"}
UNSUPPORTED |= {"reserves": "reserve zones", "if": "interface limits", "softlims": "soft limits"}
UNSUPPORTED |= {"storage": "storage units", "switch": "switches", "busdc": "DC grids"}
UNSUPPORTED |= {"bus3p": "three-phase buses", "userfcn": "callbacks"}
# Tables that leave the problem as it is: the results of an earlier run, labels and places.
HARMLESS = re.compile(
    r"order|internal|om|x|mu|var|lin|nln|nle|nli|qdc|nlc|cost|raw|d?g|df|d2f"
    r"|(\w+_)?(names?|labels?|ids?|coord\w*|geo\w*|xy|lat|lon|latitude|longitude)"
)
MAY_BE_INFINITE = {
    "gen": (gens.QMAX, gens.QMIN, gens.PMAX, gens.PMIN, *range(gens.RAMP_AGC, gens.APF)),
    "branch": (branches.RATE_A, branches.RATE_B, branches.RATE_C, branches.ANGMIN, branches.ANGMAX),
}


@dataclass(frozen=True, eq=False)
class Network:
    """The elements in service, in per unit, with buses numbered from 0.

    A range has the shape (count, 2): a lower and an upper limit, possibly infinite. Each line
    has two ends, so `ends`, `end_admittance` and `rating` have twice as many rows as there are
    lines: first the sending ends, then the receiving ones.
    """

    base_mva: float
    bus_numbers: Array
    reference: int
    anchor: Array  # for each bus, the first reference bus of its island, or else the first bus
    fixed_angles: dict[int, float]  # at the anchors and reference buses, with `reference` at 0
    load: Array  # complex power drawn at each bus
    voltage_range: Array
    admittance: Any  # Y, with Y v the currents injected at the buses
    shunts: Array  # the part of its diagonal that belongs to no line
    ends: Array  # the bus at each end
    end_admittance: Any  # gives the current that enters the line at each end
    rating: Array  # the limit on the apparent power at each end
    angle_range: Array  # for each line, the sending angle less the receiving one, in radians
    generator_bus: Array
    p_range: Array
    q_range: Array
    cost: Array  # for each generator, the coefficients of 1, p and p², in $/h
    kinks: tuple[Array, ...]  # and rows (c0, c1): the largest c0 + c1 p, if positive, is added

    @property
    def typical_load(self) -> float:
        """The mean size of the loads, or without any, the least limit on a generator's output."""
        loads, limits = np.abs(self.load[self.load != 0]), np.abs(self.p_range[self.p_range != 0])
        return float(loads.mean() if loads.size else limits.min(initial=1.0))

    def in_units_of(self, unit: float) -> "Network":
        """The same network on a base that is `unit` times as large."""
        powers = "load", "admittance", "shunts", "end_admittance", "rating", "p_range", "q_range"
        return replace(
            self,
            base_mva=self.base_mva * unit,
            cost=self.cost * unit ** np.arange(3),
            kinks=tuple(lines * [1, unit] for lines in self.kinks),
            **{name: getattr(self, name) / unit for name in powers},
        )

    def operating_cost(self, p: Array) -> float:
        extra = sum((lines @ [1, output]).max(initial=0.0) for lines, output in zip(self.kinks, p))
        return float(np.sum(self.cost * p[:, None] ** np.arange(3)) + extra)


def three_bus(limit: float = 50.0) -> dict[str, Any]:
    """The 3-bus network of Lesieutre, Molzahn, Borden and DeMarco, as a PYPOWER dictionary.

    From "Examining the limits of the application of semidefinite programming to power flow
    problems" (2011), with the angle limits of PGLib-OPF. `limit` is that of line 3-2, in MVA.
    """
    loads = [(1, 3, 110, 40), (2, 2, 110, 40), (3, 2, 95, 50)]
    lines = [
        (1, 3, 0.065, 0.62, 0.45, 0),
        (3, 2, 0.025, 0.75, 0.7, limit),
        (1, 2, 0.042, 0.9, 0.3, 0),
    ]
    units = [(1, 2000, 0.11, 5.0), (2, 2000, 0.085, 1.2), (3, 0, 0.0, 0.0)]
    return _case(
        bus=[[*row, 0, 0, 1, 1, 0, 240, 1, 1.1, 0.9] for row in loads],
        branch=[[*row, 0, 0, 0, 0, 1, -30, 30] for row in lines],
        gen=[[bus, 0, 0, 1000, -1000, 1, 100, 1, top, *[0] * 12] for bus, top, *_ in units],
        gencost=[[2, 0, 0, 3, square, linear, 0] for *_, square, linear in units],
    )


def five_bus() -> dict[str, Any]:
    """The 5-bus network of Bukhsh, Grothey, McKinnon and Trodden, which has two local optima.

    From "Local solutions of the optimal power flow problem" (2013).
    """
    loads = [(1, 3, 0, 0), (2, 1, 130, 20), (3, 1, 130, 20), (4, 1, 65, 10), (5, 2, 0, 0)]
    lines = [(1, 2, 0.04, 0.09, 0), (1, 3, 0.05, 0.1, 0), (2, 4, 0.55, 0.9, 0.45)]
    lines += [(3, 5, 0.55, 0.9, 0.45), (4, 5, 0.06, 0.1, 0), (2, 3, 0.07, 0.09, 0)]
    return _case(
        bus=[[*row, 0, 0, 1, 1, 0, 345, 1, 1.05, 0.95] for row in loads],
        branch=[[*row, 2500, 0, 0, 0, 0, 1, -360, 360] for row in lines],
        gen=[[bus, 0, 0, 1800, -30, 1, 100, 1, 5000, *[0] * 12] for bus in (1, 5)],
        gencost=[[2, 0, 0, 3, 0, price, 0] for price in (4, 1)],
    )


def _case(**tables: Any) -> dict[str, Any]:
    return {"version": "2", "baseMVA": 100.0} | {k: np.array(t, float) for k, t in tables.items()}


def load_case(case: Case) -> Mapping[str, Any]:
    """The tables of a named network or a MATPOWER file, or the dictionary that was given."""
    if isinstance(case, Mapping):
        return as_version_2(case)
    endings = ".m", ".mat", ".m.gz", ".mat.gz"
    if isinstance(case, os.PathLike) or (isinstance(case, str) and case.lower().endswith(endings)):
        return read_case(case)
    name = case if isinstance(case, str) else None
    if name in ("case3", "case3_lmbd"):
        return three_bus()
    if name == "wb5":
        return five_bus()
    if name in PYPOWER_CASES:
        return getattr(import_module(f"pypower.{case}"), case)()
    names = ", ".join(("case3", "wb5", *PYPOWER_CASES))
    raise ValueError(
        f"case must be a .m or .mat file, a PYPOWER dictionary or one of {names}, got {case!r:.200}"
    )


def read_network(case: Mapping[str, Any]) -> Network:
    """Check a PYPOWER dictionary, which is left unchanged, and convert it."""
    _refuse_extensions(case)
    base, *others = _table(case, "baseMVA", 1).ravel().tolist()
    if others or base <= 0:
        raise ValueError(f"case['baseMVA'] must be one positive number, got {case['baseMVA']}")
    bus, gen = _table(case, "bus", buses.VMIN + 1), _table(case, "gen", gens.PMIN + 1)
    line = _table(case, "branch", branches.BR_STATUS + 1)
    _check_columns(bus, line)

    live = bus[:, buses.BUS_TYPE] != buses.NONE
    at = _bus_positions(bus, live, "gen", gen[:, gens.GEN_BUS])
    ends = _bus_positions(bus, live, "branch", line[:, [branches.F_BUS, branches.T_BUS]])
    running = (gen[:, gens.GEN_STATUS] > 0) & (at >= 0)
    closed = (line[:, branches.BR_STATUS] > 0) & (ends >= 0).all(axis=1)
    if not running.any():
        raise ValueError("case must have a generator in service, got none")
    smooth, kinks = zip(*map(_cost, _active_costs(case, running)))
    bus, gen, line, ends = bus[live], gen[running], line[closed], ends[closed].T.ravel()
    if gen[:, gens.PC1 : gens.PC2 + 1].any():
        raise ValueError("case['gen'] holds capability curves (Pc1, Pc2), which are not supported")
    is_load = (gen[:, gens.PMIN] < 0) & (gen[:, gens.PMAX] == 0)
    # One reactive limit fixes a load's power factor. With two it is a generator, as in PGLib-OPF.
    if (is_load & ((gen[:, gens.QMIN] == 0) != (gen[:, gens.QMAX] == 0))).any():
        raise ValueError("case['gen'] holds dispatchable reactive loads, which are not supported")

    end_admittance = _end_admittance(line, ends, len(bus))
    incidence = sp.csr_array((np.ones(len(ends)), (ends, range(len(ends)))), (len(bus), len(ends)))
    shunts = (bus[:, buses.GS] + 1j * bus[:, buses.BS]) / base
    reference = int(np.argmax(bus[:, buses.BUS_TYPE] == buses.REF))
    anchor, fixed_angles = _anchors(bus, ends, reference)
    rating = line[:, branches.RATE_A] / base
    return Network(
        base_mva=base,
        bus_numbers=bus[:, buses.BUS_I].astype(int),
        reference=reference,
        anchor=anchor,
        fixed_angles=fixed_angles,
        load=(bus[:, buses.PD] + 1j * bus[:, buses.QD]) / base,
        voltage_range=_range("bus", "V", bus[:, [buses.VMIN, buses.VMAX]]),
        admittance=sp.csr_array(incidence @ end_admittance + sp.diags_array(shunts)),
        shunts=shunts,
        ends=ends,
        end_admittance=end_admittance,
        rating=np.tile(np.where(rating > 0, rating, np.inf), 2),
        angle_range=_angle_range(line),
        generator_bus=at[running],
        p_range=_range("gen", "P", gen[:, [gens.PMIN, gens.PMAX]]) / base,
        q_range=_range("gen", "Q", gen[:, [gens.QMIN, gens.QMAX]]) / base,
        cost=np.array(smooth) * base ** np.arange(3),
        kinks=tuple(lines * [1, base] for lines in kinks),
    )


def _refuse_extensions(case: Mapping[str, Any]) -> None:
    """Text and lone numbers are taken for remarks; any further table may change the problem."""
    for key, feature in UNSUPPORTED.items():
        if _size(case.get(key), labels=True):
            raise ValueError(f"case[{key!r}] holds {feature}, which are not supported")
    for key, value in case.items():
        if key not in TABLES and not HARMLESS.fullmatch(str(key)) and _size(value) > 1:
            raise ValueError(
                f"case[{key!r}] holds a table that is not understood; remove it if it does not "
                "change the problem"
            )


def _size(value: Any, labels: bool = False) -> int:
    """How many numbers an entry holds, and perhaps labels."""
    if isinstance(value, Mapping | list | tuple):
        parts = value.values() if isinstance(value, Mapping) else value
        return sum(_size(part, labels) for part in parts)
    if value is None or (not labels and np.asarray(value).dtype.kind in "US"):
        return 0
    return int(np.prod(np.shape(value)))


def _check_columns(bus: Array, line: Array) -> None:
    numbers, kind, top = bus[:, [buses.BUS_I, buses.BUS_TYPE, buses.VMAX]].T
    status, rating = line[:, [branches.BR_STATUS, branches.RATE_A]].T
    for key, wanted, column, good in (
        ("bus", "whole bus numbers", numbers, (numbers % 1 == 0) & (np.abs(numbers) < 2**53)),
        ("bus", "types from 1 to 4", kind, np.isin(kind, (1, 2, 3, 4))),
        ("bus", "a positive Vmax", top, (top > 0) | (kind == buses.NONE)),
        ("branch", "the status 0 or 1", status, np.isin(status, (0, 1))),
        ("branch", "no negative rating", rating, (rating >= 0) | (status == 0)),
    ):
        if not good.all():
            raise ValueError(f"case[{key!r}] must have {wanted}, got {column[~good][0]:g}")


def _anchors(bus: Array, ends: Array, reference: int) -> tuple[Array, dict[int, float]]:
    links = sp.coo_array((np.ones(len(ends) // 2), tuple(ends.reshape(2, -1))), (len(bus),) * 2)
    island = connected_components(links, directed=False)[1]
    is_reference = bus[:, buses.BUS_TYPE] == buses.REF
    order = np.argsort(~is_reference, kind="stable")
    anchor = order[np.unique(island[order], return_index=True)[1]][island]
    is_anchor = anchor == np.arange(len(bus))
    if (further := np.flatnonzero(is_reference & ~is_anchor)).size:
        first, second = bus[[anchor[further[0]], further[0]], buses.BUS_I]
        warnings.warn(
            f"buses {first:.0f} and {second:.0f} are both reference buses; as in MATPOWER, the "
            "angle of every reference bus is fixed at its Va, which can raise the cost",
            stacklevel=4,
        )
    angles = np.radians(bus[:, buses.VA] - bus[reference, buses.VA])
    return anchor, {int(k): angles[k] for k in np.flatnonzero(is_reference | is_anchor)}


def _active_costs(case: Mapping[str, Any], running: Array) -> Array:
    """The rows of the generators in service. A second half of the table prices reactive power."""
    if not _size(case.get("gencost"), labels=True):
        raise ValueError(
            "case must have the entry 'gencost'; without the costs of its generators it describes "
            "a power flow, and cannot be optimized"
        )
    cost, count = _table(case, "gencost", costs.COST + 1), len(running)
    if len(cost) not in (count, 2 * count):
        raise ValueError(f"case['gencost'] must have {count} rows, got {len(cost)}")
    for row in cost[count:][running[: len(cost) - count]]:
        piecewise = row[costs.MODEL] == costs.PW_LINEAR
        if (row[costs.COST + 1 :: 2] if piecewise else row[costs.COST :]).any():
            raise ValueError(
                "case['gencost'] holds costs of reactive power, which are not supported"
            )
    return cost[:count][running]


def _table(case: Mapping[str, Any], key: str, columns: int) -> Array:
    if key not in case:
        found = ", ".join(map(str, case)) or "none"
        raise ValueError(f"case must have the entry {key!r}; its entries are: {found}")
    try:
        if np.iscomplexobj(case[key]):
            raise TypeError
        table = np.array(case[key], dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise ValueError(f"case[{key!r}] must be a rectangular table of real numbers") from None
    if key == "branch" and not table.size:
        return np.empty((0, columns))
    if not table.size:
        raise ValueError(f"case[{key!r}] is empty")
    if table.ndim != 2 or table.shape[1] < columns:
        raise ValueError(f"case[{key!r}] must have at least {columns} columns, got {table.shape}")
    wrong = ~np.isfinite(table)
    for column in MAY_BE_INFINITE.get(key, ()):
        wrong[:, column : column + 1] = np.isnan(table[:, column : column + 1])
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        kind = "NaN" if np.isnan(table[row, column]) else "infinite"
        raise ValueError(f"case[{key!r}] must hold numbers, but entry [{row}, {column}] is {kind}")
    return table


def _bus_positions(bus: Array, live: Array, key: str, numbers: Array) -> Array:
    """Where the buses with these numbers stand among the live ones; -1 for an isolated bus."""
    position = dict(zip(bus[:, buses.BUS_I], np.where(live, np.cumsum(live) - 1, -1)))
    if len(position) < len(bus):
        raise ValueError("case['bus'] must give each bus its own number, but one is repeated")
    if unknown := [number for number in numbers.flat if number not in position]:
        raise ValueError(f"case[{key!r}] refers to bus {unknown[0]:g}, which case['bus'] lacks")
    return np.array([position[number] for number in numbers.flat], int).reshape(numbers.shape)


def _end_admittance(line: Array, ends: Array, n: int) -> Any:
    """The π model of a line behind an ideal transformer at its sending end."""
    impedance = line[:, branches.BR_R] + 1j * line[:, branches.BR_X]
    if not impedance.all():
        first = line[np.argmin(np.abs(impedance))]
        raise ValueError(f"the line from bus {first[0]:g} to bus {first[1]:g} has no impedance")
    series = 1 / impedance
    own = series + 0.5j * line[:, branches.BR_B]
    ratio = np.where(line[:, branches.TAP] != 0, line[:, branches.TAP], 1.0)
    tap = ratio * np.exp(1j * np.radians(line[:, branches.SHIFT]))
    values = np.concatenate([own / ratio**2, own, -series / tap.conj(), -series / tap])
    rows = np.tile(np.arange(len(ends)), 2)
    columns = np.concatenate([ends, np.roll(ends, len(line))])
    return sp.csr_array((values, (rows, columns)), shape=(len(ends), n))


def _angle_range(line: Array) -> Array:
    """As in MATPOWER, a limit is absent at ±360 degrees and beyond, or when both are 0."""
    if line.shape[1] == branches.ANGMAX:
        raise ValueError("case['branch'] has 12 columns: an angmin, but no angmax")
    if line.shape[1] < branches.ANGMAX:
        return np.tile([-np.inf, np.inf], (len(line), 1))
    degrees = _range("branch", "ang", line[:, [branches.ANGMIN, branches.ANGMAX]])
    if (degrees * [1, -1] > 180).any():
        raise ValueError("case['branch'] has angle limits that allow nothing within ±180 degrees")
    absent = (np.abs(degrees) >= 360) | ~degrees.any(axis=1, keepdims=True)
    return np.where(absent, [-np.inf, np.inf], np.radians(degrees))


def _range(key: str, name: str, limits: Array) -> Array:
    for low, high in limits:
        if low > high:
            raise ValueError(f"case[{key!r}] has {name}min = {low:g} above {name}max = {high:g}")
        if low == high and np.isinf(low):
            raise ValueError(f"case[{key!r}] has {name}min = {name}max = {low:g}")
    return limits


def _cost(row: Array) -> tuple[Array, Array]:
    """A convex cost, as a quadratic and the lines by which later segments exceed the first."""
    piecewise = row[costs.MODEL] == costs.PW_LINEAR
    if not (piecewise or row[costs.MODEL] == costs.POLYNOMIAL):
        raise ValueError(f"case['gencost'] holds the unknown cost model {row[costs.MODEL]:g}")
    count = row[costs.NCOST] * (1 + piecewise)
    if row[costs.NCOST] % 1 or not 4 * piecewise <= count <= len(row) - costs.COST:
        raise ValueError(
            f"a row of case['gencost'] does not hold the {count:g} numbers it announces"
        )
    numbers = row[costs.COST : costs.COST + int(count)]
    if not piecewise:
        coefficients = np.append(numbers[::-1], np.zeros(3))
        if coefficients[3:].any() or coefficients[2] < 0:
            raise ValueError("case['gencost'] holds a cost that is not a convex quadratic")
        return coefficients[:3], np.empty((0, 2))
    p, value = numbers.reshape(-1, 2).T
    if not (np.diff(p) > 0).all():
        raise ValueError("case['gencost'] holds a piecewise-linear cost whose points are unsorted")
    slopes = np.diff(value) / np.diff(p)
    if (np.diff(slopes) < -1e-6 * np.abs(slopes).max()).any():
        raise ValueError("case['gencost'] holds a piecewise-linear cost that is not convex")
    lines = np.column_stack([value[:-1] - slopes * p[:-1], slopes])
    return np.append(lines[0], 0.0), lines[1:] - lines[0]
