"""The command, with a real Dask scheduler and workers on loopback."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from distributed import Client

from tests.batch.district import assert_as_if_alone, command, plans, table, wait_for
from tests.sampling import posix_only
from wsnplan.cli.main import main

LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path_factory):
    """Starts a part of a cluster, in a folder that has none of the inputs."""
    with ExitStack() as stack:

        def start(*arguments):
            words = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(words, cwd=tmp_path_factory.mktemp("machine")))
            stack.callback(process.kill)
            return process

        yield start


def address_in(file):
    with suppress(OSError, ValueError):
        return json.loads(file.read_text())["address"]


@posix_only
def test_a_cluster_loses_a_worker_and_then_its_scheduler(district, dask, capsys):
    scheduler = dask("scheduler", "--port=0", f"--scheduler-file={district / 'scheduler.json'}")
    address = wait_for(lambda: address_in(district / "scheduler.json"))
    job = {"method": "optimize", "effort": "quick", "seed": 3}
    arguments = command(f"--scheduler={address}", **job)
    with ThreadPoolExecutor() as pool, ExitStack() as stack:
        stack.callback(scheduler.kill)  # which ends a run that would wait for ever
        with Client(address, set_as_default=False) as client:
            run = pool.submit(main, arguments)
            wait_for(lambda: "no worker yet" in capsys.readouterr().err)
            workers = {name: dask("worker", address, "--no-nanny", "--nthreads=1", f"--name={name}") for name in "ab"}

            def at_work():
                known = client.scheduler_info()["workers"]
                return [known[at]["name"] for at, tasks in client.processing().items() if tasks and at in known]

            victim = workers.pop(wait_for(lambda: plans() and len(client.nthreads()) == 2 and at_work())[0])
            victim.kill()
            assert len(plans()) < 6
            assert run.result(300) == 0
            for row in table()[1::4]:
                assert_as_if_alone(row, **job)

            Path("out/site_2.gpkg").unlink()
            before = plans()
            workers.popitem()[1].send_signal(signal.SIGSTOP)
            run = pool.submit(main, arguments)
            wait_for(at_work)
        scheduler.kill()
        assert run.result(300) == 3
    assert [row["status"] for row in table()] == ["met", "failed", *["met"] * 4]
    assert "connection to the scheduler was lost" in table()[1]["note"]
    assert plans() == before
