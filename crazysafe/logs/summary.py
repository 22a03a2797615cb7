"""What the summaries of all runs share: compute times, and labelled lines for people to read."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def summary_rows(summary: Mapping[str, Any]) -> dict[str, str]:
    """Takes the summary as its JSON has it, and leaves out what is missing or not a number."""
    rows = {"Safety filter": "OFF"} if summary.get("filtered") is False else {}
    if "goal_reached" in summary:
        rows["Goal"] = "reached" if summary["goal_reached"] else "not reached"
    if "goal_reached" in summary and summary.get("tip"):
        rows["Goal"] += f" by {summary['tip']}"
    if "contact" in summary:
        rows["Contact"] = contact_text(summary)
    if "breach" in summary:
        rows["Separation"] = _separation_text(summary)
    times = summary.get("compute_ms")
    times = times if isinstance(times, Mapping) else {}
    for label, pattern, values in [
        ("Closest approach", "{:.3f} m", [summary.get("min_clearance_m")]),
        ("Least h", "{:.3f}", [summary.get("min_h")]),
        (
            "Compute time",
            "{:.2f} ms median, {:.2f} ms p99, {:.2f} ms at most",
            [times.get(key) for key in ("p50", "p99", "max")],
        ),
        ("Barrier query", "{:.3f} ms on average", [summary.get("mean_query_ms")]),
        (
            "Local datasets",
            "{}, {:.1f} ms to train each",
            [summary.get("datasets"), summary.get("mean_train_ms")],
        ),
        ("Duration", "{:.1f} s", [summary.get("duration_s")]),
    ]:
        if all(isinstance(value, int | float) and math.isfinite(value) for value in values):
            rows[label] = pattern.format(*values)
    if "Closest approach" in rows and summary.get("closest_link"):
        rows["Closest approach"] += f", by {summary['closest_link']}"
    if "Duration" in rows and summary.get("looks"):
        rows["Duration"] += f", looks: {summary['looks']}"
    if summary.get("clearance_of") == "tubes":
        for label in {"Contact", "Closest approach"} & rows.keys():
            rows[label] += " (the tubes', not the real links')"
    if (
        "Closest approach" in rows
        and summary.get("contact", False) is None
        and "tip" not in summary
    ):
        rows["Closest approach"] += ", where it was measured"
    if isinstance(listed := summary.get("interventions"), list) and "Safety filter" not in rows:
        rows["Stepped in"] = _stepped_in(listed)
    if summary.get("aborted"):
        rows["Aborted"] = str(summary["aborted"])
    return rows


def contact_text(summary: Mapping[str, Any]) -> str:
    if summary["contact"] is not None:
        return "YES" if summary["contact"] else "none"
    seconds = summary.get("unobserved_s")
    known = isinstance(seconds, int | float) and seconds > 0
    return f"unknown for {max(seconds, 0.1):.1f} s" if known else "unknown"  # type: ignore[type-var]


def _separation_text(summary: Mapping[str, Any]) -> str:
    verdict = {True: "BREACHED", False: "kept", None: "unknown at times"}.get(summary["breach"], "")
    least = summary.get("min_separation")
    if isinstance(least, int | float) and math.isfinite(least):
        return f"{verdict}; at least {least:.2f} times the ellipsoid"
    return verdict


def intervention_text(entry: Mapping[str, Any]) -> str:
    where = "({:.2f}, {:.2f}, {:.2f})".format(*(round(x, 2) + 0.0 for x in entry["position"]))
    who = f"{entry['drone']}: " if "drone" in entry else ""
    during = f", during {entry['command']}" if entry["command"] else ""
    return (
        f"{entry['t_s']:6.2f} s  {who}for {entry['duration_s']:.1f} s at {where}, "
        f"near {entry['near']}{during}: "
        f"up to {entry['deviation_m']:.2f} m and {entry['correction_m_s2']:.1f} m/s² "
        f"from what was asked{', with a detour' * entry['detour']}"
    )


def _stepped_in(listed: list[Any]) -> str:
    return {0: "never", 1: "once", 2: "twice"}.get(len(listed), f"{len(listed)} times")


def percentiles(milliseconds: Sequence[float]) -> dict[str, float]:
    """The `compute_ms` entry of a summary."""
    values = np.percentile(milliseconds or [math.nan], [50, 99, 100]).tolist()
    return dict(zip(("p50", "p99", "max"), values, strict=True))
