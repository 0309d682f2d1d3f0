"""Finding files, and writing them so that nothing is lost."""

from renderer.files.paths import data_folder, expanded
from renderer.files.writing import remove_leftovers, replacing, require_writable, write_outputs

__all__ = ["data_folder", "expanded", "remove_leftovers", "replacing", "require_writable", "write_outputs"]
