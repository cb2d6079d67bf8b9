"""Checks of the change of units and of the common Lyapunov function."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course.checking import expect
from sdco.course.checking.advice import situation
from sdco.course.checking.expect import CASES, Mistake, matches, require, same
from sdco.course.checking.registry import Answer
from sdco.course.random_problems import random_problem, random_start
from sdco.course.session1 import inverse, product, transpose


def change_units(answer: Answer, rng: Generator) -> None:
    for K, m in (CASES[2], CASES[0], CASES[3]):
        problem = A, b, c, _ = random_problem(rng, K, m)[0]
        z = x, y, s = random_start(rng, problem)
        orders = [len(X) for X in K.blocks(x)]
        d = K.join(np.diag(rng.uniform(1.5, 2, n).round(1) + np.arange(n)) for n in orders)
        new_problem, new_z = expect.parts(answer(problem, z, d), "problem", "z")
        *data, cone = expect.parts(new_problem, "A", "b", "c", "K")
        require(isinstance(cone, Cone) and cone == K, "The cone should stay as it is.")
        new_A, new_b, new_c = map(expect.array, data, (A.shape, b.shape, c.shape), "Abc")
        new_x, new_y, new_s = expect.triple(new_z, K, m)
        require(
            matches(new_x, transpose(K, new_x)),
            "With numbers alone you are right, but in a matrix block your x' is not symmetric. "
            "Print a block of it, and ask which unit each entry has been given.",
        )
        slips = {
            "Your x' is d x d: the change goes the wrong way.": product(K, d, d, x, d, d),
            "Your x' is x itself.": product(K, d, x, d),
            "Your unit for entry (j, k) is √(d_j d_k), but x has d on both sides.": product(
                K, d**0.5, x, d**0.5
            ),
        }
        with situation(pointer=_about_the_units(x / new_x, product(K, d, np.ones(K.size), d))):
            same(product(K, d, new_x, d), x, "Your x' is wrong: d x' d should be x", slips)
        same(new_b, b, "b should stay as it is")
        same(new_y, y, "y should stay as it is")
        for name, found, old, claim in (
            ("A", new_A, A, "x' is right. The new A should keep A(x)"),
            ("c", new_c, c, "x' and A' are right. The new c should keep <c, x>"),
            ("s", new_s, s, "The primal side is right. The new s should keep <x, s>"),
        ):
            like_x = (
                f"Your {name} changes as x does. What has become of μ(z), and of the residuals?"
            )
            slips = {like_x: _between(K, inverse(K, d), old), f"Your {name} has not changed.": old}
            if name == "s":
                rebuilt = "Your s is c - A*(y), which is right only at a feasible z."
                slips[rebuilt] = _between(K, d, c - y @ A)
            same(found, _between(K, d, old), f"{claim}, whatever x is", slips)


def _about_the_units(used: Array, right: Array) -> str:
    k = np.abs(used / right - 1).argmax()
    return (
        f"You give entry [{k}] the unit {used[k]:.4g}, where d x' d gives it {right[k]:.4g}. Which "
        "entries of d multiply entry (j, k) of a block?"
    )


def _between(K: Cone, d: Array, u: Array) -> Array:
    """d u d, for an element u or for each row of u."""
    return np.apply_along_axis(lambda row: product(K, d, row, d), -1, u)


def _families(rng: Generator) -> Iterator[tuple[list[Array], bool, str]]:
    """Matrices, whether they share a Lyapunov function, and advice. No case is close."""

    def disguised(matrices: list[Array]) -> list[Array]:
        n = len(matrices[0])
        frame = np.linalg.qr(rng.normal(size=(n, n)))[0] @ (np.eye(n) + np.eye(n, k=1))
        return [(frame @ F @ np.linalg.inv(frame)).round(3) for F in matrices]

    turn = rng.uniform(0.5, 1) * np.array([[0, 1], [-1, 0]])  # it keeps the length of v
    yield disguised([turn - np.diag([0.05, 4]), -turn - np.diag([4, 0.05])]), True, ""
    # This P, which is far from diagonal, makes each Fᵀ P + P F a negative multiple of I.
    P = np.full((3, 3), 0.9) + np.eye(3) / 10
    skews = rng.choice([-1, 1], (3, 3, 3)) * np.triu(rng.uniform(1, 3, (3, 3, 3)), 1)
    yield list(np.linalg.solve(P, skews - skews.mT - np.eye(3)).round(3) / 10), True, ""
    shear = np.triu(rng.uniform(1.5, 2, (3, 3)), 1) - np.eye(3) / 2  # shear + shearᵀ is unstable
    yield disguised([shear, shear - np.eye(3), shear.T]), False, ""
    advice = "You are right on lists of stable matrices, but this matrix is unstable. Does "
    advice += "your model ask for a definite P too?"
    yield disguised([turn + np.diag([1.0, 2])]), False, advice


def common_lyapunov(answer: Answer, rng: Generator) -> None:
    for matrices, exists, advice in _families(rng):
        with situation(f"This list has {'a' if exists else 'no'} common Lyapunov function."):
            P, Z = expect.parts(answer(matrices), "P", "Z")
            require((P is None) != (Z is None), "Exactly one of P and Z should be None.")
            if P is not None:
                P = expect.array(P, matrices[0].shape, "P")
                same(P, P.T, "P should equal its transpose", tol=1e-6)
                if fault := _fault_of_p(matrices, P):
                    raise Mistake(f"{fault} {advice or _about_p(matrices, P, exists)}")
            else:
                Z = expect.array(Z, np.shape(matrices), "Z, with one matrix for each F,")
                # The advice comes first, since an iterate that is no certificate may also have
                # lost its symmetry to rounding, which is not the student's mistake.
                if (fault := _fault_of_z(matrices, Z)) and advice:
                    raise Mistake(f"{fault} {advice}")
                same(Z, Z.mT, "Each Z_k should equal its transpose", tol=1e-6)
                if fault:
                    raise Mistake(f"{fault} {_about_z(matrices, Z, exists)}")


def _lowest(matrix: Array) -> float:
    return float(np.linalg.eigvalsh(matrix)[0])


def _fault_of_p(matrices: list[Array], P: Array) -> str:
    """Why P is no common Lyapunov function, or nothing if it is one."""
    margin = 1e-9 * np.abs(P).max()
    if _lowest(P) <= margin:
        return f"Your P should be positive definite, but it has the eigenvalue {_lowest(P):.3g}."
    for k, F in enumerate(matrices):
        if (highest := -_lowest(-F.T @ P - P @ F)) >= -margin:
            return (
                f"For matrices[{k}], your Fᵀ P + P F should be negative definite, but it has the "
                f"eigenvalue {highest:.3g}."
            )
    return ""


def _about_p(matrices: list[Array], P: Array, exists: bool) -> str:
    """A related question that this wrong P does answer."""
    if np.abs(P).max() < 1e-6:
        return "It is nearly 0. Does your model allow P = 0, which meets any inequality ⪰ 0?"
    diagonal, basis = np.diag(np.diag(P)), "Do you build P from the basis that your model uses?"
    for others, other_P, advice in (
        (matrices, -P, "But -P is one: a sign is wrong, in the model or where you read P."),
        ([F.T for F in matrices], P, "It suits F P + P Fᵀ: the transpose is on the wrong factor."),
        ([-F for F in matrices], P, "It makes each Fᵀ P + P F positive definite: a sign is wrong."),
        (matrices, P + np.eye(len(P)), "But P + I is one. Do you read P from a block P - I of s?"),
        (matrices, P + diagonal, f"It would do with twice its diagonal. {basis}"),
        (matrices, P - diagonal / 2, f"It would do with half its diagonal. {basis}"),
    ):
        if not _fault_of_p(others, other_P):
            return advice
    suited = [k for k, F in enumerate(matrices) if not _fault_of_p([F], P)]
    if exists:
        return (
            f"It suits only matrices{suited}. " * bool(suited)
            + "Has each F a block of its own, with both terms?"
        )
    return "Which status of the solver means that there is no P, and do you test for that one?"


def _fault_of_z(matrices: list[Array], Z: Array) -> str:
    """Why Z is no certificate, or nothing if it is one."""
    if not Z.any():
        return "Your Z_k should not all be zero."
    Z, scale = Z / np.abs(Z).max(), "where the largest entry of Z is 1."
    if (low := min(map(_lowest, Z))) <= -1e-7:
        return f"Each Z_k should be semidefinite, but one has the eigenvalue {low:.3g}, {scale}"
    if (low := _lowest(np.sum([F @ U + U @ F.T for F, U in zip(matrices, Z)], axis=0))) <= -1e-6:
        return (
            "You return Z, but the sum of F_k Z_k + Z_k F_kᵀ is not positive semidefinite: it has "
            f"the eigenvalue {low:.3g}, {scale}"
        )
    return ""


def _about_z(matrices: list[Array], Z: Array, exists: bool) -> str:
    """A related question that this wrong Z does answer."""
    if np.abs(Z).max() < 1e-6:
        return (
            "Your Z is nearly 0, and a certificate is an iterate that has run far away. Was the "
            "solver undecided, as it is for a model without an objective?"
        )
    if not _fault_of_z(matrices, -Z):
        return "But -Z is a certificate."
    if exists and np.abs(Z).max() < 1e6:
        return "It has not run away as a certificate does. Which status means that there is no P?"
    if exists:
        return (
            "So your model is infeasible where it should not be. Look at the signs of its blocks, "
            "and at whether its unknowns can make every symmetric P."
        )
    if not _fault_of_z([F.T for F in matrices], Z):
        return "It suits Fᵀ Z + Z F: the transpose is on the wrong factor."
    return "Which of x and s is the certificate, and which of its blocks belong to the F_k?"
