"""The faults of a run, each a name and something to do while captures are on their way."""

import os
import signal
import time
from functools import partial

import psutil

from epirb_cli.services import SERVICES


def plan_faults(cluster, mail, hooks, random, rounds):
    def kill_service(name):
        cluster.replicas[name, 0].kill()
        time.sleep(random.uniform(0, 0.5))
        cluster.replicas[name, 0].start()

    def remove_replica(name, how):
        getattr(cluster.replicas.pop((name, 1)), how)()

    def kill_broker():
        broker = cluster.leader_of("epirb.captures")
        broker.child.kill()
        # A cluster must carry on without it, so there it stays down for a while.
        time.sleep(12 if len(cluster.brokers) > 1 else 0)
        broker.start()

    def crash_database():
        server = psutil.Process(cluster.postgres.child.pid)
        processes = [server, *server.children()]
        # PostgreSQL's immediate shutdown: nothing is flushed, and the next start recovers from the log.
        os.kill(server.pid, signal.SIGQUIT)
        psutil.wait_procs(processes, timeout=30)
        cluster.postgres.start()

    def fail_receivers():
        for centre in ("rcc", "mcc"):
            mail.answer(f"{centre}@example.org", *["451 Try again later"] * 3)
            hooks.answer(f"/{centre}", 500, 503, 502)

    plan = [("the mail and webhook servers fail", fail_receivers)]
    for _ in range(rounds):
        faults = [(f"{name} is killed", partial(kill_service, name)) for name in SERVICES]
        faults += [("the partition leader is killed", kill_broker), ("the database crashes", crash_database)]
        random.shuffle(faults)
        for name, how in zip(random.sample(SERVICES, 2), ("kill", "stop"), strict=True):
            at = random.randrange(len(faults) - 3)
            faults.insert(at, (f"a second {name} joins", partial(cluster.add_replica, name, 1)))
            faults.insert(at + 4, (f"the second {name} leaves ({how})", partial(remove_replica, name, how)))
        plan += [*faults, ("the mail and webhook servers fail", fail_receivers)]
    return plan
