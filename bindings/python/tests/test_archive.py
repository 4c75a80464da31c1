"""Members by name, from threads, forks and pickles."""

import multiprocessing
import os
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cse2d
import numpy as np
import pytest
from conftest import Program, assert_same, packed, ramp, saved, tar_of

ARRAYS = {f"set/{index}.png": ramp(30 + index % 2, 40, seed=index) for index in range(8)}
FILES = {name: saved(array) for name, array in ARRAYS.items()} | {"set/é\udcff.txt": b"notes"}
DATA = packed(tar_of({"set/": b"", **FILES}))


@pytest.fixture
def path(tmp_path: Path) -> Path:
    (tmp_path / "set.tar.cse").write_bytes(DATA)
    return tmp_path / "set.tar.cse"


def check(archive: cse2d.Archive) -> None:
    assert sorted(archive.names) == sorted(FILES)
    for name in reversed(archive.names):
        assert archive.read(name) == FILES[name]
    for name, array in ARRAYS.items():
        assert_same(archive.imread(name), array)


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_the_files_of_any_tar_file_come_by_name(mode: str) -> None:
    archive = cse2d.Archive(packed(tar_of({"set/": b"", **FILES}, mode)))
    check(archive)
    assert list(archive) == archive.names == list(FILES) and len(archive) == 9
    assert "set/1.png" in archive and "set" not in archive
    assert_same(archive.imread("set/1.png", crop=(1, 2, 3, 4)), ARRAYS["set/1.png"][2:6, 1:4])
    assert [page.shape for page in archive.pages("set/1.png")] == [(31, 40)]


def test_the_programs_archives_open(program: Program, tmp_path: Path) -> None:
    (tmp_path / "set").mkdir()
    for name, data in FILES.items():
        (tmp_path / name).write_bytes(data)
    for option in ["--separate", "--quiet"]:
        check(cse2d.Archive(program("archive", "--fast", option, "set", "-")))


def test_each_fault_names_the_archive_and_the_member(path: Path) -> None:
    with cse2d.Archive(path) as archive:
        with pytest.raises(KeyError, match=r"set.tar.cse: has no file set/9.png"):
            archive.read("set/9.png")
        with pytest.raises(cse2d.UnsupportedError, match=r"set.tar.cse: set/.*txt: .*no image"):
            archive.imread(archive.names[-1])
        with pytest.raises(IndexError, match=r"set/1.png: has no page 1"):
            archive.imread("set/1.png", page=1)
    with pytest.raises(ValueError, match="closed"):
        archive.read("set/1.png")
    with pytest.raises(cse2d.UnsupportedError, match="no archive"):
        cse2d.Archive(cse2d.encode([1]))


def test_damage_loses_only_the_members_that_it_hits(program: Program, tmp_path: Path) -> None:
    (tmp_path / "set").mkdir()
    for name in ARRAYS:
        (tmp_path / name).write_bytes(FILES[name])
    data = bytearray(program("archive", "--fast", "--separate", "set", "-"))
    data[:16] = bytes(16)
    with pytest.warns(UserWarning, match="some members may be lost"):
        archive = cse2d.Archive(data)
    first, *others = archive.names
    with pytest.raises(cse2d.DamagedError, match=first):
        archive.imread(first)
    assert [archive.read(name) for name in others] == [FILES[name] for name in others]
    assert len(others) == 7


def test_a_pickle_holds_the_path_or_else_the_bytes(
    path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(path.parent)
    with open(path, "rb") as file:
        archives = [cse2d.Archive(source) for source in [path.name, file, bytearray(DATA)]]
        monkeypatch.chdir("/")
        pickles = [pickle.dumps(archive) for archive in archives]
    assert [len(own) < len(DATA) for own in pickles] == [True, True, False]
    for own in pickles:
        check(pickle.loads(own))
    error = pickle.loads(pickle.dumps(cse2d.DamagedError("cause")))
    assert type(error) is cse2d.DamagedError


def test_threads_share_an_archive(path: Path) -> None:
    with ThreadPoolExecutor(4) as pool:
        assert len(list(pool.map(check, [cse2d.Archive(path)] * 4))) == 4


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.parametrize("by_path", [True, False])
def test_children_of_a_fork_read_what_their_parent_has_used(path: Path, by_path: bool) -> None:
    def work() -> None:
        check(archive)
        assert_same(
            cse2d.decode(cse2d.encode(ramp(30, 40), effort="fast", threads=3)), ramp(30, 40)
        )

    with open(path, "rb") as file:
        archive = cse2d.Archive(path if by_path else file, threads=3)
        work()
        fork = multiprocessing.get_context("fork")
        children = [fork.Process(target=work, daemon=True) for _ in range(3)]
        for child in children:
            child.start()
        work()
        for child in children:
            child.join(300)
    assert [child.exitcode for child in children] == [0, 0, 0]


def test_calls_release_the_gil(path: Path) -> None:
    """Another thread can run only if a call lets it, since Python is told never to switch."""
    archive, array, turns = cse2d.Archive(path), np.tile(ramp(64, 64), (4, 4)), []
    data, interval = cse2d.encode(array, effort="fast"), sys.getswitchinterval()
    calls = [
        lambda: cse2d.encode(array, effort="fast"),
        lambda: cse2d.decode(data),
        lambda: cse2d.compress(FILES["set/0.png"], effort="fast"),
        lambda: cse2d.decompress(data),
        lambda: archive.read("set/0.png"),
        lambda: archive.imread("set/0.png"),
    ]

    def other(gate: threading.Event) -> None:
        gate.wait()
        turns.append(gate)

    sys.setswitchinterval(1000)
    try:
        for call in calls:
            threading.Thread(target=other, args=[gate := threading.Event()]).start()
            gate.set()
            assert any(call() is not None and gate in turns for _ in range(10_000))
    finally:
        sys.setswitchinterval(interval)
