"""The libraries that decompress geometry. They are imported only for a file that needs them."""

from importlib import import_module
from types import ModuleType

from renderer.plugins.importers.gltf.entry import Entry


def decoder(package: str, compressed: Entry) -> ModuleType:
    try:
        return import_module(package)
    except ImportError as error:
        raise compressed.fault(
            f"decompressing it takes the package {package}, which does not load ({error}). "
            f"Run `pip install {package}`, or export the model without compression."
        ) from None
