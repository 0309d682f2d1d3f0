"""Real schedulers and workers, on loopback."""

import json
import os
import platform
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from renderer import Film, InputError, load_scene, measure, render
from renderer.cli.main import main
from renderer.run import session
from renderer.run.cluster import shift, worker_pool
from renderer.run.cluster.connection import cluster_at
from tests.render.test_error_bars import assert_batches_are_their_samples

RENDER = ("render", "cornell", "--size", "32x24", "--threads", "2", "-o", "a.png")
ENDLESS = session.Goal(range(session.MOST_SAMPLES))
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

# Preloaded into a worker: it is killed with its third task traced, but not handed over.
DOOMED = """
import itertools, os
from renderer.run.job import INTEGRATORS
calls = itertools.count(1)
for kind in (INTEGRATORS["path"], INTEGRATORS["bdpt"]):
    def dying(*arguments, add=kind.add_samples):
        added = add(*arguments)
        if next(calls) == 3:
            os.kill(os.getpid(), 9)
        return added
    kind.add_samples = dying
"""

# Preloaded into a worker: it is killed while a pass is being collected, when others have parts of its sum.
DOOMED_ADDER = """
import os
from renderer.run.cluster import tasks
tasks.blend = lambda *_: os.kill(os.getpid(), 9)
"""

# Preloaded into a worker: its first sum is blank when it is asked for, as if the worker had been restarted.
FORGETFUL = """
import itertools
from renderer.run.cluster import tasks
def dask_setup(worker):
    calls, hand_over = itertools.count(), tasks.hand_over
    def forgetting(kept, samples):
        if not next(calls):
            kept.__init__(tasks.Parcel(kept.job))
        return hand_over(kept, samples)
    tasks.hand_over = forgetting
"""

