from tests.faults.harness import FAULTS, plan, run_round, switch_off_deduplication, switch_off_fencing


def problems_with(folder, sabotage, faults):
    """Yield what goes wrong, round after round, since it is up to the machine whether a fault hits."""
    for seed in range(1, 6):
        yield from run_round(folder / str(seed), faults, seed, sabotage, job_workers=0)[0]


def test_nothing_is_lost_or_done_twice_through_every_kind_of_fault(tmp_path):
    problems, counts = run_round(tmp_path, plan(len(FAULTS), seed=1), seed=1)
    assert problems == []
    checked = ["updates", "with marks", "with attributes", "queries", "queries about the past", "notices"]
    assert [name for name in [*checked, "terms of a lease", "repeats dropped"] if not counts[name]] == []


def test_the_harness_fails_without_deduplication(tmp_path):
    problems = problems_with(tmp_path, switch_off_deduplication, ["cut_reply"] * 4)
    assert any(problem.startswith("wrong answer") for problem in problems)


def test_the_harness_fails_without_fencing(tmp_path):
    problems = problems_with(tmp_path, switch_off_fencing, ["pause_active_worker"] * 2)
    assert any(problem.startswith("answered 2 times") for problem in problems)
