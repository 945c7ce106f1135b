"""The nesting solver's process: it stops when it is told to, and its failures are neither fatal nor silent."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from sheet_dev import job, progress
from sheet_dev.nesting import solver
from tests.jobs.test_nests import CONE, QUICK, assert_lies_clear
from tests.shapes import ROOT

ENDLESS_JOB = f"import sheet_dev; sheet_dev.job([{CONE | {'quantity': 30}}], coil=1250, effort=100)"


def solvers_of(parent):
    """The numbers of the solver processes that a process has started."""
    listed = subprocess.run(["pgrep", "-P", str(parent), "-f", "solver_program"], capture_output=True, text=True)
    return [int(number) for number in listed.stdout.split()]


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_for(condition):
    """The wait is long only so that a fault cannot hang the tests. The search would take far longer still."""
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("It never happened.")


def test_a_cancelled_nest_leaves_no_solver_running_and_needs_no_thread(monkeypatch):
    seen, threads = [], threading.active_count()

    def cancel(stage, share):
        if stage == "Nesting":
            seen.extend(solvers_of(os.getpid()))
            assert threading.active_count() == threads
            raise KeyboardInterrupt

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_INTERVAL_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt), progress.shown(cancel):
        job([CONE | {"quantity": 30}], coil=1250, effort=100)
    assert [is_running(process) for process in seen] == [False]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_solver_ends_with_a_program_that_is_interrupted_or_killed(stop):
    start = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    with subprocess.Popen([sys.executable, "-c", start + ENDLESS_JOB], cwd=ROOT, stderr=subprocess.DEVNULL) as program:
        try:
            (process,) = wait_for(lambda: solvers_of(program.pid))
            wait_for(lambda: len(os.listdir(f"/proc/{process}/task")) > 1)
            program.send_signal(stop)
            assert wait_for(program.poll) == -stop
            wait_for(lambda: not is_running(process))
        finally:
            program.kill()


@pytest.mark.parametrize("stock", [{"coil": 1250}, {"sheet": (2500, 1250)}])
@pytest.mark.parametrize("failure", ["raise SystemExit(1)", "import os; os.kill(os.getpid(), 9)"])
def test_blanks_that_the_solver_fails_on_lie_in_a_row_with_a_warning(stock, failure, tmp_path, monkeypatch):
    (tmp_path / "failing.py").write_text(f"input(); print('ready', flush=True); {failure}")
    monkeypatch.setattr(solver, "_PROGRAM", tmp_path / "failing.py")
    nest = job([CONE | {"quantity": 5}], **stock, **QUICK)
    report = nest.report()
    assert sum(len(sheet["placed"]) for sheet in report["sheets"]) == 5
    assert_lies_clear(report, 5, 5)
    (warning,) = report["warnings"]
    assert warning.startswith("The nesting solver failed on ")
    assert "sheet 1" in warning


@pytest.mark.parametrize("program", ["", "python-that-is-gone", "host"])
def test_with_no_python_to_start_the_nest_is_the_same(program, tmp_path, monkeypatch):
    usual = job([CONE | {"quantity": 4}], **QUICK).report()
    (tmp_path / "host").write_text(f"#!/bin/sh\ntouch {tmp_path}/started")
    (tmp_path / "host").chmod(0o755)
    monkeypatch.setattr(sys, "executable", program and str(tmp_path / program))
    assert job([CONE | {"quantity": 4}], **QUICK).report() == usual
    assert (usual["warnings"], (tmp_path / "started").exists()) == ([], False)
