"""Two one-thread Dask workers against two local threads, and what it costs to collect a pass from many."""

import math
import pickle
import time
from collections import Counter
from contextlib import contextmanager

from renderer import load_scene
from renderer.run import session
from renderer.run.cluster.collection import Collection
from renderer.run.cluster.connection import cluster_at
from renderer.run.cluster.dealer import Dealer
from renderer.run.cluster.reduction import reduction_stages
from renderer.run.cluster.shift import PASS_SECONDS
from renderer.run.cluster.tasks import Parcel
from renderer.run.preparing import prepare

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
# Each worker's monitors would count as the collection's CPU time.
UNMONITORED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
WORKERS = 100
TARGET_SHARE = 0.85
STEADY_SHARE = 0.95  # assumed: of a worker's time, while it has samples to trace
USABLE_SHARE = 0.9  # assumed: of a link's nominal rate
NODES = 81


def compare(repeats, seconds=60):
    """One run each, whatever `repeats` is: a minute evens out the noise."""
    import dask
    from distributed import LocalCluster

    scene, tracers, passes = load_scene("cornell"), [], []
    local = session.run(scene, threads=2, goal=session.Goal(range(session.MOST_SAMPLES), seconds))

    @contextmanager
    def watched(job, film, stop):
        with cluster_at(cluster.scheduler_address)(job, film, stop) as tracer:
            tracers.append((tracer, len(pickle.dumps(Parcel(job)))))
            yield tracer

    # Workers in processes of their own, as on other machines.
    with (
        dask.config.set({"distributed.worker.daemon": False}),
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
    ):
        goal, hooks = session.Goal(range(local.film.samples)), session.Hooks(after_pass=passes.append)
        spread = session.run(scene, goal=goal, cluster=watched, hooks=hooks)
    ((tracer, scene_bytes),) = tracers
    print(f"cornell, {scene.film.width} x {scene.film.height}, {local.film.samples} samples")
    print(f"  two local threads  {local.render_seconds:.1f} s")
    print(f"  two workers        {spread.render_seconds:.1f} s, in {len(passes) + 1} passes")
    print(f"  throughput         {local.render_seconds / spread.render_seconds:.0%} of local")
    print(f"  tracing            {tracer.traced_seconds / (2 * spread.render_seconds):.0%} of their time")
    print(f"  the scene, once    {scene_bytes} bytes")


def planned_films(worker_count, row_count):
    """The most that any worker receives in each stage, in films, and the tasks of a whole collection."""
    films, task_count = [], worker_count
    for stage in reduction_stages(worker_count, row_count):
        films.append(max(len(rows) * (len(sources) - 1) for rows, _, sources in stage) / row_count)
        task_count += sum(len(sources) + 1 for *_, sources in stage)
    return films, task_count


def collect_once(worker_count, size):
    """Collect a sample from each of some workers in this process.

    Return the CPU seconds of client, scheduler and workers together, and the bytes that they all moved.
    """
    import dask
    from distributed import Client, LocalCluster

    scene = load_scene("cornell", {"film.size": size, "render.integrator": "path", "render.adaptive": False})
    job = prepare(scene, 1, progress=False, traces_here=True).job
    options = {"threads_per_worker": 1, "processes": False, "protocol": "tcp", "memory_limit": 0}
    with (
        dask.config.set(UNMONITORED),
        LocalCluster(n_workers=worker_count, **options, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        workers = list(cluster.workers.values())
        parcel = client.scatter(Parcel(job), broadcast=True)
        dealer = Dealer(client, [range(worker_count)], lambda _: None, lambda _: None)
        dealer.deal({worker.address: parcel for worker in workers}, 0, math.inf)
        dealer.close_pass()
        while not dealer.is_closed_pass_traced:
            time.sleep(0.1)
            dealer.note_progress()
        for worker in workers:
            worker.transfer_outgoing_log.clear()
        started_s = time.process_time()
        collection = Collection(client, dealer.closed, size[1], lambda _: None)
        while not (pieces := collection.pieces()):
            time.sleep(0.05)
        cpu_s = time.process_time() - started_s
        sent, received = Counter(), Counter()
        for worker in workers:
            for transfer in worker.transfer_outgoing_log:
                sent[worker.address] += transfer["total"]
                received[transfer["who"]] += transfer["total"]
    film_bytes = sum(piece.radiance.nbytes for piece in pieces)
    by_scheduler = received.pop(None)
    print(
        f"  {worker_count:3} workers, {film_bytes / 1e6:5.1f} MB: a worker sends "
        f"{max(sent.values()) / film_bytes:.2f} films at most and receives "
        f"{max(received.values()) / film_bytes:.2f}, the scheduler {by_scheduler / film_bytes:.2f}; "
        f"{cpu_s:.2f} s of CPU"
    )
    return cpu_s, sent.total() + film_bytes


def links(repeats):
    """It counts bytes and CPU time, so it needs neither repeats nor an idle machine."""
    print("One collection, measured")
    many_s, _ = collect_once(WORKERS, [2, 1080])
    large_s, moved_bytes = collect_once(4, [640, 360])
    task_s, byte_s = many_s / planned_films(WORKERS, 1080)[1], large_s / moved_bytes
    print(f"  CPU: {1e3 * task_s:.1f} ms a task, and {1e9 * byte_s:.1f} s for each GB over each hop")
    print(f"{WORKERS} workers, worked out")
    for (width, height), gbit_per_s in (((256, 256), 1), ((1920, 1080), 10), ((1920, 1080), 1)):
        film_bytes, (films, task_count) = 4 * NODES * width * height, planned_films(WORKERS, height)
        # The scheduler sends one piece while it receives the next, so on the wire those two hops count once.
        wire_s = (sum(films) + 1) * 8 * film_bytes / (USABLE_SHARE * gbit_per_s * 1e9)
        cpu_s = (sum(films) + 2) * film_bytes * byte_s + task_count * task_s
        last_s = wire_s + cpu_s
        shortest_s = last_s * STEADY_SHARE / (STEADY_SHARE - TARGET_SHARE)
        shares = (f"{STEADY_SHARE * (1 - last_s / total_s):.0%} of {total_s} s" for total_s in (600, 3600))
        print(
            f"  {width} x {height}, {gbit_per_s} Gbit/s: {task_count} tasks; wire {wire_s:.1f} s + CPU "
            f"{cpu_s:.1f} s a collection, every {max(PASS_SECONDS, last_s):.0f} s or more; tracing is "
            f"{TARGET_SHARE:.0%} of {shortest_s:.0f} s, {', '.join(shares)}"
        )
