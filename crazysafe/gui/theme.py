"""The app's colours and style sheet."""

from collections.abc import Sequence

import pyqtgraph as pg
from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication

from crazysafe.logs.colours import drone_colour

WINDOW, CANVAS, PANEL, RAISED, EDGE = "#0b0f16", "#10161f", "#171e2a", "#232c3c", "#2f3a4e"
TEXT, MUTED, FAINT = "#e7ecf4", "#97a3b6", "#566277"
ACCENT, GOOD, WARNING, BAD = "#4da3ff", "#3ddc97", "#ffb020", "#ff5c66"
OBSTACLE, SURFACE, REFERENCE, ROBOT = "#e4dccd", "#4da3ff", "#c3ccdb", "#f4f7fb"
PATH, ACTING, SENSED, INDUCING = GOOD, WARNING, "#ffe27a", "#f472d0"
SELECTED = "#1c3f69"
UNFILTERED = "#b9a3ff"
"""The path without the filter, which must not look safe."""
AXES = ("#ff8a80", "#8fe388", "#82b8ff")

_TONES = {"muted": MUTED, "ok": GOOD, "warning": WARNING, "failed": BAD, "stale": "#76829a"}

_STYLE = f"""
QWidget {{ font-size: 13px; }}
QToolTip {{ color: {TEXT}; background: {RAISED}; border: 1px solid {EDGE}; }}
#card {{ background: {PANEL}; border-radius: 8px; }}
#canvas {{ background: {CANVAS}; border-radius: 8px; }}
#banner {{ background: #4a1b22; border: 1px solid {BAD}; border-radius: 8px; }}
#alert {{ background: #f0351419; border: 1px solid {BAD}; border-radius: 8px; }}
#alert[tone="warning"] {{ background: #f033270c; border-color: {WARNING}; }}
#title {{ font-size: 19px; font-weight: bold; }}
#heading {{ color: {MUTED}; font-size: 11px; font-weight: bold; }}
#value {{ font-size: 14px; font-weight: bold; }}
#readout {{ font-size: 11px; background: {RAISED}; padding: 0 3px; }}
#small {{ font-size: 12px; }}
QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; border: none; }}
QPushButton {{ background: {RAISED}; border: 1px solid {EDGE}; border-radius: 6px;
    padding: 6px 12px; }}
QPushButton:hover, QPushButton:focus {{ border-color: {ACCENT}; }}
QPushButton:pressed, QPushButton:checked {{ background: {SELECTED}; border-color: {ACCENT}; }}
QPushButton#quiet {{ padding: 3px 8px; font-size: 12px; }}
QPushButton#primary {{ background: #1f74d8; border: none; font-weight: bold; padding: 9px 16px; }}
QPushButton#primary:hover, QPushButton#primary:focus {{ background: #3188ee; }}
QPushButton#primary[tone="failed"]:enabled {{ background: #b3202f; }}
QPushButton#land, QPushButton#stop {{ font-size: 17px; font-weight: bold; border: none;
    border-radius: 8px; }}
QPushButton#land {{ background: {WARNING}; color: #1c1400; }}
QPushButton#stop {{ background: #d92637; color: white; }}
QPushButton#land:pressed, QPushButton#stop:pressed {{ background: white; color: black; }}
QPushButton:disabled, QPushButton#primary:disabled, QPushButton#land:disabled,
    QPushButton#stop:disabled {{ background: {RAISED}; color: {FAINT}; border-color: {RAISED}; }}
QListWidget, QTableView, QPlainTextEdit {{ background: transparent; border: none; outline: none; }}
QListWidget::item {{ padding: 5px 6px; border-radius: 5px; }}
QListWidget::item:selected, QTableView::item:selected {{ background: {SELECTED}; color: {TEXT}; }}
QTableView {{ gridline-color: {PANEL}; }}
QTableView::item {{ background: {CANVAS}; }}
QHeaderView {{ background: {PANEL}; }}
QHeaderView::section, QTableCornerButton::section {{ background: {PANEL}; color: {MUTED};
    border: none; padding: 3px; font-size: 12px; font-weight: normal; }}
QProgressBar {{ background: {RAISED}; border: none; border-radius: 4px; max-height: 8px; }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 4px; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {FAINT}; border-radius: 2px;
    width: 12px; height: 12px; }}
QSlider::groove:horizontal {{ height: 6px; background: {EDGE}; border-radius: 3px; }}
QSlider::sub-page:horizontal {{ background: {ACCENT}; border-radius: 3px; }}
QSlider::handle:horizontal {{ background: {TEXT}; width: 16px; margin: -5px 0;
    border-radius: 8px; }}
QScrollBar {{ background: transparent; width: 8px; }}
QScrollBar::handle {{ background: {EDGE}; border-radius: 4px; min-height: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; width: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
""" + "".join(f'QLabel[tone="{tone}"] {{ color: {shade}; }}' for tone, shade in _TONES.items())


def apply_theme(app: QApplication) -> None:
    palette = QPalette(QColor(PANEL), QColor(WINDOW))
    for role in (QPalette.WindowText, QPalette.Text, QPalette.ButtonText):
        palette.setColor(role, QColor(TEXT))
        palette.setColor(QPalette.Disabled, role, QColor(FAINT))
    palette.setColor(QPalette.Base, QColor(CANVAS))
    palette.setColor(QPalette.PlaceholderText, QColor(FAINT))
    palette.setColor(QPalette.Highlight, QColor("#1f74d8"))
    app.setStyle("Fusion")
    app.setPalette(palette)
    app.setStyleSheet(_STYLE)
    pg.setConfigOptions(background=CANVAS, foreground=MUTED, antialias=True)


def colours_of(names: Sequence[str], alone: str) -> dict[str, str]:
    """Several drones have a colour each. The only one has the colour `alone`."""
    several = len(names) > 1
    return {name: drone_colour(i, True) if several else alone for i, name in enumerate(names)}


def translucent(colour: str, alpha: float) -> str:
    return f"{colour}{round(255 * alpha):02x}"
