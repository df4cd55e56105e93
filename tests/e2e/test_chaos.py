from tests.chaos.run import run_chaos


def test_nothing_is_lost_doubled_or_stuck_in_a_short_seeded_run(local_kafka, tmp_path):
    assert run_chaos(tmp_path, captures=1200, seed=7, patience_s=150) == []
