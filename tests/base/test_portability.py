"""Windows itself is not at hand, so these hide what it lacks."""

import errno
import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from bss.base import process
from bss.base.errors import InputError
from bss.bench.workflow.work_folder import exclusive
from tests.helpers import ROOT

WITHOUT_POSIX = """
import importlib, os, pathlib, signal, sys

files = [path for path in pathlib.Path("bss").rglob("*.py") if "template" not in path.parts and path.stem != "__main__"]
names = [".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in sorted(files)]

def import_all():
    for name in names:
        try:
            importlib.import_module(name)
        except ModuleNotFoundError as error:
            if error.name not in ("torch", "jax", "ssspy"):  # Of extras.
                raise

# Other libraries choose by the system's name, so they are loaded while it still has all its parts.
import_all()
for name in [name for name in sys.modules if name.partition(".")[0] == "bss"]:
    del sys.modules[name]
sys.modules.update(dict.fromkeys("fcntl grp posix pty pwd readline resource syslog termios tty".split()))
for module, attributes in {
    os: "fork forkpty getloadavg getpgid geteuid getuid killpg mkfifo nice O_NONBLOCK posix_fadvise pread pwrite "
    "register_at_fork sched_getaffinity sched_setaffinity setsid sysconf uname wait wait4 WNOHANG",
    signal: "alarm pause pthread_sigmask setitimer SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGUSR1",
}.items():
    for attribute in attributes.split():
        vars(module).pop(attribute, None)
import_all()
print(*(name for name in names if name in sys.modules))
"""


def test_every_module_imports_without_what_only_posix_has():
    done = subprocess.run([sys.executable, "-c", WITHOUT_POSIX], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert {"bss.cli.bench", "bss.bench.workflow.runner", "bss.methods.external"} <= set(done.stdout.split())


@pytest.mark.parametrize("groups", [True, False])
def test_a_command_is_killed_with_its_children(monkeypatch, groups):
    if not groups:
        monkeypatch.delattr(os, "killpg")
        monkeypatch.setattr(process, "signal", SimpleNamespace(SIGINT=signal.SIGINT))
    script = "(echo started; sleep 20; echo survived) & wait"
    with subprocess.Popen(["sh", "-c", script], stdout=subprocess.PIPE, text=True, start_new_session=True) as command:
        assert command.stdout.readline() == "started\n"
        process.kill_with_children(command)
        assert command.stdout.read() == ""


def test_a_folder_is_locked_until_its_run_ends(tmp_path):
    with exclusive(tmp_path), pytest.raises(InputError, match="another run"), exclusive(tmp_path):
        pass
    with exclusive(tmp_path) as lock:
        assert process.inheritable(lock) == [lock.fileno()]


def test_windows_locks_without_fcntl_and_passes_no_descriptor(tmp_path, monkeypatch):
    held = set()

    def locking(descriptor, mode, length):
        if (file := os.fstat(descriptor).st_ino) in held:
            raise OSError(errno.EACCES, "Permission denied")
        held.add(file)

    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setattr(process, "sys", SimpleNamespace(platform="win32"))
    with exclusive(tmp_path) as lock, pytest.raises(InputError, match="another run"), exclusive(tmp_path):
        pass
    assert process.inheritable(lock) == []
