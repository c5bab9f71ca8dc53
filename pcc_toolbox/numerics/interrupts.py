"""Let Ctrl-C through CasADi.

Python raises `KeyboardInterrupt` in whatever code is running, and CasADi does not pass it on. IPOPT reports a failed
solve, IDAS raises `RuntimeError`, and a plain call raises `SystemError` or drops it while it converts its arguments.
"""

import _thread
import functools
import signal
import threading
import traceback
import weakref
from collections.abc import Callable
from types import FrameType
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _Alarm:
    """Rides on an interrupt. If that is dropped, this goes with it, and presses Ctrl-C again."""

    # Not a Python function, or the new interrupt would be raised inside it, where Python ignores exceptions.
    __del__: Any = staticmethod(_thread.interrupt_main)


class _SilencedAlarm:
    """What an alarm becomes once its interrupt has come through."""


class _Handler:
    """Stands in for the `usual` handler of SIGINT, and keeps track of the interrupts that it raises."""

    def __init__(self, usual: Callable[[int, FrameType | None], Any]) -> None:
        self.usual = usual
        self.pressed = False
        self._alarms: list[weakref.ref[Any]] = []

    def __call__(self, number: int, frame: FrameType | None) -> None:
        try:
            self.usual(number, frame)
        except KeyboardInterrupt as interrupt:
            self.pressed = True
            if any(caller.f_code is interruptible.__exit__.__code__ for caller, _ in traceback.walk_stack(frame)):
                return  # the block raises it, once it has put the usual handler back
            vars(interrupt)["_alarm"] = alarm = _Alarm()
            self._alarms.append(weakref.ref(alarm))
            del alarm  # the traceback keeps this frame, and may outlive the interrupt
            raise

    def remove(self) -> None:
        for reference in self._alarms:
            if alarm := reference():
                alarm.__class__ = _SilencedAlarm
        signal.signal(signal.SIGINT, self.usual)


class interruptible:
    """Ctrl-C ends this block at once with `KeyboardInterrupt`, whatever the code inside makes of it.

    Use it as `with interruptible():` or `@interruptible()`. Blocks may nest. It does nothing off the main thread,
    which Python never interrupts, or where SIGINT is ignored.
    """

    def __enter__(self) -> None:
        self._handler: _Handler | None = None
        self._outermost = False
        current = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(current):
            return
        if isinstance(current, _Handler):
            self._handler = current
            return
        self._handler = _Handler(current)
        self._outermost = True
        try:
            signal.signal(signal.SIGINT, self._handler)
        except KeyboardInterrupt:
            self._handler.remove()
            raise

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if self._handler is None:
            return
        if self._outermost:
            self._handler.remove()
        if self._handler.pressed and not isinstance(error, KeyboardInterrupt):
            raise KeyboardInterrupt from None

    def __call__(self, function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        @functools.wraps(function)
        def guarded(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
            with interruptible():
                return function(*arguments, **keywords)

        return guarded
