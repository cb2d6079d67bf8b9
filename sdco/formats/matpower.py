"""MATPOWER cases, from a .m or a .mat file, as MATPOWER's `loadcase` finds them."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from pypower import idx_brch, idx_bus, idx_cost, idx_gen

from sdco.core.text import decode
from sdco.formats.m_file import evaluate
from sdco.formats.mat_file import is_mat, variables
from sdco.formats.source import load

LARGEST_CASE = 2**24  # bytes; a case of 25,000 buses has half of that
TABLES = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")  # what version 1 returns


def _numbered(module: Any, codes: str, columns: str) -> dict[str, int]:
    """PYPOWER counts columns from 0, and MATPOWER from 1."""
    kinds = (codes, 0), (columns, 1)
    return {name: getattr(module, name) + one for names, one in kinds for name in names.split()}


# What MATPOWER's functions return, in their order, which is not that of the columns.
INDICES = {
    "idx_bus": _numbered(
        idx_bus,
        "PQ PV REF NONE",
        "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX "
        "MU_VMIN",
    ),
    "idx_gen": _numbered(
        idx_gen,
        "",
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    ),
    "idx_brch": _numbered(
        idx_brch,
        "",
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF "
        "MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
    ),
    "idx_cost": _numbered(idx_cost, "PW_LINEAR POLYNOMIAL", "MODEL STARTUP SHUTDOWN NCOST COST"),
}
SCRIPTS = {"define_constants": {k: n for names in INDICES.values() for k, n in names.items()}}


def read_case(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of a case file, as a PYPOWER dictionary of version 2."""
    data = load(path, LARGEST_CASE)
    try:
        if is_mat(path, data):
            case = _among(variables(data))
        else:
            case = _returned(*evaluate(decode(data), INDICES, SCRIPTS))
        # MATPOWER tells a missing version by the columns of gen.
        columns = getattr(case.get("gen"), "shape", (0,))[-1]
        return dict(as_version_2({"version": "2" if columns > idx_gen.APF else "1"} | case))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def as_version_2(case: Mapping[str, Any]) -> Mapping[str, Any]:
    """Version 1 keeps results in the columns where version 2 has limits."""
    version = case.get("version", "2")
    if not isinstance(version, str) and np.size(version) == 1 and np.ravel(version)[0] == 2:
        return case
    if not isinstance(version, str) or version not in ("1", "2"):
        raise ValueError(f"the version of the case must be '1' or '2', got {version!r:.30}")
    if version == "2":
        return case
    case = {**case, "version": "2"}
    # The last column that both versions share, and the widths of version 1 with its results.
    for name, last, solved in (
        ("gen", idx_gen.PMIN, (14,)),
        ("branch", idx_brch.BR_STATUS, (15, 17)),
    ):
        if np.ndim(case.get(name, ())) == 2:
            case[name], beyond = np.hsplit(np.asarray(case[name]), [last + 1])
            if (
                beyond.shape[1] + last + 1 not in solved
                and not np.isin(beyond, (0, -360, 360)).all()
            ):
                warnings.warn(
                    f"the case counts as version 1, so {name} is read up to column {last + 1}, as "
                    "in MATPOWER; set its version to '2' if the later columns hold limits",
                    stacklevel=5,
                )
    return case


def _returned(outputs: list[str], found: dict[str, Any]) -> dict[str, Any]:
    if not outputs:
        return _among(found)
    if isinstance(first := found.get(outputs[0]), dict):
        return first
    if len(outputs) < 4:
        raise ValueError(f"the function returns {outputs[0]}, which it does not make a structure")
    keys = (*TABLES[:4], outputs[4]) if len(outputs) == 5 else TABLES
    return {key: found[name] for key, name in zip(keys, outputs) if name in found} | {
        "version": "1"
    }


def _among(found: dict[str, Any]) -> dict[str, Any]:
    """The case among loose variables: mpc, the tables themselves, or the one other structure."""
    cases = [name for name, value in found.items() if isinstance(value, dict) and "bus" in value]
    if "mpc" in cases or (len(cases) == 1 and "bus" not in found):
        return found["mpc" if "mpc" in cases else cases[0]]
    if "bus" not in found:
        names = ", ".join(found)[:200] or "nothing"
        raise ValueError(f"expected a structure mpc, or baseMVA, bus, gen and branch, got {names}")
    constants = SCRIPTS["define_constants"]
    return {"version": "1"} | {key: value for key, value in found.items() if key not in constants}
