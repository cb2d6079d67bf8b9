"""What an exam's folder remembers, in keys/exam.json: the seed, the questions and the papers."""

import hashlib
import hmac
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from sdco.classroom.records import write_json
from sdco.course.questions.question import Question
from sdco.course.questions.registry import find_kind

FORMAT = 1
KEYS = "keys"
RECORD = Path(KEYS, "exam.json")


@dataclass
class Paper:
    """Its numbers follow from the seed and its `owner`: an id, else a name, else a copy's number.

    `fingerprint` is that of the questions and answers that were first printed on it.
    """

    owner: str
    file: str
    name: str = ""
    ids: Sequence[str] = ()
    fingerprint: str = ""

    @property
    def label(self) -> str:
        return self.name or next(iter(self.ids), self.owner)


@dataclass
class Exam:
    """Every paper has the same kinds of question, whose ids are in `questions`."""

    seed: str
    name: str
    minutes: int
    questions: list[str]
    papers: list[Paper] = field(default_factory=list)

    @property
    def points(self) -> int:
        return sum(find_kind(id).minutes for id in self.questions)

    @property
    def notation(self) -> list[str]:
        return [*dict.fromkeys(text for id in self.questions for text in find_kind(id).notation)]

    def code(self, owner: str) -> str:
        """What tells a paper's pages, and its key, from all others."""
        code = derived(self.seed, "code", owner)[:8].upper()
        return f"{code[:4]}-{code[4:]}"

    def questions_of(self, paper: Paper) -> list[Question]:
        kinds = map(find_kind, self.questions)
        return [kind.draw(derived(self.seed, kind.id, paper.owner)) for kind in kinds]


def derived(seed: str, *purpose: str) -> str:
    """A further seed, from which neither `seed` nor any other can be worked out."""
    return hmac.new(json.dumps(seed).encode(), json.dumps(purpose).encode(), "sha256").hexdigest()


def fingerprint(questions: Sequence[Question]) -> str:
    texts = [
        [
            [x for x in each.items if isinstance(x, str)],
            [x.ask for x in each.parts.values()],
            each.answers,
        ]
        for each in questions
    ]
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:16]


def load_exam(folder: Path) -> Exam | None:
    if not (path := folder / RECORD).exists():
        return None
    try:
        stored = json.loads(path.read_bytes())
        is_newer = stored.pop("format") > FORMAT
        papers = [] if is_newer else [Paper(**each) for each in stored.pop("papers")]
        exam = None if is_newer else Exam(**stored, papers=papers)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{path} is damaged; write the exam into another folder, with its --seed if you have it"
        ) from None
    if is_newer:
        raise ValueError(f"{path} was written by a later release of sdco")
    return exam


def save_exam(folder: Path, exam: Exam) -> None:
    (folder / KEYS).mkdir(mode=0o700, parents=True, exist_ok=True)
    write_json(folder / RECORD, {"format": FORMAT, **asdict(exam)})
