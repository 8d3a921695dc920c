import errno
import os
import shutil
import stat
import subprocess
import sys

import pytest

from iipm_cli import read, solve
from iipm_cli.formats.atomic import check_writable, replacing

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and devices")


def put(path, text="new"):
    with replacing(path) as file:
        file.write(text)


def test_a_failure_keeps_the_old_file_and_leaves_nothing(tmp_path):
    put(tmp_path / "a", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a") as file:
        file.write("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_checking_creates_nothing(tmp_path):
    check_writable(tmp_path / ("n" * 250))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("act", [check_writable, put])
@pytest.mark.parametrize(("name", "advice"), [("no/a", "create its folder"), ("", "file"), ("new/", "file")])
def test_bad_paths_are_explained(tmp_path, act, name, advice):
    with pytest.raises(OSError, match=f"cannot be written .*; .*{advice}"):
        act(f"{tmp_path}/{name}")


@posix
def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    link.symlink_to(target)
    put(link, "old")
    target.chmod(0o640)
    put(link)
    assert link.is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_protected_file_is_known_by_any_name(tmp_path, link):
    put(tmp_path / "model")
    link(tmp_path / "model", tmp_path / "alias")
    with pytest.raises(OSError, match="would overwrite"):
        check_writable(tmp_path / "alias", protect=[tmp_path / "model"])


def test_two_outputs_that_do_not_exist_yet_clash(tmp_path):
    with pytest.raises(OSError, match="would overwrite"):
        check_writable(f"{tmp_path}/./out", protect=[tmp_path / "out"])


@posix
def test_pipes_and_devices_are_written_in_place(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_writable(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    put(pipe)
    assert os.read(reader, 9) == b"new" and pipe.is_fifo()
    os.close(reader)


@posix
def test_redirected_standard_output_keeps_its_order(tmp_path):
    script = """from iipm_cli.formats.atomic import replacing
print("before")
with replacing("/dev/stdout") as file: file.write("file\\n")
print("after")"""
    with open(tmp_path / "log", "w") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True)
    assert (tmp_path / "log").read_text() == "before\nfile\nafter\n"


@pytest.mark.parametrize("folder", ["rw", "ro"])
@pytest.mark.parametrize("old", ["o", "a longer old text"])
def test_a_bind_mount_is_overwritten(tmp_path, folder, old):
    if (
        not shutil.which("unshare")
        or subprocess.run(["unshare", "-rm", "true"], capture_output=True).returncode
    ):
        pytest.skip("needs a mount namespace")
    (tmp_path / "inside").mkdir()
    put(tmp_path / "inside/out")
    put(tmp_path / "outside", old)
    script = """from iipm_cli.formats.atomic import *
check_writable("inside/out")
with replacing("inside/out") as file: file.write("result")"""
    mounts = f"mount --bind -o {folder} inside inside && mount --bind outside inside/out"
    command = ["unshare", "-rm", "sh", "-c", f'{mounts} && "$0" -c "$1"', sys.executable, script]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert (tmp_path / "outside").read_text() == "result" and os.listdir(tmp_path / "inside") == ["out"]


def test_a_file_that_cannot_be_replaced_is_overwritten(tmp_path, monkeypatch):
    def busy(*paths):
        raise OSError(errno.EBUSY, "busy")

    put(tmp_path / "a", "a longer old text")
    monkeypatch.setattr(os, "replace", busy)
    put(tmp_path / "a")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "new")]


@pytest.mark.parametrize("target", ["plan.txt", "other.lp", "OTHER.MPS.gz", "other.sto", "other.nl"])
def test_only_a_model_replaces_a_model(tmp_path, target):
    text, path = "min x\nst\n x >= 1\nend\n", tmp_path / target
    for each in tmp_path / "plan.txt", path:
        each.write_text(text)
    model = read(tmp_path / "plan.txt").replace(A=[[2]])
    for act in lambda: solve(model, log=path), lambda: solve(model).write(path, "text"):
        with pytest.raises(OSError, match="would overwrite a model"):
            act()
    assert path.read_text() == text
    model.write(path, "lp")
    assert read(path, "lp").A.toarray() == 2


def test_a_file_that_has_taken_the_place_of_a_model_is_none(tmp_path):
    put(path := tmp_path / "scratch", "min x\nend\n")
    read(path)
    path.write_text("an earlier log")
    put(path)
    assert path.read_text() == "new"
