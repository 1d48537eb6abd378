"""An output goes where its name leads, and leaves the name what it was."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from qtm import InputError
from qtm._support.text_files import replacing, require_destination

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs links, pipes and modes")
EXAMPLE = Path(__file__).parents[2] / "examples" / "synthetic-chi.csv"


def write(path, text="new"):
    with replacing(path) as temporary:
        temporary.write_text(text)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("exists", [True, False])
def test_links_stay_and_the_file_behind_them_is_written(tmp_path, exists):
    (tmp_path / "paper").mkdir()
    target = tmp_path / "paper" / "table.csv"
    if exists:
        target.write_text("old")
    (tmp_path / "near").symlink_to("paper/table.csv")
    (tmp_path / "far").symlink_to("near")
    write(tmp_path / "far")
    assert (tmp_path / "far").readlink() == Path("near")
    assert (tmp_path / "near").is_symlink()
    assert (target.read_text(), os.listdir(target.parent)) == ("new", ["table.csv"])


@pytest.mark.parametrize("permissions", [0o600, 0o640, 0o664, 0o755])
def test_a_file_keeps_its_mode_and_its_draft_is_private(tmp_path, permissions):
    path = tmp_path / "table.csv"
    path.touch()
    path.chmod(permissions)
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert mode(temporary) == 0o600
    assert (mode(path), path.read_text()) == (permissions, "new")


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "usual").touch()
    write(tmp_path / "new")
    assert mode(tmp_path / "new") == mode(tmp_path / "usual")


def test_a_file_keeps_its_owner_and_group(tmp_path):
    path = tmp_path / "table.csv"
    path.touch()
    try:
        os.chown(path, 1234, 5678)
    except OSError:
        pytest.skip("only root can give a file away")
    write(path)
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


@pytest.fixture
def fifo(tmp_path):
    """Its path, and the end from which it is read."""
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    yield tmp_path / "pipe", reader
    os.close(reader)


def test_a_fifo_stays_and_is_sent_the_content(fifo):
    path, reader = fifo
    require_destination(path)
    write(path)
    assert (path.is_fifo(), os.read(reader, 100)) == (True, b"new")


def test_a_failure_writes_nothing(tmp_path, fifo):
    def fail(path):
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "file").write_text("old")
    for path in (tmp_path / "file", fifo[0]):
        with pytest.raises(KeyboardInterrupt):
            fail(path)
    assert ((tmp_path / "file").read_text(), os.read(fifo[1], 100)) == ("old", b"")
    assert sorted(os.listdir(tmp_path)) == ["file", "pipe"]


def test_a_shells_process_substitution_is_written_to():
    reader, writer = os.pipe()
    with open(reader, "rb") as received:
        with open(writer, "wb"):
            require_destination(Path(f"/dev/fd/{writer}"))
            write(Path(f"/dev/fd/{writer}"))
        assert received.read() == b"new"


def test_standard_output_in_a_log_is_added_to_in_order(tmp_path):
    code = """
import pathlib
from qtm._support.text_files import replacing
print("before")
with replacing(pathlib.Path("out.csv")) as temporary:
    temporary.write_text("table\\n")
print("after")
"""
    (tmp_path / "out.csv").symlink_to("/dev/stdout")  # so that a fault cannot replace the real one
    (tmp_path / "log").write_text("earlier\n")
    with open(tmp_path / "log", "a") as log:
        subprocess.run([sys.executable, "-c", code], stdout=log, cwd=tmp_path, check=True)
    assert (tmp_path / "log").read_text().split() == ["earlier", "before", "table", "after"]


def test_a_plot_goes_through_a_link_into_a_private_file(cli, tmp_path):
    (tmp_path / "figure").touch(mode=0o600)
    (tmp_path / "link.png").symlink_to("figure")
    assert cli("read --plot", tmp_path / "link.png", EXAMPLE).status == 0
    assert (tmp_path / "figure").read_bytes().startswith(b"\x89PNG")
    assert mode(tmp_path / "figure") == 0o600


def test_a_plot_does_not_overwrite_its_measurement(cli, tmp_path):
    (tmp_path / "data.csv").write_bytes(EXAMPLE.read_bytes())
    (tmp_path / "link.png").symlink_to("data.csv")
    done = cli("read --plot", tmp_path / "link.png", tmp_path / "data.csv")
    assert (done.status, "one of the measurements" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("target", "reason"),
    [("link", "symbolic links"), ("file/x", "it is a file"), ("/dev/fd/987", "not open")],
)
def test_a_link_that_leads_nowhere_is_refused_with_its_reason(tmp_path, target, reason):
    (tmp_path / "file").touch()
    (tmp_path / "link").symlink_to(target)
    with pytest.raises(InputError, match=reason):
        require_destination(tmp_path / "link")


def test_a_write_protected_file_is_refused(tmp_path, monkeypatch):
    (tmp_path / "file").touch(mode=0o444)
    if os.geteuid() == 0:  # root may write anything
        monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(InputError, match="write-protected"):
        require_destination(tmp_path / "file")
