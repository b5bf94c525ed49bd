"""Write several outputs so that all of them appear, whole, or none does."""

import errno
import os
import secrets
import shutil
import stat
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from honeybee_ocs import stops
from honeybee_ocs.errors import OutputError
from honeybee_ocs.files.text.source import FilePath

_UNCHANGED = " No file was changed."
_CLOSE_IT = " If it is open in another program, such as Excel, close the file and run again."


@dataclass(eq=False)
class Output(os.PathLike[str]):
    """A checked path. `file` is the regular file to replace; None for a pipe or a device."""

    name: str
    file: Path | None
    descriptor: int | None = None
    content: Iterable[bytes] = ()

    def __fspath__(self) -> str:
        return self.name

    @property
    def path(self) -> Path:
        assert self.file is not None
        return self.file


@contextmanager
def outputs(
    paths: Mapping[str, FilePath], inputs: Mapping[str, FilePath] | None = None
) -> Iterator[dict[str, Output]]:
    """Check the paths before the work, and after it write the `content` that each was given.

    A path that is an `Output` already belongs to an enclosing block, which will write it.
    """
    own: dict[str, Output] = {}
    taken = {_identity(path): f"the input {role}" for role, path in (inputs or {}).items()}
    for role, path in paths.items():
        if isinstance(path, Output):
            continue
        name = os.fspath(path)
        with _reported(name):
            own[role] = _examine(name)
        identity = _identity(name)
        if identity is not None and identity in taken:
            raise OutputError(
                f"{name}: {role} is the same file as {taken[identity]}, which it would overwrite. "
                "Choose another path, which differs in more than letter case."
            )
        if own[role].descriptor is None:
            taken[identity] = f"the output {role}"
    yield {role: path if isinstance(path, Output) else own[role] for role, path in paths.items()}
    _write(own.values())


def _write(targets: Iterable[Output]) -> None:
    """Files change only after all else has succeeded."""
    staged: dict[Output, Path] = {}
    try:
        for target in sorted(targets, key=lambda target: not target.file):
            with _reported(target.name):
                if target.file is None:
                    _write_through(target)
                else:
                    staged[target] = _spare_name(target.file)
                    _stage(staged[target], target.file, target.content)
        with stops.deferred():
            _swap_in(staged)
    finally:
        with stops.deferred():
            _remove(staged.values())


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
def _reported(name: str, if_denied: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        remedy = (
            if_denied if isinstance(error, PermissionError) or error.errno == errno.EBUSY else ""
        )
        raise OutputError(
            f"{name}: cannot write there: {reason or error}.{remedy}{_UNCHANGED}"
        ) from None


def _examine(name: str) -> Output:
    path = os.path.expanduser(name)
    if (descriptor := _descriptor(path)) is not None:
        os.fstat(descriptor)
        return Output(name, None, descriptor)
    if not os.path.basename(path) or os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, "it is a folder; name a file")
    with suppress(FileNotFoundError):
        mode = os.stat(path).st_mode
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        if not stat.S_ISREG(mode):
            return Output(name, None)
    file = Path(os.path.realpath(path))
    probe = _spare_name(file)
    with stops.deferred():
        probe.touch(exist_ok=False)
        probe.unlink()
    return Output(name, file)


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
    """Return what is equal for all names of one regular file; None for pipes and devices.

    A new file has no inode yet, and some network drives give all files inode 0. Then the path
    has to serve, without its letter case, which Windows and macOS ignore.
    """
    path = os.path.expanduser(path)
    name = unicodedata.normalize("NFC", os.path.realpath(path)).casefold()
    try:
        status = os.stat(path)
    except OSError:
        return name
    if not stat.S_ISREG(status.st_mode):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else name


def _spare_name(file: Path) -> Path:
    return file.with_name(f".{file.name[:40]}.{secrets.token_hex(6)}.tmp")


def _write_through(target: Output) -> None:
    place = (
        os.path.expanduser(target.name) if target.descriptor is None else os.dup(target.descriptor)
    )
    with open(place, "wb") as stream:
        stream.writelines(target.content)


def _stage(temporary: Path, file: Path, parts: Iterable[bytes]) -> None:
    with open(temporary, "xb") as stream:
        _copy_permissions(file, temporary)
        stream.writelines(parts)
        stream.flush()
        os.fsync(stream.fileno())


def _copy_permissions(source: Path, target: Path) -> None:
    """Pass on group, mode and owner, each as far as this user and this system allow."""
    if not source.exists():
        return
    status, chown = source.stat(), getattr(os, "chown", lambda *_: None)
    with suppress(OSError):
        chown(target, -1, status.st_gid)
    with suppress(OSError):
        shutil.copymode(source, target)
    with suppress(OSError):
        chown(target, status.st_uid, -1)


def _swap_in(staged: Mapping[Output, Path]) -> None:
    """Rename the staged files into place. If one rename fails, undo those before it."""
    backups = {target: _spare_name(target.path) for target in list(staged)[:-1]}
    try:
        for target, backup in backups.items():
            with _reported(target.name):
                _back_up(target.path, backup)
        for target, temporary in staged.items():
            with _reported(target.name, _CLOSE_IT):
                os.replace(temporary, target.path)
    except BaseException as error:
        replaced = [target for target, temporary in staged.items() if not temporary.exists()]
        # A backup that cannot be put back is the only copy, and stays.
        stranded = [
            f" But {target.name} is new and could not be restored"
            + (f"; its earlier content is in {backup}." if backup.exists() else ".")
            for target in replaced
            if len(replaced) < len(staged)
            and not _restore(target.path, backup := backups.pop(target))
        ]
        if stranded:
            raise OutputError(str(error).removesuffix(_UNCHANGED) + "".join(stranded)) from None
        raise
    finally:
        _remove(backups.values())


def _back_up(file: Path, backup: Path) -> None:
    """Keep a file's present content under a second name, and leave the file where it is."""
    if not file.exists():
        return
    # On Windows, a second link to a file that Excel has open could not be deleted again.
    if sys.platform != "win32":
        with suppress(OSError):  # Some file systems have no hard links.
            os.link(file, backup)
            return
    shutil.copy2(file, backup)
    _copy_permissions(file, backup)


def _restore(file: Path, backup: Path) -> bool:
    try:
        if backup.exists():
            os.replace(backup, file)
        else:
            file.unlink()
    except OSError:
        return False
    return True


def _remove(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()
