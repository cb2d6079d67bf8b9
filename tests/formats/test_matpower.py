import re

import numpy as np
import pytest
from pypower.api import case30pwl, ppoption, runopf

import sdco
from sdco.applications.networks import three_bus
from sdco.formats.matpower import read_case

TABLES = ("bus", "gen", "branch", "gencost")


def as_text(case):
    lines = ["function mpc = mine", "%% it's a comment", "mpc.version = '2';", "mpc.baseMVA = 100;"]
    for name in TABLES:
        rows = ["\t".join(map(repr, row)) + "; % a row" for row in case[name].tolist()]
        lines += [f"mpc.{name} = [", *rows, "];"]
    return "\n".join([*lines, "mpc.bus_name = {", "'50% of {A}';", "};", ""])


TEXT = as_text(three_bus())


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\t", ", ").replace("; % a row", "").encode("utf-8-sig"),
        TEXT.replace("\t240.0", " ... more\n 2.4D2").replace("'2';\n", "'2'; ").encode(),
        (TEXT + "%{\nmpc.baseMVA = 1;\n%}\nend\n").encode(),
    ],
)
def test_a_case_as_people_save_it(tmp_path, data):
    (tmp_path / "mine.m").write_bytes(data)
    case = read_case(tmp_path / "mine.m")
    assert case["baseMVA"] == 100
    assert all(np.array_equal(case[name], three_bus()[name]) for name in TABLES)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "mpc.bus_name",
            "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.x",
            "line 25: only plain values",
        ),
        ("100;", "100 * 1e3;", "line 4: only plain values"),
        ("];\nmpc.gen ", "] / 1e3;\nmpc.gen ", "line 9: only plain values"),
        ("95.0", "190/2", "line 8: expected a plain number, got '190/2'"),
        ("95.0\t", "", "line 8: a row of bus has 12 entries"),
        (TEXT[TEXT.index("];") :], "", "within bus"),
        ("mpc.bus_name", "mpc.dcline = [1 2 1];\nmpc.x", "DC lines"),
        ("mpc.bus_name", "mpc.reserves.zones = [1 1 1];\nmpc.x", "reserve zones"),
        ("mpc.gencost", "mpc.other", "must have the entry 'gencost'"),
    ],
)
def test_what_is_not_understood_is_refused(tmp_path, old, new, words):
    (tmp_path / "mine.m").write_text(TEXT.replace(old, new))
    with pytest.raises(ValueError, match=re.escape(words)):
        sdco.solve_opf(str(tmp_path / "mine.m"))


def local_cost(case):
    case["branch"][case["branch"][:, 5] == 0, 5] = 9900
    return runopf(case, ppoption(VERBOSE=0, OUT_ALL=0))["f"]


def test_binding_angle_limits_agree_with_the_local_solver(tmp_path):
    case = three_bus(90)
    free = sdco.solve_opf(case).cost
    case["branch"][1, 11] = -20
    (tmp_path / "mine.m").write_text(as_text(case))
    found = sdco.solve_opf(tmp_path / "mine.m")
    assert np.degrees(np.angle(found.voltages[2] / found.voltages[1])) == pytest.approx(-20)
    assert found.cost == pytest.approx(local_cost(case), rel=1e-5)
    assert found.cost > free + 1


def test_piecewise_linear_costs_agree_with_splitting_each_generator():
    case, split = case30pwl(), case30pwl()
    units, costs = [], []
    for unit, row in zip(case["gen"], case["gencost"]):
        p, value = row[4:].reshape(-1, 2).T
        widths = np.diff(np.append(p[:-1], np.inf).clip(max=unit[8]))
        for k, (width, slope) in enumerate(zip(widths, np.diff(value) / np.diff(p))):
            units.append(unit.copy())
            units[-1][[8, 3, 4]] = width, unit[3] * (k == 0), unit[4] * (k == 0)
            costs.append([2, 0, 0, 2, slope, 0])
    split["gen"], split["gencost"] = np.array(units), np.array(costs)
    assert sdco.solve_opf(case).lower_bound == pytest.approx(sdco.solve_opf(split).lower_bound)
    case["gencost"][0, 7] *= 10
    with pytest.raises(ValueError, match="not convex"):
        sdco.solve_opf(case)
