"""Write several outputs so that all of them appear, whole, or none does."""

import errno
import os
import secrets
import shutil
import signal
import stat
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from honeybee_ocs.errors import STOP_SIGNALS, OutputError
from honeybee_ocs.files.source import FilePath


@dataclass(frozen=True)
class _Target:
    """`file` is the regular file to replace, links followed; None for a pipe or a device."""

    name: str
    file: Path | None
    descriptor: int | None = None


class Outputs:
    """Output paths by role, checked on creation so that a bad one is known before the work."""

    def __init__(
        self, paths: Mapping[str, FilePath], inputs: Mapping[str, FilePath] | None = None
    ) -> None:
        self._targets: dict[str, _Target] = {}
        taken = {_identity(path): f"the input {role}" for role, path in (inputs or {}).items()}
        for role, path in paths.items():
            name = os.fspath(path)
            with _reported(name):
                target = self._targets[role] = _examine(name)
            identity = _identity(name)
            if identity is not None and identity in taken:
                raise OutputError(
                    f"{name}: {role} is the same file as {taken[identity]}, which it would "
                    "overwrite. Choose another path."
                )
            if target.descriptor is None:
                taken[identity] = f"the output {role}"

    @property
    def writes_to_standard_output(self) -> bool:
        return any(target.descriptor == 1 for target in self._targets.values())

    def write(self, contents: Mapping[str, bytes | Iterable[bytes]]) -> None:
        """Write the content of each role. Files change only after all else has succeeded."""
        staged: dict[_Target, Path] = {}
        try:
            for role, target in sorted(self._targets.items(), key=lambda item: not item[1].file):
                content = contents[role]
                parts = [content] if isinstance(content, bytes) else content
                with _reported(target.name):
                    if target.file is None:
                        _write_through(target, parts)
                    else:
                        staged[target] = _spare_name(target.file)
                        _stage(staged[target], target.file, parts)
            with _signals_held():
                _swap_in(staged)
        finally:
            with _signals_held():
                for temporary in staged.values():
                    temporary.unlink(missing_ok=True)


@contextmanager
def folder(path: FilePath) -> Iterator[Path]:
    """Make a folder for outputs, and take away what was made if the work fails."""
    place = Path(os.path.expanduser(path))
    with _reported(os.fspath(path)):
        made = [part for part in (place, *place.parents) if not part.exists()]
    try:
        with _reported(os.fspath(path)):
            if place.exists() and not place.is_dir():
                raise NotADirectoryError(errno.ENOTDIR, "it is a file, not a folder")
            place.mkdir(parents=True, exist_ok=True)
        yield place
    except BaseException:
        for part in made:
            with suppress(OSError):
                part.rmdir()
        raise


@contextmanager
def _reported(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        raise OutputError(f"{name}: cannot write there: {reason}. No file was changed.") from None


def _examine(name: str) -> _Target:
    path = os.path.expanduser(name)
    if (descriptor := _descriptor(path)) is not None:
        os.fstat(descriptor)
        return _Target(name, None, descriptor)
    if not os.path.basename(path) or os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, "it is a folder; name a file")
    with suppress(FileNotFoundError):
        mode = os.stat(path).st_mode
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        if not stat.S_ISREG(mode):
            return _Target(name, None)
    file = Path(os.path.realpath(path))
    probe = _spare_name(file)
    with _signals_held():
        probe.touch(exist_ok=False)
        probe.unlink()
    return _Target(name, file)


def _descriptor(path: str) -> int | None:
    """Return the open descriptor that /dev/stdout or /dev/fd/63 stands for.

    It may lead to a regular file, which the shell has opened and must not lose.
    """
    for _ in range(40):
        parent, last = os.path.split(path)
        if last.isdigit() and os.path.realpath(parent) == os.path.realpath("/dev/fd"):
            return int(last)
        if not os.path.islink(path):
            break
        path = os.path.join(parent, os.readlink(path))
    return None


def _identity(path: FilePath) -> object:
    """Return what is equal for all names of one regular file; None for pipes and devices."""
    try:
        status = os.stat(os.path.expanduser(path))
    except OSError:
        return os.path.normcase(os.path.realpath(os.path.expanduser(path)))
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _spare_name(file: Path) -> Path:
    return file.with_name(f".{file.name[:40]}.{secrets.token_hex(6)}.tmp")


def _write_through(target: _Target, parts: Iterable[bytes]) -> None:
    place = (
        os.path.expanduser(target.name) if target.descriptor is None else os.dup(target.descriptor)
    )
    with open(place, "wb") as stream:
        stream.writelines(parts)


def _stage(temporary: Path, file: Path, parts: Iterable[bytes]) -> None:
    with open(temporary, "xb") as stream:
        with suppress(OSError):
            shutil.copymode(file, temporary)
        stream.writelines(parts)
        stream.flush()
        os.fsync(stream.fileno())


def _swap_in(staged: Mapping[_Target, Path]) -> None:
    """Rename the staged files into place, and undo that if one rename fails."""
    earlier: dict[Path, Path | None] = {}
    try:
        for target, temporary in staged.items():
            assert target.file is not None
            with _reported(target.name):
                earlier[target.file] = _set_aside(target.file)
                os.replace(temporary, target.file)
    except BaseException:
        for file, kept in earlier.items():
            if kept is None:
                file.unlink(missing_ok=True)
            else:
                kept.replace(file)
                kept.unlink(missing_ok=True)
        raise
    for kept in filter(None, earlier.values()):
        kept.unlink()


def _set_aside(file: Path) -> Path | None:
    """Keep a file's present content under a second name."""
    if not file.exists():
        return None
    kept = _spare_name(file)
    try:
        os.link(file, kept)
    except OSError:  # Some file systems have no hard links.
        os.rename(file, kept)
    return kept


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and other requests to stop until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: arrived.append(number))
        for number in STOP_SIGNALS
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number_arrived in arrived[:1]:
            signal.raise_signal(number_arrived)
