"""An NVIDIA card through CuPy: its memory, and launches of our own kernels. Nothing else imports CuPy.

None of CuPy's arrays or general kernels is used, since those take many seconds to compile.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from iipm_cli.data.text import bytes_text
from iipm_cli.device.sources import Module
from iipm_cli.errors import DeviceError

LEAST_CAPABILITY = (7, 0)
ON_THE_CPU = "or use --device cpu"
NO_DRIVER, OLD_DRIVER, NO_CARD = 34, 35, 100
"""CUDA's numbers for these errors."""


class Launch(NamedTuple):
    kernel: str
    blocks: int
    threads: int
    shared_bytes: int
    arguments: bytes
    """The kernel's one struct."""


class Card:
    """Has a stream and a pool of its own, and gives its memory back once nothing refers to it.

    Raises DeviceError if there is no such card or CUDA fails, and MemoryError if the card is full.
    """

    def __init__(self, index: int = 0) -> None:
        self._cuda = cuda = _cupy().cuda
        self._runtime, self._index, self.name, self.peak_bytes = cuda.runtime, index, f"GPU {index}", 0
        if index >= (count := _count(cuda.runtime)):
            raise DeviceError(f"there is no GPU {index}; use gpu:N with N below {count}, {ON_THE_CPU}")
        with self._reported():
            properties = cuda.runtime.getDeviceProperties(index)
            self.name, capability = properties["name"].decode(), (properties["major"], properties["minor"])
            if capability < LEAST_CAPABILITY:
                raise DeviceError(
                    f"{self.name} has compute capability {capability[0]}.{capability[1]}, below 7.0; "
                    f"use a newer card, {ON_THE_CPU}"
                )
            with cuda.Device(index):
                self._stream, self._pool = cuda.Stream(non_blocking=True), cuda.MemoryPool()

    def reserve(self, size: float) -> None:
        """Take this much for the pool now, so that no other process can take it in the middle of the run."""
        self.require(size)
        self.allocate(int(size), zeroed=False)

    def require(self, size: float) -> None:
        with self._current():
            free = self._runtime.memGetInfo()[0]
        if size > free:
            raise MemoryError(
                f"this model needs about {bytes_text(size)} on the GPU, but {self.name} has "
                f"{bytes_text(free)} free; end what else uses it, take a larger card, {ON_THE_CPU}"
            )

    def allocate(self, size: int, zeroed: bool) -> Any:
        """Its `ptr` is good for as long as it lives."""
        with self._current():
            memory = self._pool.malloc(max(size, 8))
            self.peak_bytes = max(self.peak_bytes, self._pool.total_bytes())
        if zeroed:
            self.clear(memory.ptr, size)
        return memory

    def clear(self, at: int, size: int) -> None:
        if size:
            with self._current():
                self._runtime.memsetAsync(at, 0, size, self._stream.ptr)

    def copy(self, to: int, source: int, size: int, kind: str) -> None:
        """`kind` is HostToDevice, DeviceToHost or DeviceToDevice. The first two wait for the card."""
        if size:
            with self._current():
                self._runtime.memcpyAsync(
                    to, source, size, getattr(self._runtime, f"memcpy{kind}"), self._stream.ptr
                )
                if kind != "DeviceToDevice":
                    self._stream.synchronize()

    def launch(self, module: Module, launch: Launch) -> None:
        with self._current():
            _launch(_kernel(module, launch.kernel, self._index), launch)

    def recorded(self, module: Module, launches: Sequence[Launch]) -> Callable[[], None]:
        """A function that makes all of these launches, as one CUDA graph."""
        if not launches:
            return lambda: None
        with self._current():
            kernels = [_kernel(module, launch.kernel, self._index) for launch in launches]
            self._stream.begin_capture()
            try:
                for kernel, launch in zip(kernels, launches, strict=True):
                    _launch(kernel, launch)
            finally:
                graph = self._stream.end_capture()
        return partial(self._replay, graph)

    def _replay(self, graph: Any) -> None:
        with self._current():
            graph.launch(self._stream)

    @contextmanager
    def _current(self) -> Iterator[None]:
        """A callback may use another card or stream between two of our calls."""
        with self._reported(), self._cuda.Device(self._index), self._stream:
            yield

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except MemoryError as error:
            raise MemoryError(f"{self.name} is full ({error}); end what else uses it, {ON_THE_CPU}") from None
        except (RuntimeError, self._cuda.compiler.CompileException) as error:
            raise DeviceError(f"CUDA failed on {self.name} ({error}); try again, {ON_THE_CPU}") from None


def _cupy() -> Any:
    try:
        return import_module("cupy")
    except ImportError as error:
        cause = "which is not installed" if error.name == "cupy" else f"which does not load ({error})"
        raise DeviceError(
            f"a GPU needs CuPy, {cause}; install iipm with the extra cuda12 or cuda13, "
            f"for the CUDA version that nvidia-smi shows, {ON_THE_CPU}"
        ) from None


def _count(runtime: Any) -> int:
    try:
        count: int = runtime.getDeviceCount()
    except RuntimeError as error:
        status = getattr(error, "status", None)
        if status in (NO_DRIVER, OLD_DRIVER):
            raise DeviceError(
                "there is no NVIDIA driver, or it is older than this CuPy's CUDA; install a current one, "
                f"or take the extra cuda12 for an older one, {ON_THE_CPU}"
            ) from None
        if status != NO_CARD:
            raise DeviceError(
                f"CUDA does not start ({error}); see what nvidia-smi says, {ON_THE_CPU}"
            ) from None
        count = 0
    if not count:
        raise DeviceError(f"no GPU is visible; see nvidia-smi and CUDA_VISIBLE_DEVICES, {ON_THE_CPU}")
    return count


@cache
def _compiled(module: Module) -> Any:
    return _cupy().RawModule(code=module.text, options=module.options)


@cache
def _kernel(module: Module, name: str, index: int) -> Any:
    """For the current card, which has this index. CuPy keeps what it compiles on disk."""
    return _compiled(module).get_function(f"{name}_kernel")


def _launch(kernel: Any, launch: Launch) -> None:
    by_value = np.frombuffer(launch.arguments, f"V{len(launch.arguments)}")
    kernel((launch.blocks,), (launch.threads,), (by_value,), shared_mem=launch.shared_bytes)
