from threading import Event, Thread

import pytest

from planner.base.progress import Progress


@pytest.mark.parametrize(
    ("phase", "is_safe"), [("solve", True), ("prove", True), ("explore", False), ("search", False)]
)
def test_a_run_is_rescued_only_from_a_phase_that_leaves_its_answer_alone(phase, is_safe):
    handed = []
    progress = Progress(hand_over=lambda status: not handed.append(status))
    with progress.phase(phase), progress.rescuing("out-of-time") as is_saved:
        assert (is_saved, handed) == (is_safe, ["out-of-time"] * is_safe)


def test_a_run_cannot_leave_its_phase_during_a_rescue():
    progress, entered, may_leave = Progress(), Event(), Event()

    def run():
        with progress.phase("solve"):
            entered.set()
            may_leave.wait()

    thread = Thread(target=run)
    thread.start()
    entered.wait()
    with progress.rescuing("out-of-time"):
        may_leave.set()
        thread.join(0.2)
        assert thread.is_alive() and progress.activity == "solve"
    thread.join()
    assert progress.activity == "start"
