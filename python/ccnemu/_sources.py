"""The user's own source files: which a rule rests on, and reading them as they are now."""

import os
import sys
import sysconfig
from importlib import machinery
from pathlib import Path
from types import CodeType, ModuleType

from . import _process


def _is_library(path: Path) -> bool:
    folders = [sysconfig.get_path(part) for part in ("stdlib", "purelib", "platlib")]
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_installed or any(map(path.is_relative_to, [*folders, os.path.dirname(__file__)]))


class _FreshLoader(machinery.SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType | None:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


def _finder(folder: str) -> machinery.FileFinder:
    if not os.path.isdir(folder) or _is_library(Path(folder).absolute()):
        raise ImportError("left to Python's own finders")
    extensions = (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES)
    return machinery.FileFinder(folder, extensions, (_FreshLoader, machinery.SOURCE_SUFFIXES))


def ignore_cached_bytecode() -> None:
    """It would miss an edit of the same length within the same second."""
    if _finder not in sys.path_hooks:
        sys.path_hooks.insert(0, _finder)
        sys.path_importer_cache.clear()


def behind(module: ModuleType) -> list[str]:
    """List the module's file, and those that have been imported from its folder or the script's."""
    own = getattr(module, "__file__", None)
    if own is None:
        return []
    folders = [Path(own).parent, *map(Path, _process.script_path())]
    others = (other for name, other in list(sys.modules.items()) if name != "__main__")
    files = {getattr(other, "__dict__", {}).get("__file__") for other in others}
    near = (Path(file) for file in files if isinstance(file, str))
    near = (file for file in near if any(map(file.is_relative_to, folders)) and file.is_file())
    return sorted({own, *(str(file) for file in near if not _is_library(file))})
