import os
import select
import shutil
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from biotac.build import library, store
from biotac.build.fingerprint import PACKAGE_FOLDER, digest, package_digest
from biotac.build.library import load_library
from biotac.errors import BuildError


def suffixes(folder):
    return sorted(path.suffix for path in folder.iterdir())


ONE_ENTRY = sorted([".index", store.LIBRARY_SUFFIX])


def test_a_second_load_is_a_hit(load, cache):
    assert load().lib.answer() == load().lib.answer() == 42
    assert load().path.parent == cache
    assert load.builds == 1
    assert suffixes(cache) == ONE_ENTRY


def test_a_hit_starts_no_process_and_parses_no_c(start_process):
    after = "print(sorted({'subprocess', 'pycparser', 'jinja2'} & set(sys.modules)))"
    assert start_process(after=after).communicate() == ("42\n['pycparser', 'subprocess']\n", "")
    assert start_process(after=after).communicate() == ("42\n[]\n", "")


def test_structures_and_constants_survive_the_cache():
    declarations = (
        "#define SIZE 3\ntypedef struct { int64_t n; double v[SIZE]; } Row;\nenum { FIRST, LAST };\n"
    )
    source = f'#include "stream.h"\n{declarations}double last(Row *row) {{ return row->v[row->n]; }}'
    for write_source in (lambda: source, None):
        library._loaded.clear()
        loaded = load_library("rows", write_source, declarations + "double last(Row *);")
        assert loaded.lib.last(loaded.ffi.new("Row *", [2, [1, 2, 3.5]])) == 3.5
        assert (loaded.lib.SIZE, loaded.lib.LAST) == (3, 1)


@pytest.mark.parametrize("part", ["processor", "package", "declarations"])
def test_a_change_is_a_miss(load, monkeypatch, part):
    if part == "declarations":
        load_library("42", lambda: "int other(void) { return 1; }", "int other(void);")
    else:
        with monkeypatch.context() as patch:
            if part == "processor":
                patch.setattr(library, "processor_identity", lambda: "another")
            else:
                patch.setattr(library, "IMPORTED_PACKAGE", "another")
                patch.setattr(library, "package_digest", lambda: "another")
            load()
    load.builds = 0
    assert load().lib.answer() == 42
    assert load.builds == 1


def test_the_package_digest_follows_contents_and_not_place(tmp_path):
    copy = shutil.copytree(PACKAGE_FOLDER, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "notes.txt").write_text("no part of a kernel")
    digests = [package_digest(copy)]
    assert digests == [package_digest()]
    for name in ("errors.py", "kernel/stream.h", "emit/new.c.j2"):
        with (copy / name).open("a") as file:
            file.write(" ")
        digests.append(package_digest(copy))
    assert len(set(digests)) == 4


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_the_package_digest_is_the_same_on_every_system(tmp_path, ending):
    (tmp_path / "emit" / "templates").mkdir(parents=True)
    (tmp_path / "emit" / "templates" / "model.c.j2").write_bytes(b"line" + ending)
    assert package_digest(tmp_path) == digest("emit/templates/model.c.j2", b"line\n")


def test_parts_of_a_key_do_not_run_together():
    assert len({digest("ab", "c"), digest("a", "bc"), digest("abc"), digest("abc\udce9")}) == 4


def test_an_upgrade_under_a_running_process_does_not_reach_the_cache(load, cache, monkeypatch):
    monkeypatch.setattr(library, "package_digest", lambda: "upgraded")
    assert load().lib.answer() == 42
    assert not cache.exists()


@pytest.mark.parametrize("suffix", ONE_ENTRY)
@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(None, id="deleted"),
        pytest.param(lambda data: b"", id="empty"),
        pytest.param(lambda data: data[: len(data) // 3], id="truncated"),
        pytest.param(lambda data: data[:-9] + b"\xff" + data[-8:], id="one byte"),
    ],
)
def test_a_damaged_file_is_rebuilt(load, cache, tmp_path, monkeypatch, suffix, damage):
    load()
    copy = shutil.copytree(cache, tmp_path / "copy")  # the original is mapped into this process
    monkeypatch.setenv("BIOTA_CACHE", str(copy))
    (path,) = copy.glob(f"*{suffix}")
    if damage:
        path.write_bytes(damage(path.read_bytes()))
    else:
        path.unlink()
    assert load().lib.answer() == load().lib.answer() == 42
    assert load.builds == 2


def test_threads_share_one_build():
    builds = []

    def write_source():
        builds.append(1)
        return "int answer(void) { return 42; }"

    with ThreadPoolExecutor(8) as pool:
        loaded = list(pool.map(lambda _: load_library("a", write_source, "int answer(void);"), range(8)))
    assert all(each is loaded[0] for each in loaded)
    assert len(builds) == 1


