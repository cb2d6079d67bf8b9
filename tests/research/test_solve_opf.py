import copy

import numpy as np
import pytest
from pypower.api import ext2int, makeYbus, ppoption, runopf

import sdco
from sdco.applications.networks import load_case, read_network, three_bus


@pytest.mark.parametrize(
    ("case", "bound", "rank"),
    [
        ("case3", 5789.914, 2),
        ("case6ww", 3143.975, 1),
        ("case9", 5296.686, 3),
        ("case14", 8081.526, 1),
        ("case24_ieee_rts", 63352.20, 1),
        ("case30", 576.892, 2),
        ("case39", 41862.08, 2),
        ("case57", 41737.79, 1),
    ],
)
def test_bounds_agree_with_an_independent_model(case, bound, rank):
    """The values are those of the same relaxation in CVXPY, solved by Clarabel."""
    found = sdco.solve_opf(case)
    assert (found.lower_bound, found.rank) == (pytest.approx(bound, rel=1e-5), rank)
    if rank == 1:
        assert found.cost == pytest.approx(bound, rel=1e-5)
        assert found.violation < 1e-5
    else:
        assert (found.status, found.cost, found.voltages) == ("bound_only", None, None)


def awkward_case():
    """case14 with odd bus numbers, a phase shifter, a line limit and an outage."""
    case = load_case("case14")
    for table, columns in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
        case[table][:, columns] = 200 - 7 * case[table][:, columns]
    case["branch"][7, 9], case["branch"][0, 5], case["branch"][4, 10] = 3.0, 110.0, 0
    case["bus"][4, 4] = 2.0
    return case


@pytest.mark.parametrize("case", [three_bus(60), load_case("case6ww"), awkward_case()])
def test_voltages_agree_with_pypowers_local_solver(case):
    before = copy.deepcopy(case)
    found = sdco.solve_opf(case)
    assert all(np.array_equal(case[key], before[key]) for key in case)
    before["branch"][before["branch"][:, 5] == 0, 5] = 9900
    local = runopf(before, ppoption(VERBOSE=0, OUT_ALL=0))
    assert found.cost == pytest.approx(local["f"], rel=1e-5)
    voltages = local["bus"][:, 7] * np.exp(1j * np.radians(local["bus"][:, 8]))
    assert found.voltages == pytest.approx(voltages, abs=1e-3)
    assert found.generation.real == pytest.approx(local["gen"][:, 1], abs=0.1)


def test_admittances_agree_with_pypower():
    inner = ext2int(awkward_case())
    Y, sending, receiving = makeYbus(inner["baseMVA"], inner["bus"], inner["branch"])
    network = read_network(awkward_case())
    assert np.allclose(network.admittance.toarray(), Y.toarray())
    ends = np.vstack([sending.toarray(), receiving.toarray()])
    assert np.allclose(network.end_admittance.toarray(), ends)


def test_too_much_load_is_infeasible():
    case = load_case("case9")
    case["bus"][:, 2] *= 5
    assert sdco.solve_opf(case).status == "infeasible"


@pytest.mark.parametrize(
    ("table", "place", "value", "words"),
    [
        ("gen", (0, 0), 17, "refers to bus 17"),
        ("bus", (1, 0), 1, "repeated"),
        ("bus", (1, 2), np.nan, r"\[1, 2\] is NaN"),
        ("gen", (0, 9), 3000, "Pmin = 3000 above Pmax = 2000"),
        ("gencost", (0, 4), -1, "not a convex quadratic"),
        ("branch", (0, slice(2, 4)), 0, "from bus 1 to bus 3 has no impedance"),
        ("gen", (slice(None), 7), 0, "generator in service"),
    ],
)
def test_bad_tables_are_named(table, place, value, words):
    case = three_bus()
    case[table][place] = value
    with pytest.raises(ValueError, match=words):
        sdco.solve_opf(case)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"case9.*got 'case10'"):
        sdco.solve_opf("case10")
