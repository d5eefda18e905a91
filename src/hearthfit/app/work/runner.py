"""A second process for long work, so that it can be cancelled and its failure ends nothing else."""

import gc
import io
import multiprocessing
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Literal

_DIED = "The work stopped before it was done. This computer may have too little memory for it."
_SLOW_TO_IMPORT = ("hearthfit.app.work.jobs", "hearthfit.reporting.page", "formulaic")


@dataclass
class Job:
    state: Literal["running", "done", "cancelled"] = "running"
    progress: str = "Starting ..."
    error: str = ""
    """Why it stopped, if it could not say so itself."""
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self.began)


class Runner:
    """One job at a time. The process stays between jobs, since loading the libraries takes longer than most fits."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self.job: Job | None = None
        self._lock = threading.Lock()
        self._spawn()

    def _spawn(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(far_end, self._scratch), daemon=True)
        self._process.start()
        far_end.close()

    @property
    def busy(self) -> bool:
        return self.job is not None and self.job.state == "running"

    def start(self, task: Callable[[], None]) -> Job:
        """What the task writes to standard error is its progress. The runner must not be busy."""
        with self._lock:
            if not self._process.is_alive():
                self._spawn()
            self.job = Job()
            threading.Thread(target=self._follow, args=(self.job, task, self._pipe), daemon=True).start()
            return self.job

    def _follow(self, job: Job, task: Callable[[], None], pipe: Connection) -> None:
        error = ""
        try:
            pipe.send(task)
            for text in iter(pipe.recv, None):
                job.progress = text
        except (EOFError, OSError):
            error = _DIED
        with self._lock:
            if job.state == "running":
                job.error = error
                job.state = "done"

    def cancel(self) -> None:
        with self._lock:
            if self.job and self.busy:
                self.job.state = "cancelled"
                self.close()
                self._spawn()

    def close(self) -> None:
        self._process.kill()
        self._process.join()


class _Progress(io.TextIOBase):
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def write(self, text: str) -> int:
        if text.strip():
            self._pipe.send(text.strip())
        return len(text)


def _work(pipe: Connection, scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches both processes, and the server ends this one.
    threading.Thread(target=_end_with_the_server, args=(scratch,)).start()
    gc.set_threshold(50_000)  # As in the command: the libraries make many objects and no garbage.
    for name in _SLOW_TO_IMPORT:
        import_module(name)
    sys.stderr = _Progress(pipe)
    while True:
        try:
            task = pipe.recv()
        except (EOFError, OSError):
            return
        task()
        pipe.send(None)


def _end_with_the_server(scratch: Path) -> None:
    """A server that is killed outright cannot clear up after itself."""
    if server := multiprocessing.parent_process():
        server.join()
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)
