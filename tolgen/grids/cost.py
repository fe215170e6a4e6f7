"""A rough model of a task's time on one core, for ordering work and for estimates of time left."""

from tolgen.families import FAMILIES
from tolgen.grids.grid import Task
from tolgen.kinds import KINDS
from tolgen.laws.accuracy import UNIT_RUNS, is_exact, needs_plain_simulation
from tolgen.spec.design import FIT_TEST


def expected_seconds(task: Task) -> float:
    design, count = task.design, len(task.questions)
    accuracy = task.runs / UNIT_RUNS
    if design.estimator == FIT_TEST:
        return accuracy * (0.1 + 0.01 * min(design.failures, 150))
    if is_exact(design):
        return 0.002 + (0.00003 if design.family == "normal" else 0.0002) * count
    if needs_plain_simulation(design):
        return accuracy * (0.1 * min(design.failures, 300) + 0.16 * count)
    family = FAMILIES[design.family]
    simulation = 0.04 if family.regular else 0.2
    if family.kinked_at_median:
        simulation = min(15 / design.n, 2)
    # A future value adds a dimension to each integral.
    futures = sum(KINDS[question.kind].of_future for question in task.questions)
    return 0.02 + (0.0004 if family.regular else 0.0006) * count + 0.01 * futures + accuracy * simulation
