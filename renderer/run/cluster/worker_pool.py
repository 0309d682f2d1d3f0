"""The worker pool of one render. A worker that joins has its version checked, gets the scene and compiles."""

import math
import pickle
import pkgutil
import threading
import time
from typing import Any

from renderer.errors import InputError
from renderer.run.cluster import tasks
from renderer.run.job import Job
from renderer.run.progress import say

POLL_SECONDS = 0.2
_PATIENCE_SECONDS = 5.0
_STRANDED_SECONDS = 5.0  # the scheduler may be this late to learn that a task has begun
_ALL_PAUSED_SECONDS = 60.0
# The build is read with `pkgutil.resolve_name`, which works whichever spectray a process has, if any.
_BUILD_NAME = f"{tasks.__name__}:BUILD"
_NO_BUILD = "no spectray that can work in a cluster"


class WorkerPool:
    def __init__(self, client: Any, job: Job) -> None:
        self._client, self._job = client, job
        self._parcel: Any = None
        self._builds: dict[str, Any] = {}
        self.parcels: dict[str, Any] = {}  # a future for each worker's copy of the scene
        self._remarks: set[str] = set()
        self._waiting_since: dict[Any, float] = {}  # by key, for the tasks on paused workers
        self._paused_since: dict[str, float] = {}
        self._last_active_at = time.monotonic()  # the last time that not every worker was paused and idle
        try:
            build = client.run_on_scheduler(pkgutil.resolve_name, _BUILD_NAME)
        except (ImportError, AttributeError):
            build = _NO_BUILD
        tasks.require_same_build("the scheduler", build, tasks.BUILD)

    def _submit(self, address: str, *call: Any) -> Any:
        """Run on this worker, or on another if it is lost."""
        return self._client.submit(*call, workers=[address], allow_other_workers=True, pure=False)

    def _is_ready(self, address: str) -> bool:
        if address not in self._builds:
            self._builds[address] = self._client.submit(
                pkgutil.resolve_name, _BUILD_NAME, workers=[address], pure=False
            )
        if address not in self.parcels:
            if not (asked := self._builds[address]).done():
                return False
            try:
                build = asked.result(timeout=1)
            except TimeoutError:  # lost since it answered
                return False
            except (ImportError, AttributeError):
                build = _NO_BUILD
            tasks.require_same_build(f"the worker {address}", build, tasks.BUILD)
            if self._parcel is None:
                # In a task, and not scattered: the scheduler keeps it, even if every worker is lost.
                self._parcel = self._submit(address, pickle.loads, pickle.dumps(tasks.Parcel(self._job)))
            self.parcels[address] = self._submit(address, tasks.get_ready, self._parcel)
        if self.parcels[address].status == "error":
            raise InputError(f"the worker {address} cannot trace: {self.parcels[address].exception()}")
        return bool(self.parcels[address].done())

    def _say_once(self, remark: str) -> None:
        if remark not in self._remarks:
            self._remarks.add(remark)
            say(remark)

    def has_failed(self, address: str) -> bool:
        """Whether, by the last roll call, the worker is gone or has long been paused."""
        paused_seconds = time.monotonic() - self._paused_since.get(address, math.inf)
        return address not in self._builds or paused_seconds > _STRANDED_SECONDS

    def _is_stranded(self, key: Any) -> bool:
        """Whether, by the last roll call, the task has long been waiting on a paused worker."""
        return time.monotonic() - self._waiting_since.get(key, math.inf) > _STRANDED_SECONDS

    def _handle_paused(self, is_any_running: bool, paused: dict[str, bool], waiting: set[Any]) -> None:
        now = time.monotonic()
        self._waiting_since = {key: self._waiting_since.get(key, now) for key in waiting}
        self._paused_since = {address: self._paused_since.get(address, now) for address in paused}
        for address in paused:
            self._say_once(f"The worker {address} is paused for lack of memory, and is left out while it is.")
        if is_any_running or not paused or any(paused.values()):
            self._last_active_at = now
        elif now > self._last_active_at + _ALL_PAUSED_SECONDS:
            raise InputError("every worker stays paused for lack of memory. Raise their --memory-limit.")
        if self._parcel is not None and self._is_stranded(self._parcel.key):  # every worker waits for it
            self._client.cancel([self._parcel])
            self._parcel, self.parcels = None, {}

    def roll_call(self) -> tuple[list[str], int]:
        """Return the addresses of the ready workers, and the number of workers still preparing."""
        running, paused, waiting = self._client.run_on_scheduler(tasks.roll_call)
        for gone in self._builds.keys() - {*running, *paused}:
            del self._builds[gone]
            self.parcels.pop(gone, None)
        self._handle_paused(bool(running), paused, waiting)
        if not running and not paused:
            self._say_once(
                f"Waiting for workers. Start one with: dask worker {self._client.scheduler.address}"
            )
        ready = list(filter(self._is_ready, running))
        return ready, len(running) - len(ready)

    def muster(self, stop: threading.Event) -> None:
        """Wait until there are workers and all of them are ready, or the render is stopped."""
        remark_at = time.monotonic() + _PATIENCE_SECONDS
        while not stop.is_set():
            ready, unready = self.roll_call()
            if ready and not unready:
                return
            if not unready:
                remark_at = time.monotonic() + _PATIENCE_SECONDS
            elif time.monotonic() > remark_at:
                self._say_once("Compiling the kernel on the workers, or still sending them the scene.")
            time.sleep(POLL_SECONDS)
