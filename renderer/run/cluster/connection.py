"""Reaches a Dask scheduler, or starts one on loopback."""

import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from typing import Any

from renderer.errors import InputError
from renderer.film.film import Film
from renderer.integrators.workers import thread_count
from renderer.run.cluster.reduction import even_parts
from renderer.run.cluster.tracer import ClusterTracer
from renderer.run.job import Job

_CONNECT_SECONDS = 5
_LOOPBACK = "127.0.0.1"


def _start_local(stack: ExitStack, threads: int) -> str:
    """Start the cluster inside this process, so that Ctrl-C cannot kill a worker and none outlives us."""
    import dask
    from distributed import Scheduler, SpecCluster, Worker

    no_pages: dict[str, list[str]] = {
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
    }
    stack.enter_context(dask.config.set(no_pages))
    shared = {"host": _LOOPBACK, "dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
    shared["protocol"] = "tls" if dask.config.get("distributed.comm.require-encryption") else "tcp"
    workers = {
        number: {"cls": Worker, "options": shared | {"nthreads": len(share), "memory_limit": 0}}
        for number, share in enumerate(even_parts(range(threads), 2))
        if share
    }
    try:
        cluster = SpecCluster(workers, {"cls": Scheduler, "options": shared | {"port": 0}})
    except RuntimeError as error:
        raise InputError(f"--cluster local: {error} Check Dask's configuration.") from None
    return str(stack.enter_context(cluster).scheduler_address)


def _client(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(
            f"--cluster {address}: cannot reach a Dask scheduler there ({error.__cause__ or error}). Give "
            "`local`, or the address that `dask scheduler` prints; tls:// needs certificates in Dask's "
            "configuration."
        ) from None


def cluster_at(
    address: str, threads: int | None = None
) -> Callable[[Job, Film, threading.Event], AbstractContextManager[ClusterTracer]]:
    """Return the `cluster` argument of `session.run`. `threads` applies only to the address `local`."""
    if not isinstance(address, str):
        raise InputError(f"cluster={address!r}: give 'local', or a scheduler's address as text.")
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError(
            '--cluster needs Dask. In a clone of spectray, run: pip install ".[cluster]"'
        ) from None
    if address != "local" and not address.rpartition(":")[2].isdecimal():
        raise InputError(f"--cluster {address}: give `local`, or an address such as tcp://127.0.0.1:8786.")

    @contextmanager
    def open_tracer(job: Job, film: Film, stop: threading.Event) -> Iterator[ClusterTracer]:
        with ExitStack() as stack:
            # Dask logs tracebacks for what it recovers from, and for what we report ourselves.
            stack.callback(logging.disable, logging.root.manager.disable)
            logging.disable()
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", module=r"distributed\.")
            warnings.filterwarnings("ignore", "Sending large graph")
            reached = _start_local(stack, thread_count(threads)) if address == "local" else address
            client = _client(reached)
            stack.callback(client.close)
            yield stack.enter_context(closing(ClusterTracer(client, job, film, stop)))

    return open_tracer
