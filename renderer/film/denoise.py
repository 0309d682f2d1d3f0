"""Intel Open Image Denoise, on a picture's linear XYZ."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.errors import InputError
from renderer.film.exposure import auto_white_level

Colors = NDArray[np.float32]

# The network takes no negative value. In ACES AP0 (SMPTE ST 2065-1) no real colour has one.
XYZ_TO_WIDE = np.array(
    [
        [1.0498110175, 0.0, -0.0000974845],
        [-0.4959030231, 1.3733130458, 0.0982400361],
        [0.0, 0.0, 0.9912520182],
    ]
)
_BRIGHTEST = 6e4  # times white: where the network's range ends
_WATCH_SECONDS = 0.1


def require_oidn() -> Any:
    try:
        import pyoidn
    except ImportError:
        raise InputError(
            '--denoise needs Intel Open Image Denoise. In a clone of spectray, run: pip install ".[denoise]"'
        ) from None
    except OSError as error:
        raise InputError(f"--denoise: Intel Open Image Denoise does not load here: {error}") from None
    return pyoidn


@dataclass(frozen=True, eq=False)
class Denoiser:
    """The guides of one scene, each (height, width, 3). Call it on XYZ to have a denoised copy."""

    albedo: Colors  # 0..1, in ACES AP0
    normal: Colors
    threads: int

    def __call__(self, xyz: Colors) -> Colors:
        if xyz.shape != self.albedo.shape:
            sizes = ["{1}x{0}".format(*image.shape) for image in (self.albedo, xyz)]
            raise InputError(f"the denoiser is for {sizes[0]} pixels, not {sizes[1]}. Use the film's scene.")
        wide = xyz @ XYZ_TO_WIDE.T.astype(np.float32)
        levels = wide.max(axis=-1)
        if not levels.max() > 0:
            return xyz.copy()
        # The network expects white near 1, whatever the scene's absolute level and the user's exposure.
        white = np.float32(auto_white_level(levels))
        colour = np.clip(wide / white, 0, _BRIGHTEST)
        wide -= colour * white  # values outside the network's range bypass it
        wide += self._filtered(colour) * white
        return np.asarray(wide @ np.linalg.inv(XYZ_TO_WIDE).T.astype(np.float32))

    def _filtered(self, colour: Colors) -> Colors:
        """Denoise in another thread, since Python cannot see Ctrl-C during a call into the library."""
        cancelled = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            try:
                running = pool.submit(self._filter_in_place, colour, cancelled)
                while not wait([running], _WATCH_SECONDS).done:
                    pass
            finally:
                cancelled.set()
        running.result()
        return colour

    def _filter_in_place(self, colour: Colors, cancelled: threading.Event) -> None:
        oidn = require_oidn()
        images = {"color": colour, "albedo": self.albedo, "normal": self.normal, "output": colour}
        # Not pyoidn's own `with`, which swallows every exception.
        with ExitStack() as stack:
            device = oidn.Device(oidn.OIDN_DEVICE_TYPE_CPU)
            stack.callback(device.release)
            _check(device)
            device.set_int("numThreads", self.threads)
            device.set_bool("setAffinity", False)
            device.commit()
            _check(device)
            network = oidn.Filter(device, "RT")
            stack.callback(network.release)
            for name, image in images.items():
                network.set_image(name, image, oidn.OIDN_FORMAT_FLOAT3)
            network.set_bool("hdr", True)
            network.set_float("inputScale", 1.0)
            network.set_int("maxMemoryMB", 512)  # a large picture goes in tiles
            _monitor = _let_cancel(network, cancelled)
            network.commit()
            _check(device)
            network.execute()
            _check(device)


def _let_cancel(network: Any, cancelled: threading.Event) -> object:
    """Register a cancellation callback, which pyoidn does not wrap. Keep the result alive during the run."""
    try:
        from pyoidn.capi import oidn_Capi, oidn_ffi

        name = "oidnSetFilterProgressMonitorFunction"
        if not hasattr(oidn_Capi, name):
            oidn_ffi.cdef(f"void {name}(OIDNFilter, OIDNProgressMonitorFunction, void*);")
        monitor = oidn_ffi.callback("OIDNProgressMonitorFunction", lambda *_: not cancelled.is_set())
        getattr(oidn_Capi, name)(network._filter, monitor, oidn_ffi.NULL)
    except (ImportError, AttributeError, MemoryError):  # another pyoidn, or a system that forbids callbacks
        return None  # Ctrl-C then waits for the end
    return monitor


def _check(device: Any) -> None:
    if message := device.get_error():
        raise InputError(f"Intel Open Image Denoise failed: {message}")
