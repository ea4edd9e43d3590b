from tests.faults.harness import FAULTS, plan, run_round, switch_off_deduplication, switch_off_fencing


def test_nothing_is_lost_or_done_twice_through_every_kind_of_fault(tmp_path):
    problems, counts = run_round(tmp_path, plan(len(FAULTS), seed=1), seed=1)
    assert problems == []
    assert all(counts[name] for name in ("updates", "queries", "notices", "takeovers", "repeats dropped"))


def test_the_harness_fails_without_deduplication(tmp_path):
    problems, _ = run_round(tmp_path, ["cut_reply"] * 5, seed=1, sabotage=switch_off_deduplication, job_workers=0)
    assert any(problem.startswith("wrong answer") for problem in problems)


def test_the_harness_fails_without_fencing(tmp_path):
    problems, _ = run_round(tmp_path, ["pause_active_worker"] * 2, seed=1, sabotage=switch_off_fencing, job_workers=0)
    assert any(problem.startswith("answered 2 times") for problem in problems)
