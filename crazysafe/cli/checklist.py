"""Showing a preflight checklist."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from crazysafe.drone.checklist import Check

_LABELS = {"ok": "ok", "warning": "WARN", "failed": "FAIL"}


def format_checklist(checks: Sequence["Check"]) -> str:
    width = max(len(check.name) for check in checks)
    lines = []
    for check in checks:
        lines.append(f"{_LABELS[check.status]:<4}  {check.name:<{width}}  {check.finding}")
        lines += [" " * (width + 8) + line for line in check.remedy.splitlines()]
    return "\n".join(lines)
