"""Long work uses all cores, says how long it will take, and can be ended."""

import multiprocessing
import queue
import threading
import time
from concurrent.futures import CancelledError

import numpy as np
import pytest

from crazysafe import parallel
from crazysafe.cli.output import note, progress_bars
from crazysafe.progress import Forecast
from crazysafe.surface.fit import greedy
from crazysafe.surface.fit.api import fit_model
from crazysafe.surface.settings import FitSettings
from tools.furniture import block, join


def test_a_fit_is_the_same_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(greedy, "_LARGE", (100, 100))
    monkeypatch.setattr(greedy, "_MOST_KEPT", 170)
    models = []
    for cores in (1, 3):
        monkeypatch.setattr(parallel, "count_cores", lambda cores=cores: cores)
        models.append(fit_model(join(block((0.05, 0.02, 0.01))), FitSettings(0.02, inducing=180)))
    (one,), (three,) = (model.parts for model in models)
    assert np.array_equal(one.posterior.weights, three.posterior.weights)
    assert (one.offset, models[0].audit) == (three.offset, models[1].audit)


def test_a_fit_in_parts_is_the_same_on_any_number_of_cores(monkeypatch):
    apart = join(block((0.05, 0.02, 0.01)), block((0.01, 0.05, 0.02), (3.5, 0, 0)))
    models = []
    for cores in (1, 3):
        monkeypatch.setattr(parallel, "count_cores", lambda cores=cores: cores)
        models.append(fit_model(apart, FitSettings(0.03)))
    assert len(models[0].parts) > 1 and models[0].audit == models[1].audit
    for one, three in zip(*(model.parts for model in models), strict=True):
        assert np.array_equal(one.posterior.weights, three.posterior.weights)
        assert one.offset == three.offset and np.array_equal(one.bounds, three.bounds)


def test_an_interrupt_ends_the_worker_processes(monkeypatch):
    def interrupt(done):
        raise KeyboardInterrupt

    monkeypatch.setattr(parallel, "count_cores", lambda: 2)
    with pytest.raises(KeyboardInterrupt):  # awaiting the items would take an hour
        parallel.map_on_all_cores(time.sleep, [0, 3600, 3600], interrupt, slow=True)
    assert not multiprocessing.active_children()


def test_an_interrupt_ends_the_work_in_the_threads():
    began, ended = threading.Event(), threading.Event()

    def work(item):
        began.set()
        with pytest.raises(CancelledError):
            parallel.map_on_cores(lambda _: ended.wait(0.01), range(1000))
        ended.set()

    def interrupt():
        if began.is_set():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        parallel.map_on_cores(work, [0], interrupt)
    assert ended.wait(20)


def test_a_forecast_comes_early_and_then_rarely():
    now, lines = [0.0], []
    forecast = Forecast(lines.append, lambda: now[0])
    for second in range(301):
        now[0] = second
        forecast("Fitting", second / 300)
    assert lines[0] == "Fitting: 1% done, about 5 min left"
    assert lines[-1] == "Fitting: 91% done, about 28 s left" and len(lines) < 15


def test_the_time_spent_compiling_is_not_extrapolated():
    now, lines = [0.0], []
    forecast = Forecast(lines.append, lambda: now[0])
    for now[0], done in [(0, 0.0), (8, 0.002), (10, 0.202)]:
        forecast("Fitting", done)
    assert lines == ["Fitting: 20% done, about 8 s left"]


def test_a_reminder_comes_only_where_a_forecast_is_overdue():
    now, lines = [0.0], []
    forecast = Forecast(lines.append, lambda: now[0])
    for now[0], done in [(0, 0.0), (4, 0.1), (7, None), (13, None)]:
        if done is not None:
            forecast("Fitting", done)
        forecast.remind()
    assert lines == ["Fitting: 10% done, about 36 s left", "Fitting: 13 s so far"]


def redirected(monkeypatch, say):
    """The clock of the forecast that `progress_bars` will make."""
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    now = [0.0]
    monkeypatch.setattr("crazysafe.cli.output.Forecast", lambda _: Forecast(say, lambda: now[0]))
    return now


def test_redirected_output_gets_the_forecast(capfd, monkeypatch):
    now = redirected(monkeypatch, note)
    with progress_bars() as progress:
        progress("Flying", 0.125)
        now[0] = 5
        progress("Flying", 0.25)
    assert capfd.readouterr() == ("", "Flying: 25% done, about 30 s left\n")


def test_a_long_stage_that_reports_nothing_is_mentioned(monkeypatch):
    lines = queue.Queue()
    now = redirected(monkeypatch, lines.put)
    with progress_bars() as progress:
        progress("Reading", 0.0)
        now[0] = 4
        assert lines.get(timeout=60) == "Reading: 4 s so far"
