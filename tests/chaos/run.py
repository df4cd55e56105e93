"""Sends captures while faults strike, then reconciles."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from random import Random

import httpx

from tests.chaos.cluster import Cluster
from tests.chaos.faults import plan_faults
from tests.chaos.reconciling import discrepancies, stuck
from tests.chaos.traffic import plan_traffic, send
from tests.support.flow import import_fleet, settle
from tests.support.receivers import SmtpReceiver, WebhookReceiver


def run_chaos(folder, *, captures, seed, rounds=1, brokers=1, safeguard=True, patience_s=240):
    """Returns the discrepancies that are left once the system has had `patience_s` to recover."""
    random, started = Random(seed), time.monotonic()

    def say(line):
        print(f"{time.monotonic() - started:6.1f} s  {line}", flush=True)

    traffic = plan_traffic(captures, random)
    with ExitStack() as stack:
        mail, hooks = stack.enter_context(SmtpReceiver()), stack.enter_context(WebhookReceiver())
        program = "epirb_cli" if safeguard else "tests.chaos.without_safeguard"
        cluster = Cluster(folder, brokers, mail.environment, program)
        stack.callback(cluster.stop)
        cluster.start()
        import_fleet(cluster, traffic.fleet, hooks)
        settle(cluster, 240)
        faults = plan_faults(cluster, mail, hooks, random, rounds)
        station = stack.enter_context(ThreadPoolExecutor(1))
        for turn, (name, strike) in enumerate(faults):
            sending = station.submit(send, cluster, traffic, traffic.records[turn :: len(faults)])
            time.sleep(random.uniform(0.1, 0.7))
            say(name)
            strike()
            sending.result()
        say(
            f"sent {len(traffic.verdicts):,} tests,"
            f" {traffic.bursts.total()} live bursts of {len(traffic.bursts)} beacons,"
            f" {captures // 10:,} repeats and {len(traffic.poison)} poison records through {len(faults)} faults"
        )
        deadline = time.monotonic() + patience_s
        while True:
            try:
                left = list(stuck(cluster)) or list(discrepancies(cluster, traffic, mail, hooks))
            except (httpx.HTTPError, OSError) as error:
                left = [f"the system does not answer: {error}"]
            if not left or time.monotonic() > deadline:
                say(f"reconciled: {len(left)} discrepancies")
                return left
            time.sleep(2)
