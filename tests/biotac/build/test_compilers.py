import shlex
import shutil
import sys
from importlib.util import find_spec

import pytest

from biotac.build import toolchain
from biotac.build.library import load_library
from biotac.errors import BuildError


@pytest.fixture
def only_fakes(fake_compiler, tmp_path, monkeypatch):
    """A machine whose only compilers are those that the test writes."""
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "my tools"))
    monkeypatch.setattr(toolchain, "find_spec", lambda name: None)
    return fake_compiler


@pytest.mark.parametrize("name", ["gcc", "clang", "ziglang"])
def test_each_compiler_builds_the_samplers_with_no_fused_arithmetic(name, monkeypatch, tmp_path):
    if not (find_spec if name == "ziglang" else shutil.which)(name):
        pytest.skip(f"{name} is not installed")
    monkeypatch.setenv("CC", name)
    if name == "ziglang":
        monkeypatch.delenv("CC")
        monkeypatch.setenv("PATH", str(tmp_path))
    source = """
        #include "samplers.h"
        double draw(double n) { Stream stream = stream_for(1, 2); return sample_binomial(&stream, n, 0.5); }
        double multiply_add(double a, double b, double c) { return a * b + c; }
    """
    lib = load_library(name, lambda: source, "double draw(double), multiply_add(double, double, double);").lib
    assert lib.draw(1e12) == pytest.approx(5e11, abs=3e6)
    assert lib.multiply_add(1 + 2**-30, 1 - 2**-30, -1) == 0


def test_lanes_come_from_the_argument_then_the_environment(load, monkeypatch):
    lanes = "\n#ifdef LANES\nLANES\n#else\n0\n#endif\n"
    assert load(lanes).lib.answer() == 0
    monkeypatch.setenv("BIOTA_LANES", "2")
    assert load(lanes).lib.answer() == 2
    assert load(lanes, lanes=8).lib.answer() == 8


def test_changed_flags_take_effect_within_a_process(monkeypatch):
    for value in (1, 2):
        monkeypatch.setenv("BIOTA_CFLAGS", f"-O1 '-DVALUE=0 + {value}'")
        loaded = load_library("a", lambda: "int answer(void) { return VALUE; }", "int answer(void);")
        assert loaded.lib.answer() == value


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("BIOTA_LANES", "3", "BIOTA_LANES must be 1, 2, 4 or 8, not '3'"),
        ("BIOTA_CFLAGS", "-O3 -ffast-math", "remove -ffast-math from BIOTA_CFLAGS"),
        ("BIOTA_CFLAGS", "'-O3", "cannot split BIOTA_CFLAGS"),
        ("BIOTA_CFLAGS", "--no-such-flag", "(?s)could not build the kernel.*--no-such-flag"),
        ("CC", "gcc -Ofast", "remove -Ofast from CC"),
        ("CC", "no-such-compiler -O1", "'no-such-compiler' is not a program"),
    ],
)
def test_a_bad_setting_is_named(load, monkeypatch, variable, value, message):
    monkeypatch.setenv(variable, value)
    with pytest.raises(BuildError, match=message):
        load()


def test_cc_may_have_spaces_or_arguments_or_be_relative(load, fake_compiler, monkeypatch, tmp_path):
    script = str(fake_compiler('set -- -DPLAIN=1 "$@"'))
    monkeypatch.setenv("CC", script)
    assert load("PLAIN").lib.answer() == 1
    monkeypatch.setenv("CC", f"{shlex.quote(script)} -DEXTRA=2")
    assert load("PLAIN + EXTRA").lib.answer() == 3
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CC", "my tools/cc")
    assert load("-PLAIN").lib.answer() == -1


@pytest.mark.parametrize(
    ("body", "message"),
    [(r"printf 'expired \351'; exit 3", "expired .*exit status 3"), ("exit 0", "no library was written")],
)
def test_a_broken_cc_is_not_passed_over(load, fake_compiler, monkeypatch, body, message):
    monkeypatch.setenv("CC", str(fake_compiler(body)))
    with pytest.raises(BuildError, match=f"(?s)CC names does not work.*my tools.*{message}"):
        load()


def test_an_upgraded_compiler_rebuilds(load, only_fakes):
    for version in (9, 10):
        only_fakes(f'set -- -DVERSION={version} "$@"')
        assert load("VERSION").lib.answer() == version


def test_the_first_compiler_that_works_is_used(load, only_fakes):
    only_fakes().write_bytes(b"\0 not a program")
    only_fakes("exit 1", "gcc")
    only_fakes('set -- -DWHICH=3 "$@"', "clang")
    assert load("WHICH").lib.answer() == 3
    only_fakes('set -- -DWHICH=2 "$@"', "gcc")
    assert load("WHICH").lib.answer() == 2


def test_native_instructions_are_asked_for_but_not_needed(load, only_fakes, tmp_path):
    refused = tmp_path / "refused"
    only_fakes(f'case "$*" in *=native*) touch {shlex.quote(str(refused))}; exit 1;; esac')
    assert load().lib.answer() == 42
    assert refused.exists()


@pytest.mark.parametrize("has_stub", [False, True])
def test_with_no_compiler_the_message_says_how_to_get_one(load, only_fakes, has_stub):
    if has_stub:
        only_fakes("echo no developer tools; exit 1")
    with pytest.raises(BuildError, match=r"(?s)biota-sim\[zig\].*apt.*macOS.*Windows") as error:
        load()
    assert ("no developer tools" in str(error.value)) == has_stub


def test_a_failed_compile_shows_its_command_and_output_and_caches_nothing(load, cache):
    with pytest.raises(BuildError, match=r"(?s)\$ .* -std=gnu11 .*error.*undeclared_name"):
        load("undeclared_name")
    assert list(cache.iterdir()) == []


@pytest.mark.skipif(sys.platform != "linux", reason="other linkers refuse it sooner")
def test_a_library_that_will_not_load_is_a_build_error():
    source = "int absent(void); int answer(void) { return absent(); }"
    with pytest.raises(BuildError, match="absent"):
        load_library("a", lambda: source, "int answer(void);")
