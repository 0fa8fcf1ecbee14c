"""A pool that hands its calls to a Dask scheduler."""

import pickle
import queue
import threading
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from emulator.errors import InputError
from emulator.study.running.pools import Finished, LocalPool
from emulator.study.running.worker import Call, Failure

_CONNECT_SECONDS = 10
_this_thread = threading.local()


class ClusterPool:
    def __init__(self, address: str, place: str, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            cause = "this needs Dask: install Slotwave with its `cluster` extra"
            raise InputError(place, cause) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(place, f"no Dask scheduler answers at {address}: {error}") from None
        self.finished: queue.SimpleQueue[Finished] = queue.SimpleQueue()
        self._futures: set[Any] = set()  # Dask drops a call whose future nobody holds
        threads = sum(self._client.nthreads().values())
        self.size = max(1, threads)
        if not threads:
            notify("The scheduler has no workers yet. Waiting for one.")

    def submit(self, tag: Hashable, call: Call) -> None:
        try:
            # As bytes, so that neither the scheduler nor the Dask worker loads the model.
            future = self._client.submit(_in_own_process, pickle.dumps(call), pure=False)
        except Exception as error:
            self.finished.put((tag, _lost(error)))
            return
        self._futures.add(future)
        future.add_done_callback(partial(self._collect, tag))

    def close(self) -> None:
        self._futures.clear()
        self._client.close()

    def _collect(self, tag: Hashable, future: Any) -> None:
        if future not in self._futures:
            return
        try:
            outcome = future.result()
        except BaseException as error:  # a cancelled future's error is no Exception
            outcome = _lost(error)
        self._futures.discard(future)
        self.finished.put((tag, outcome))


def _in_own_process(call: bytes) -> Any:
    """Each Dask thread keeps a process, since threads would share one core and users' modules."""
    if not hasattr(_this_thread, "pool"):
        _this_thread.pool = LocalPool(1)
    _this_thread.pool.submit(None, partial(_unpickled, call))
    return _this_thread.pool.finished.get()[1]


def _unpickled(call: bytes) -> Any:
    return pickle.loads(call)()


def _lost(error: BaseException) -> Failure:
    # Dask's own message names the task, which would make one cause look like many.
    reason = getattr(error, "reason", None) or type(error).__name__
    return Failure(f"the cluster could not finish it ({reason})")
