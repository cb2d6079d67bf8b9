"""The process that runs a student's notebook.

It reports each statement that it begins, so that one which hangs or crashes can be left out of
the next run. When the notebook calls `check`, it has the examiner drive the answer.
"""

from importlib import import_module

from sdco.course.checking.guarded_call import Caller
from sdco.course.checking.registry import Answer, Exercise, exercises
from sdco.course.checking.standing import Trial
from sdco.course.checking.verdicts import Verdict
from sdco.workbook.examining.channel import Channel
from sdco.workbook.examining.plan import Plan
from sdco.workbook.examining.processes import limit_resources
from sdco.workbook.examining.shell import Place, Shell
from sdco.workbook.examining.steps import Witness, take_steps


class Reporter(Witness):
    """The standing in the worker. Only the examiner's verdicts count, and it holds them: what
    comes back is an outcome, with a ticket in the place of the message."""

    def __init__(self, channel: Channel, left_out: set[Place], seconds: float) -> None:
        super().__init__()
        self.channel, self.left_out, self.seconds = channel, left_out, seconds

    def begin(self, place: Place) -> bool:
        self.channel.say("statement", place=place)
        return place not in self.left_out

    def error(self, text: str) -> None:
        self.channel.say("error", text=text)

    def judge(self, exercise: Exercise, function: Answer) -> Verdict:
        self.channel.say("judge", id=exercise.id)
        return self.channel.serve_calls(Caller(exercise, function, self.seconds))

    def record(self, trial: Trial, name: str, source: str) -> None:
        verdict = trial.verdict
        found = {"name": name, "source": source, "rescued": self.rescuing, "misfit": verdict.misfit}
        self.channel.say("verdict", ticket=verdict.message, stand_ins=verdict.stand_ins, **found)


def main() -> None:
    channel = Channel()
    limit_resources()
    exercises()
    for module in ("sdco.course.drawing.explore", "sdco.views.dashboards"):
        import_module(module)
    shell = Shell.instance()

    def run(plan: Plan, left_out: set[Place], seconds: float) -> None:
        channel.say("end", opened=take_steps(plan, shell, Reporter(channel, left_out, seconds)))

    channel.serve_requests(run)
