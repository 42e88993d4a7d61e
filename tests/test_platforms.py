"""Windows and 32-bit machines, simulated. test_stored.py has the readers' memory watchdog."""

import errno
import html
import io
import os
import signal
import sys
from types import SimpleNamespace

import flint
import pytest

import exactrls as xr
from exactrls import cli, locks
from exactrls.cli import console
from exactrls.fields.finite import prime
from tests.helpers import run


@pytest.fixture
def main(monkeypatch):
    """Run the whole program with this standard output, and return its status."""

    def main(output, *arguments):
        with monkeypatch.context() as patch:
            patch.setenv("PYTHONIOENCODING", output.encoding)
            patch.setattr(sys, "argv", ["exactrls", *map(str, arguments)])
            patch.setattr(sys, "stdout", output)
            patch.setattr(sys, "stderr", io.StringIO())
            patch.setattr(signal, "signal", lambda *_: None)
            with pytest.raises(SystemExit) as stop:
                cli.main()
        return stop.value.code

    return main


@pytest.fixture
def printed(main):
    def printed(encoding, *arguments):
        output = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n")
        assert main(output, *arguments) == 0
        return output.buffer.getvalue().decode(encoding)

    return printed


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
@pytest.mark.parametrize("method", ["rank-greville", "orthonormal", "greville"])
def test_steps_have_readable_stand_ins(printed, encoding, method):
    text = printed(encoding, "lstsq", "1 2; 2 4", "1 3", "--steps", "--method", method)
    assert "  A^+ = (1/25) [1  2]\n               [2  4]" in text
    assert ("Γ" if encoding == "cp437" else "Gamma") in text
    assert "\\u" not in text
    assert "U+" not in text


def test_markup_keeps_its_meaning(printed, write):
    steps = "pinv", "1 2; 2 4", "--steps", "--format", "html"
    page = printed("cp1252", *steps)
    assert page.isascii()
    assert html.unescape(page) == html.unescape(run(*steps).stdout)
    fit = "fit", write("café ß Γ,y\n1,2\n2,5\n3,5\n"), "--target", "y", "--format"
    assert printed("cp1252", *fit, "json") == run(*fit, "json").stdout
    latex = printed("cp1252", *fit, "latex")
    assert latex.isascii()
    assert r"caf\'{e} {\ss} \ensuremath{\Gamma}" in latex


def test_arguments_are_not_taken_for_patterns(main, monkeypatch):
    def app(**options):
        sys.exit(options["windows_expand_args"])

    monkeypatch.setattr(cli, "app", app)
    assert main(io.TextIOWrapper(io.BytesIO(), "utf-8")) is False


@pytest.mark.parametrize(("code", "done"), [(errno.EPIPE, 0), (errno.EINVAL, 0), (errno.ENOSPC, 2)])
def test_a_failed_output_never_hides_a_no(main, monkeypatch, write, code, done):
    class Failing(io.TextIOWrapper):
        def write(self, text):
            raise OSError(code, os.strerror(code))

    def status(*arguments):
        return main(Failing(io.BytesIO(), "utf-8"), *arguments)

    monkeypatch.setattr(console, "_WINDOWS", True)
    table = write("1,2\n")
    assert status("pinv", "1") == status("stream", table) == done
    assert status("audit", "2", "--pinv", "3.0") == 1
    assert status("solve", "1; 1", "1 2", "--format", "json") == 1
    assert status("stream", table, "--state", table.with_name("state")) == 2


def test_the_lock_on_windows(monkeypatch, tmp_path):
    fcntl = pytest.importorskip("fcntl")

    def locking(descriptor, mode, length):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setattr(locks, "_WINDOWS", True)
    with locks.locked(tmp_path / "s"), pytest.raises(xr.InputError, match="in use"):
        locks.require_unlocked(tmp_path / "s")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("p", "kind"), [(2**32 - 5, "nmod_mat"), (2**32 + 15, "fmpz_mod_mat")])
def test_a_word_of_32_bits(monkeypatch, p, kind):
    class Narrow(type):
        def __call__(cls, value, modulus):
            if modulus >= 2**32:
                raise OverflowError("value too large to convert to unsigned long")
            return flint.nmod(value, modulus)

        def __instancecheck__(cls, value):
            return isinstance(value, flint.nmod)

    monkeypatch.setattr(prime, "nmod", Narrow("nmod", (), {}))
    inverse = xr.pinv([[2]], field=prime.PrimeField(p)).to_flint()
    assert (type(inverse).__name__, int(inverse[0, 0])) == (kind, (p + 1) // 2)