# Preloaded into a worker: it pauses, as for lack of memory, when it is handed its Nth task of this name.
PAUSING = """
import itertools
from distributed.core import Status
def dask_setup(worker):
    worker.memory_manager.memory_pause_fraction = False  # or it would find that it has enough
    calls, compute = itertools.count(1), worker.stream_handlers["compute-task"]
    def pausing(**task):
        if task["key"].startswith({name!r}) and next(calls) == {nth}:
            worker.status = Status.paused
        compute(**task)
    worker.stream_handlers["compute-task"] = pausing
"""


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    started = []

    def start(*words, **options):
        started.append(subprocess.Popen([sys.executable, "-m", *words], **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def farm(start, tmp_path):
    """A scheduler's process and address, and a function that starts a worker."""
    file = tmp_path / "scheduler.json"
    quiet = {"stderr": subprocess.DEVNULL}
    scheduler = start("dask", "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file, **quiet)
    wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]

    def worker(preload="import os"):
        flags = ("--nthreads", "1", "--no-nanny", "--preload", preload)
        return start("dask", "worker", address, *LOOPBACK, *flags, **quiet)

    return scheduler, address, worker


def cornell(integrator):
    scene = load_scene("cornell")
    film = replace(scene.film, width=32, height=24)
    return replace(scene, film=film, render=replace(scene.render, integrator=integrator, samples=96))


def assert_equal(film, local):
    assert film.samples == local.samples
    np.testing.assert_allclose(film.radiance, local.radiance, rtol=1e-4, atol=1e-6 * local.radiance.mean())


def assert_equal_to_a_local_film(film, integrator):
    assert_equal(film, session.run(cornell(integrator), goal=session.Goal(range(film.samples))).film)


@pytest.mark.thorough
def test_a_clusters_passes_are_the_batches_of_its_error_bars(farm):
    _, address, worker = farm
    worker()
    stop = threading.Event()
    hooks = session.Hooks(stop, after_pass=lambda film: len(film.batches.ranges) >= 5 and stop.set())
    film = session.run(cornell("path"), goal=ENDLESS, cluster=cluster_at(address), hooks=hooks).film
    assert_batches_are_their_samples(film, cornell("path"))
    # Only a pass that holds most of the samples, as after a pause, leaves none.
    report = measure(film, region=(12, 6, 20, 12))
    assert report["luminance_error"] or "one batch holds" in report["notes"][-1]
    print(film.batches.ranges, report["luminance"], report["luminance_error"])


@pytest.mark.thorough
def test_a_killed_worker_changes_nothing_and_a_lost_scheduler_leaves_the_film(farm):
    from distributed import Client

    scheduler, address, worker = farm
    doomed, _ = worker(DOOMED), worker()
    with Client(address) as client:
        client.wait_for_workers(2, timeout=90)
    for integrator in ("path", "vcm"):
        scene = cornell(integrator)
        assert_equal(session.run(scene, cluster=cluster_at(address)).film, session.run(scene).film)
        assert doomed.poll() == -signal.SIGKILL

    hooks = session.Hooks(after_pass=lambda _: (scheduler.kill(), scheduler.wait()))
    with pytest.warns(UserWarning, match="scheduler was lost"):
        film = session.run(cornell("path"), goal=ENDLESS, cluster=cluster_at(address), hooks=hooks).film
    assert not film.history.is_finished
    assert_equal_to_a_local_film(film, "path")


@pytest.mark.thorough
@pytest.mark.parametrize("fault", [DOOMED_ADDER, FORGETFUL], ids=["killed", "restarted"])
def test_a_sum_that_is_lost_during_a_collection_is_traced_again(farm, fault):
    from distributed import Client

    _, address, worker = farm
    faulty, *_ = worker(fault), worker(), worker()
    with Client(address) as client:
        client.wait_for_workers(3, timeout=90)
    scene, held = cornell("vcm"), []
    hooks = session.Hooks(after_pass=lambda film: held.append(film.samples))
    assert_equal(session.run(scene, cluster=cluster_at(address), hooks=hooks).film, session.run(scene).film)
    assert held[0] == 2  # the first pass is a sample from each, and the others' were not thrown away
    assert faulty.poll() == (-signal.SIGKILL if fault == DOOMED_ADDER else None)


@pytest.mark.thorough
def test_samples_that_kill_every_worker_end_the_render(farm, monkeypatch):
    monkeypatch.setattr(shift, "_MOST_LOST_PASSES", 1)
    _, address, worker = farm
    worker(DOOMED.replace("== 3", "== 1"))
    with pytest.raises(InputError, match="workers died on the same samples"):
        render(cornell("path"), cluster=address)


@pytest.fixture(scope="module")
def crowd():
    """Five workers in this process: two teams of unequal size."""
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "memory_limit": 0}
    with LocalCluster(n_workers=5, threads_per_worker=1, processes=False, **options) as cluster:
        yield cluster


def test_no_link_carries_much_more_than_a_film(crowd):
    scene, workers = cornell("vcm"), crowd.workers.values()
    for worker in workers:
        worker.transfer_outgoing_log.clear()
    goal = session.Goal(range(3, 8))  # a sample each, so one pass
    film = session.run(scene, goal=goal, cluster=cluster_at(crowd.scheduler_address)).film
    assert_equal(film, session.run(scene, goal=goal).film)
    sent, received = Counter(), Counter()
    for worker in workers:
        for transfer in worker.transfer_outgoing_log:
            films = sum(size for key, size in transfer["keys"].items() if key.startswith(("cut", "add")))
            sent[worker.address] += films / film.radiance.nbytes
            received[transfer["who"]] += films / film.radiance.nbytes
    assert list(sent.values()) == pytest.approx([1] * 5, abs=0.01)
    assert received.pop(None) == pytest.approx(1, abs=0.01)  # by the scheduler, for the client
    assert max(received.values()) == pytest.approx(1.25, abs=0.01)


@pytest.mark.thorough
def test_workers_go_on_while_the_client_saves(crowd):
    def tasks_traced():
        return sum(
            key.startswith("trace") and finish == "memory"
            for key, _, finish, *_ in list(crowd.scheduler.transition_log)
        )

    def save_slowly(_film):
        before = tasks_traced()
        wait_until(lambda: tasks_traced() > before + 10)  # more than were queued
        stop.set()

    stop, cluster = threading.Event(), cluster_at(crowd.scheduler_address)
    hooks = session.Hooks(stop, after_pass=save_slowly)
    film = session.run(cornell("path"), goal=ENDLESS, cluster=cluster, hooks=hooks).film
    assert not film.history.is_finished
    wait_until(lambda: not any(worker.data or worker.active_keys for worker in crowd.workers.values()))


@pytest.mark.parametrize("limit", [{"seconds": 0.3}, {"noise": 0.5}])
@pytest.mark.thorough
def test_a_limit_finishes_the_film(crowd, limit):
    goal, cluster = replace(ENDLESS, **limit), cluster_at(crowd.scheduler_address)
    outcome = session.run(cornell("path"), goal=goal, cluster=cluster)
    assert outcome.film.history.is_finished
    assert outcome.render_seconds >= goal.seconds or outcome.noise <= goal.noise
    assert outcome.film.history.ranges == (range(outcome.film.samples),)
    assert_equal_to_a_local_film(outcome.film, "path")


@pytest.mark.thorough
def test_a_resumed_film_has_its_gaps_filled(crowd):
    scene, cluster = cornell("vcm"), cluster_at(crowd.scheduler_address)
    earlier = session.run(scene, goal=session.Goal(range(10, 30))).film
    film = session.run(scene, earlier=earlier, cluster=cluster).film
    assert film.history.ranges == (range(96),)
    assert_equal(film, session.run(scene).film)


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "nth"), [("resolve_name", 1), ("loads", 1), ("get_ready", 1), ("trace", 2)])
def test_a_paused_worker_is_left_out(farm, monkeypatch, capfd, name, nth):
    from distributed import Client

    monkeypatch.setattr(worker_pool, "_STRANDED_SECONDS", 0.5)
    _, address, worker = farm
    worker(PAUSING.format(name=name, nth=nth))
    with Client(address) as client:
        client.wait_for_workers(1, timeout=90)
        worker()
        # The first that is ready unpacks the scene for all.
        client.wait_for_workers(1 if name == "loads" else 2, timeout=90)
    scene = cornell("path")
    assert_equal(render(scene, cluster=address), render(scene))
    assert capfd.readouterr().err.count("is paused for lack of memory") == 1


