import json
from datetime import UTC, date, datetime

import pytest

from epirb.beacon import decode
from epirb.model.capture import Capture
from epirb.simulation import Fault, Fleet
from epirb_cli.main import main
from epirb_ingest.rules import decode_jobs

DAY = date(2026, 3, 10)


def test_a_seed_gives_the_same_captures_and_another_seed_other_ids():
    def made(seed):
        return [each.data for each in Fleet(20, seed, DAY, fault_share=0.5).captures()]

    assert made(1) == made(1)
    assert not {each["id"] for each in made(1)} & {each["id"] for each in made(2)}


def test_ships_and_beacons_are_all_different_and_imo_numbers_are_valid():
    fleet = Fleet(500, on=DAY, fault_share=0.5)
    ships = list(fleet.ships())
    for name in ("imo", "mmsi", "call_sign", "name"):
        assert len({getattr(ship, name) for ship in ships}) == 500
    assert len({each.hex_id for each in fleet.captures()}) == 500
    for ship in ships:
        assert (
            sum(int(digit) * weight for digit, weight in zip(ship.imo, (7, 6, 5, 4, 3, 2, -1), strict=True)) % 10 == 0
        )


def test_the_last_ship_of_the_largest_fleet_needs_none_before_it():
    last = Fleet(2_000_000, on=DAY).capture(1_999_999)
    assert decode(last.data["signal_406"]["message"]).hex_id == last.hex_id


def test_captures_are_clean_self_tests_of_both_generations_unless_live_ones_are_asked_for():
    fleet = Fleet(60, on=DAY)
    jobs = decode_jobs([Capture.model_validate(each.data) for each in fleet.captures(120)], datetime.now(UTC))
    assert len(jobs) == 120
    assert {(job.identity.generation, job.identity.mode) for job in jobs} == {(1, "self_test"), (2, "self_test")}
    assert not any(job.captures[0].warnings or job.identity.notes for job in jobs)
    assert {decode(each.data["signal_406"]["message"]).mode for each in fleet.captures(live_share=1)} == {"normal"}


def test_check_finds_each_fault_and_passes_every_other_beacon(tmp_path, capsys):
    answers, captures = tmp_path / "answers.jsonl", tmp_path / "captures.jsonl"
    options = ["--ships=120", "--faults=0.5", f"--date={DAY}", f"--records={tmp_path}", f"--answers={answers}"]
    assert main(["simulate", *options]) == 0
    captures.write_text(capsys.readouterr().out)

    records = [f"--{kind}={tmp_path / kind}.csv" for kind in ("ships", "registrations")]
    main(["check", str(captures), "--json", *records])

    inspections = {each["job"]: each for each in map(json.loads, capsys.readouterr().out.splitlines())}
    expected = [json.loads(line) for line in answers.read_text().splitlines()]
    assert {answer["fault"] for answer in expected} == {None, *Fault}
    for answer in expected:
        found = inspections[answer["id"]]
        wanting = {each["check"] for each in found["findings"] if each["outcome"] in ("fail", "not_checked")}
        assert found["verdict"] == answer["verdict"], (answer, wanting)
        assert answer["check"] in wanting or not answer["fault"]


def test_live_bursts_come_with_a_warning(capsys):
    assert main(["simulate", "--count=1", "--live=1"]) == 0
    assert "real rescue centres" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--faults=20", "--live=nan", "--count=-1", "--ships=0", "--date=9999-12-31"])
def test_a_bad_option_is_refused(option, capsys):
    assert (main(["simulate", option]), capsys.readouterr().out) == (2, "")


def test_records_that_exist_are_not_overwritten(tmp_path):
    (tmp_path / "ships.csv").write_text("ours")
    assert main(["simulate", f"--records={tmp_path}"]) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["ours"]
