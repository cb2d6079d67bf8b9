from sdco.classroom.copies import copied_from
from tests import synthetic


def test_copies_are_flagged_but_short_or_own_answers_are_not():
    tasks = {task.id: task.answer for task in synthetic.lesson("1").tasks}
    assert copied_from(tasks["1.7"].replace("rp", "primal")) == "the worked answer to 1.7"
    assert copied_from(tasks["1.3"]) is None
    assert copied_from(tasks["1.7"].replace("cho_solve(cho_factor(M),", "solve(M,")) is None