@pytest.mark.thorough
def test_when_all_stay_paused_the_render_ends_with_what_it_has(farm, monkeypatch):
    monkeypatch.setattr(worker_pool, "_ALL_PAUSED_SECONDS", 1)
    _, address, worker = farm
    worker(PAUSING.format(name="hand_over", nth=2))
    with pytest.warns(UserWarning, match="every worker stays paused"):
        assert render(cornell("path"), cluster=address, film="a.exr").samples == 1
    assert Film.load("a.exr").samples == 1


@pytest.mark.thorough
def test_it_waits_for_workers_and_refuses_one_of_another_version(farm, capfd):
    _, address, worker = farm
    stranger = "import renderer.run.cluster.tasks as t\nt.BUILD = 'spectray 0.0.1'"
    threading.Timer(3, worker, [stranger]).start()
    assert main([*RENDER, "--cluster", address]) == 2
    _, waiting, error = (line for line in capfd.readouterr().err.splitlines() if "Compiling" not in line)
    assert waiting.startswith("Waiting for workers") and "has spectray 0.0.1" in error


@pytest.mark.thorough
def test_ctrl_c_on_a_local_cluster_writes_the_film(start, tmp_path):
    flags = ("--samples", "1000000000", "--cluster", "local", "--film", "a.exr", "--checkpoint", "0")
    process = start(
        *("renderer", *RENDER, *flags),
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: (tmp_path / "a.exr").exists() or process.poll() is not None)
    os.killpg(process.pid, signal.SIGINT)
    stderr = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Traceback" not in stderr and "distributed" not in stderr, stderr
    assert (tmp_path / "a.png").exists()
    film = Film.load("a.exr")
    assert_equal_to_a_local_film(film, "auto")


def test_a_cluster_gives_the_denoised_picture_of_a_local_render(start, tmp_path):
    if platform.machine() in ("aarch64", "ARM64"):
        pytest.importorskip("pyoidn", reason="pyoidn has no wheel for this platform")
    pictures = []
    for flags in ((), ("--cluster", "local")):
        # Large enough to be surveyed, which every worker must do alike.
        assert main([*RENDER, "--size", "72x64", "--samples", "8", "--denoise", *flags]) == 0
        pictures.append(np.asarray(Image.open(tmp_path / "a.srgb.png"), float))
    np.testing.assert_allclose(*pictures, atol=1)


def test_an_unreachable_scheduler(start, monkeypatch, capfd):
    monkeypatch.setattr("renderer.run.cluster.connection._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert main([*RENDER, "--cluster", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"]) == 2
    assert "cannot reach a Dask scheduler" in capfd.readouterr().err.splitlines()[-1]


def test_without_the_extra_nothing_is_loaded(monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["render", "missing.toml", "--cluster", "local"]) == 2
    assert 'pip install ".[cluster]"' in capfd.readouterr().err
