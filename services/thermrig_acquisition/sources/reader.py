"""Keeps one source being read: it connects again after a fault, and pauses when it is told to."""

import asyncio
import time
from contextlib import suppress

import structlog

from thermrig.runtime.tasks import unless_stopped
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import LoginRefusedError, SourceError, in_words

log = structlog.get_logger()
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
# In minutes, after each refused login in a row. Plants lock an account after a few failures in half an hour.
_LOGIN_PAUSES = (2, 5, 15, 30)
_PASSWORD_LOOK = 1.0


class SourceReader:
    """It reads unless it is `standing_by` for another collector, or the spool is full."""

    def __init__(self, feed: Feed, *, standing_by: bool, spool_full: bool) -> None:
        self.feed, self.standing_by, self._spool_full = feed, standing_by, spool_full
        self._ending: str | None = None
        self._interrupted = asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._refusals = 0

    def start(self) -> None:
        self._task = asyncio.create_task(self._run())

    async def end(self, why: str) -> None:
        self._ending = self._ending or why
        self._interrupted.set()
        if self._task:
            await asyncio.shield(self._task)

    def spool_is(self, *, full: bool) -> None:
        self._spool_full = full
        self._interrupted.set()

    def take_over(self, since: float) -> None:
        log.warning("taking over from another collector", source=self.feed.source.name)
        self.feed.take_over(since)
        self.standing_by = False
        self._interrupted.set()

    def stand_by(self) -> None:
        log.info("handing back to another collector", source=self.feed.source.name)
        self.standing_by = True
        self._interrupted.set()

    async def _run(self) -> None:
        while self._ending is None:
            self._interrupted.clear()
            if self.standing_by:
                self.feed.stand_by()
            elif self._spool_full:
                self._down("the spool is full")
            else:
                await unless_stopped(self._keep_reading(), self._interrupted)
            await self._interrupted.wait()
        if not self.standing_by:
            self._down(self._ending)

    async def _keep_reading(self) -> None:
        source, pause = self.feed.source, _FIRST_PAUSE
        while not self._interrupted.is_set():
            started, password, why = time.monotonic(), self._password(), "it ended"
            try:
                await source.kind.read(source, self.feed)
            except LoginRefusedError as error:
                await self._wait_after_refusal(in_words(error, source), password)
                continue
            except Exception as error:
                why = in_words(error, source)
            if self._interrupted.is_set():
                # A library may turn a cancellation into an error of its own.
                return
            self._refusals = 0 if self.feed.is_up else self._refusals
            self._down(why)
            pause = min(2 * pause, _LONGEST_PAUSE) if time.monotonic() - started < _LONGEST_PAUSE else _FIRST_PAUSE
            await asyncio.sleep(pause)

    async def _wait_after_refusal(self, why: str, refused: str | None) -> None:
        """A changed password is tried at once."""
        minutes = _LOGIN_PAUSES[min(self._refusals, len(_LOGIN_PAUSES) - 1)]
        self._refusals += 1
        self._down(f"{why.rstrip('.')}. To keep the account from being locked, tries are now {minutes} minutes apart")
        with suppress(TimeoutError):
            async with asyncio.timeout(60 * minutes):
                while self._password() in (refused, None, ""):  # noqa: ASYNC110
                    await asyncio.sleep(_PASSWORD_LOOK)

    def _password(self) -> str | None:
        with suppress(SourceError):
            return self.feed.source.password()
        return None

    def _down(self, why: str) -> None:
        if why != self.feed.why:
            log.warning("source down", source=self.feed.source.name, rig=self.feed.source.settings.rig, why=why)
        self.feed.down(why)
