"""What a process and all its descendants take."""

from contextlib import suppress

import psutil


def family(pid: int) -> list[psutil.Process]:
    parent = psutil.Process(pid)
    return [parent, *parent.children(recursive=True)]


def resident_megabytes(*pids: int) -> float:
    """The sum of their resident sets, which counts shared libraries once for each process."""
    total = 0
    for process in (each for pid in pids for each in family(pid)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


def proportional_megabytes(*pids: int) -> float:
    """The sum of their proportional sets, in which a page that several share counts only once. It needs Linux."""
    total = 0
    for process in (each for pid in pids for each in family(pid)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total / 1e6


def processor_seconds(*pids: int) -> float:
    """Of those that live, and of the children that they have waited for."""
    total = 0.0
    for process in (each for pid in pids for each in family(pid)):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total
