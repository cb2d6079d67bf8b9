"""Do verdicts depend on the seed? python -m tests.benchmarks.seeds [ID ...]

The worked answer, the other right ones, the wrong ones and the mutants are judged on 20 seeds. A
mutant that raises or never ends is judged on the first alone, and one known to be right on none.
"""

import sys
from unittest.mock import patch

from tests.benchmarks.tables import header, row
from tests.course.answers import SAME, WRONG
from tests.course.mutants import HELPER, SECONDS, mutants
from tests.course.trial import IN_ROOMS, TASKS, answer, other_answers, verdict

SEEDS = range(20)


def answers(id):
    """Each with a label, and whether it is right."""
    yield "the worked answer", answer(id), True
    yield from (("another method", function, True) for function in other_answers(id))
    for old, new, _ in WRONG[id]:
        yield f"{old} -> {new}", answer(id, TASKS[id][1].answer.replace(old, new)), False
    for label, source in mutants(id).items():
        if label not in SAME.get(id, {}):
            yield label, answer(id, source, HELPER), False


def main(ids):
    header("Exercise", "Answers", "With a false verdict on some seed")
    for id in ids:
        false, tried = [], list(answers(id))
        for label, function, right in tried:
            for seed in SEEDS:
                found = verdict(id, function, seed, 10.0 if right else SECONDS)
                if (found.outcome == "passed") != right:
                    false.append(f"{label!r} (seed {seed})")
                    break
                if seed == 0 and found.message.startswith(("Your code raised", "Your code did")):
                    break
        row(id, len(tried), "; ".join(false) or "none")


if __name__ == "__main__":
    with patch("sdco.course.checking.verdicts._explains", lambda *_: False):  # no advice is needed
        main(sys.argv[1:] or IN_ROOMS)
