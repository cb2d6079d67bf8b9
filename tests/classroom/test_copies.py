import ast
import re

import pytest

from sdco.classroom import copies
from sdco.classroom.copies import Copies
from sdco.course.checking.registry import exercises
from sdco.workbook.report import Entry
from tests.course.answers import OTHER
from tests.course.trial import TASKS

OWN = """def nt_weight(K, x, s):
    out = []
    for X, S in zip(K.blocks(x), K.blocks(s)):
        L = np.linalg.cholesky(0.5 * (S + S.T))
        values, vectors = np.linalg.eigh(L.T @ X @ L)
        middle = vectors @ np.diag(np.sqrt(np.maximum(values, 0))) @ vectors.T
        out.append(np.linalg.solve(L.T, np.linalg.solve(L.T, middle).T).T)
    return K.join(out)"""
PROOF = """Diagonalise $x = Q D Q^T$ and write $t$ for $Q^T s Q$, which is still semidefinite. The
scalar product is then a sum of terms $d_i t_{ii}$, none of which is negative, so each of them has
to vanish. Wherever $d_i$ is positive the diagonal entry is zero, and with it the whole row of $t$.
That leaves $D t = 0$, and we only have to rotate back."""


def flagged(id, answers):
    found = Copies(TASKS[id][1])
    for student, answer in answers.items():
        found.add(student, answer if isinstance(answer, Entry) else Entry("passed", answer))
    return [(group.place, group.students) for group in found.flagged()]


def disguised(source):
    """With other names, no comments, and a useless line after each one."""
    tree = ast.parse(source)
    nodes = list(ast.walk(tree))
    own = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    for node in nodes:
        if isinstance(node, ast.Name) and node.id in own:
            node.id = f"my_{node.id}"
    padding = ast.parse("pass\nunused = np.zeros(3) + 1\nprint('step', end='')").body
    tree.body[0].body = [each for line in tree.body[0].body for each in (*padding, line)]
    return ast.unparse(tree)


@pytest.mark.parametrize("id", ["1.4", "1.7", "2.6", "3.6", "4.8", "5.4", "P2.3"])
def test_a_disguised_worked_answer_is_flagged(id):
    assert flagged(id, {"a": disguised(TASKS[id][1].answer)}) == [("the worked answer", ["a"])]


def test_a_disguised_answer_of_another_student_or_of_the_package_is_flagged():
    assert flagged("1.4", {"a": OWN, "b": "def f(): pass", "c": disguised(OWN)}) == [
        ("", ["a", "c"])
    ]
    place, source, _ = next(e for e in copies._package_functions() if "def ipc_step" in e[1])
    assert flagged("4.8", {"a": disguised(source)}) == [(place, ["a"])]


def test_a_broken_helper_hides_no_copy():
    assert flagged("1.7", {"a": "def helper(:\n    pass\n" + TASKS["1.7"][1].answer})


def test_no_right_answer_by_another_method_is_flagged():
    nodes = ast.parse(OTHER).body
    for id, exercise in exercises().items():
        own = [ast.unparse(node) for node in nodes if getattr(node, "name", "") == exercise.name]
        assert flagged(id, dict(enumerate(own))) == [], id


@pytest.mark.parametrize("id", ["1.3", "2.2", "3.3", "4.7", "1.A", "4.A"])
def test_a_short_answer_raises_no_flag(id):
    task = TASKS[id][1]
    assert flagged(id, dict.fromkeys("ab", task.solution if task.written else task.answer)) == []


def test_what_much_of_the_class_shares_is_forced_unless_it_is_the_worked_answer():
    assert flagged("1.4", dict.fromkeys(range(12), OWN)) == []
    assert len(flagged("1.4", dict.fromkeys(range(12), TASKS["1.4"][1].answer))[0][1]) == 12


def test_a_proof_is_flagged_with_other_letters_and_padding_but_not_for_its_formulas():
    def padded(text):
        return "Let us begin. " + text.replace("x", "u").replace(". ", ". Note this well. ", 2)

    renamed = re.sub(r"\$.*?\$", lambda match: match[0].replace("t", "r"), PROOF)
    assert flagged("1.B", {"a": PROOF, "b": f"First of all. {renamed} Done."}) == [("", ["a", "b"])]
    model = TASKS["1.C"][1].solution
    assert flagged("1.C", {"a": padded(model)}) == [("the worked answer", ["a"])]
    formulas = " gives ".join(re.findall(r"\$[^$]+\$", model))
    question = TASKS["2.E"][1].statement
    assert flagged("1.C", {"a": formulas}) == flagged("2.E", dict.fromkeys("ab", question)) == []


def test_the_same_photo_is_flagged():
    same, other = (Entry("written", "See.", files={key: "a.png"}) for key in ("1.png", "2.png"))
    assert flagged("1.B", {"a": same, "b": other, "c": same}) == [("", ["a", "c"])]
