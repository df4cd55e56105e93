from epirb_incidents.right_of_way import RightOfWay


async def test_a_backlog_stands_aside_only_for_a_burst_and_no_longer_than_it_offers(monkeypatch):
    monkeypatch.setattr("epirb_incidents.right_of_way._CLAIM_S", 3600)
    way = RightOfWay()
    assert await way.give_way(60) == 0

    way.claim()

    assert await way.give_way(0.001) == 0.001