def test_processes_race_to_build_one_entry(start_process, fake_compiler, tmp_path, cache):
    (tmp_path / "gate").mkdir()
    all_arrive = 'touch "$GATE/$$"; while [ $(ls "$GATE" | wc -l) -lt 3 ]; do sleep 0.01; done'
    settings = {"CC": str(fake_compiler(all_arrive)), "GATE": str(tmp_path / "gate")}
    racers = [start_process(**settings) for _ in range(3)]
    assert [racer.communicate(timeout=60) for racer in racers] == [("42\n", "")] * 3
    assert suffixes(cache).count(".index") == 1
    assert ".scratch" not in suffixes(cache)


@pytest.fixture
def stuck_build(start_process, fake_compiler, tmp_path, monkeypatch):
    """A process in mid-compile, the compiler's child, and a pipe that closes when that child ends."""
    hang = """[ -z "$PIPE" ] || sh -c 'echo $$; exec sleep 60' > "$PIPE" """
    monkeypatch.setenv("CC", str(fake_compiler(hang)))
    os.mkfifo(tmp_path / "pipe")
    process = start_process(
        before="import signal; signal.signal(signal.SIGINT, signal.default_int_handler)",
        PIPE=str(tmp_path / "pipe"),
    )
    with (tmp_path / "pipe").open() as pipe:
        yield process, int(pipe.readline()), pipe


def test_ctrl_c_ends_the_whole_compiler_and_leaves_nothing(stuck_build, cache):
    process, _, pipe = stuck_build
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=30)[1].endswith("KeyboardInterrupt\n")
    assert select.select([pipe], [], [], 30)[0] == [pipe]
    assert suffixes(cache) == []


def test_a_killed_build_blocks_nothing_and_is_swept_when_old(stuck_build, cache, load):
    process, compiler_child, _ = stuck_build
    process.kill()
    os.killpg(os.getpgid(compiler_child), signal.SIGKILL)
    assert load().lib.answer() == 42
    (leftover,) = cache.glob("*.scratch")  # for all that is known, still in use
    os.utime(leftover, (0, time.time() - store.ABANDONED_AFTER - 60))
    load("7")
    assert not leftover.exists()


def test_the_cache_may_be_deleted_during_a_build(load, fake_compiler, monkeypatch):
    monkeypatch.setenv("CC", str(fake_compiler('rm -rf "$BIOTA_CACHE"')))
    assert load().lib.answer() == 42


def test_the_least_recently_used_go_first_and_only_on_a_miss(load, cache, monkeypatch):
    used, unused = load("1").path, load("2").path
    room = sum(path.stat().st_size for path in cache.iterdir()) * 0.75
    others = [cache / "thesis.so", cache / "biota-notes.scratch"]
    others[0].write_bytes(bytes(100_000))
    others[1].mkdir()
    for path in cache.iterdir():
        os.utime(path, (0, 1 if path == used else 2))
    monkeypatch.setattr(store, "SIZE_LIMIT", room)
    load("1")
    assert unused.exists()
    newest = load("3").path
    assert not unused.exists()
    assert all(path.exists() for path in [used, newest, *others])


@pytest.mark.parametrize("folder", [__file__, "~nobody-has-this-name/cache"], ids=["a file", "no home"])
def test_an_impossible_cache_falls_back_to_a_folder_that_is_removed(start_process, folder):
    output, errors = start_process(after="print(loaded.path)", BIOTA_CACHE=folder).communicate()
    answer, path = output.splitlines()
    assert (answer, errors) == ("42", "")
    assert not Path(path).parent.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_cache_whose_name_is_not_utf8(load, tmp_path, monkeypatch):
    monkeypatch.setenv("BIOTA_CACHE", str(tmp_path / os.fsdecode(b"\xe9lan")))
    assert load().lib.answer() == 42


def test_a_read_only_cache_serves_what_it_has(load, cache, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError("read-only")

    load()
    make_folder = Path.mkdir  # permissions would not stop root
    monkeypatch.setattr(os, "utime", refuse)
    monkeypatch.setattr(Path, "mkdir", lambda p, **o: (refuse if p.parent == cache else make_folder)(p, **o))
    assert load().path.parent == cache
    assert load("7").lib.answer() == 7
    assert suffixes(cache) == ONE_ENTRY


def test_with_nowhere_to_write_the_message_says_what_to_set(load, monkeypatch):
    monkeypatch.setenv("BIOTA_CACHE", __file__)
    monkeypatch.setattr("tempfile.tempdir", __file__)
    with pytest.raises(BuildError, match="Set BIOTA_CACHE"):
        load()


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME is Linux's")
def test_the_default_folder(load, tmp_path, monkeypatch):
    monkeypatch.delenv("BIOTA_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert load().path.parent == tmp_path / "biota"
