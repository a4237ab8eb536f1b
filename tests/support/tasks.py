"""Tasks that wait for each other through files, so that no test depends on how fast a process starts."""

import os
import time


def until(condition, most_s=90):
    deadline = time.monotonic() + most_s
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def meet(folder, processes):
    """Wait until so many processes have begun a task."""
    (folder / f"{os.getpid()}.pid").touch()
    until(lambda: len(list(folder.glob("*.pid"))) >= processes)


def alive(pid):
    import psutil

    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
