"""A pool that hands its calls to a Dask scheduler."""

import asyncio
import contextlib
import importlib.metadata
import pickle
import queue
import threading
import uuid
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from emulator.errors import InputError
from emulator.study.workers.pools import Finished, LocalPool
from emulator.study.workers.worker import Failed, Work

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5
_this_thread = threading.local()


class ClusterPool:
    def __init__(self, address: str, place: str, notify: Callable[[str], None]) -> None:
        self._client = _connect(address, place)
        self._notify = notify
        self.finished: queue.SimpleQueue[Finished] = queue.SimpleQueue()
        self._futures: set[Any] = set()  # Dask drops a call whose future nobody holds
        threads = sum(self._client.nthreads().values())
        self.size = max(1, threads)
        if not threads:
            notify("The scheduler has no workers yet. Waiting for one.")
        self._closed = threading.Event()
        threading.Thread(target=self._count_workers, args=[threads], daemon=True).start()

    def submit(self, tag: Hashable, call: Work) -> None:
        key = f"slotwave-{uuid.uuid4().hex}"
        try:
            # As bytes, so that neither the scheduler nor the Dask worker loads the model.
            future = self._client.submit(_in_own_process, pickle.dumps(call), key, key=key)
        except Exception as error:
            self.finished.put((tag, _lost(error)))
            return
        self._futures.add(future)
        future.add_done_callback(partial(self._collect, tag))

    def close(self) -> None:
        self._closed.set()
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

    def _count_workers(self, threads: int) -> None:
        while not self._closed.wait(_POLL_SECONDS):
            try:
                before, threads = threads, sum(self._client.nthreads().values())
            except Exception:  # without a scheduler the calls fail, and say why
                return
            self.size = max(1, threads)
            if before and not threads and self._futures:
                self._notify("The scheduler has lost its last worker. Waiting for another.")


def _connect(address: str, place: str) -> Any:
    try:
        import distributed
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        cause = "this needs Dask: install Slotwave with its `cluster` extra"
        raise InputError(place, cause) from None
    try:
        get_address_host_port(address)
    except (ValueError, TypeError) as error:
        raise InputError(
            place, f"{address} is not an address like tcp://host:8786 ({error})"
        ) from None
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        theirs, ours = _version_at(address), importlib.metadata.version("distributed")
        if theirs is None:
            cause = f"no Dask scheduler answers at {address}: {error}"
        elif theirs != ours:
            cause = (
                f"the scheduler at {address} has Dask {theirs}, and this machine has "
                f"{ours}; install the same version on both"
            )
        else:
            cause = f"the scheduler at {address} answers, but cannot be used: {error}"
        raise InputError(place, cause) from None


def _version_at(address: str) -> str | None:
    """Asked without a Client, which cannot talk to a scheduler of a distant version."""
    from distributed import rpc

    async def ask() -> str:
        async with rpc(address, timeout=2) as scheduler:
            return str((await scheduler.versions())["packages"]["distributed"])

    # In a thread, because a notebook already runs an event loop in this one.
    with contextlib.suppress(Exception), ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, asyncio.wait_for(ask(), _CONNECT_SECONDS)).result()
    return None


def _in_own_process(call: bytes, key: str) -> Any:
    """Each Dask thread keeps a process, since threads would share one core and users' modules."""
    from distributed import Reschedule, get_worker

    if not hasattr(_this_thread, "pool"):
        _this_thread.pool = LocalPool(1)
    _this_thread.pool.submit(None, partial(_unpickled, call))
    # Dask cannot stop a thread. It only marks the call, once its client has gone.
    tasks = get_worker().state.tasks
    while getattr(tasks.get(key), "state", "cancelled") != "cancelled":
        with contextlib.suppress(queue.Empty):
            return _this_thread.pool.finished.get(timeout=_POLL_SECONDS)[1]
    vars(_this_thread).pop("pool").close()
    # If the call is wanted again in this instant, it must be done again.
    raise Reschedule


def _unpickled(call: bytes) -> Any:
    return pickle.loads(call)()


def _lost(error: BaseException) -> Failed:
    # Dask's own message names the task, which would make one cause look like many.
    reason = getattr(error, "reason", None) or type(error).__name__
    # Its machines could not unpickle the call, or died trying.
    is_mismatch = isinstance(error, ImportError | AttributeError | RuntimeError)
    advice = "; each of its machines needs this version of Slotwave and of Dask" * is_mismatch
    return Failed(f"the cluster could not finish it ({reason}){advice}")
