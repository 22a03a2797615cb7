"""Film a simulated flight in the desktop app, as a GIF for the top of the README.

    xvfb-run -s "-screen 0 1600x1000x24" python tools/animation.py docs/images/flight.gif

The flight is a dry run. Its log is then stepped through in the window, so that the film is smooth
however slowly this machine draws.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
from driving import open_window, wait, wait_for
from PIL import Image
from screenshots import photograph

from crazysafe.mission.files import find_mission

FRAME_MS, LAST_FRAME_MS = 60, 1500  # a GIF counts in hundredths of a second
MOST_BYTES = 1_500_000


def film(window, mission, speed, width):
    """Frames from take-off to landing, at `speed` times that of the flight."""
    log, dashboard = Path(f"{mission.stem}.csv"), window.dashboard
    command = [sys.executable, "-m", "crazysafe", "fly", mission, "--sim", "--log", log]
    subprocess.run(command, check=True)
    window.open(log)
    wait_for(lambda: dashboard.replay and not dashboard.loader.busy)
    wait(0.5)
    times = dashboard.replay.track.numbers("t")
    moments = np.arange(times[0], times[-1], speed * FRAME_MS / 1000)
    for row in [*np.searchsorted(times, moments), len(times) - 1]:
        dashboard.timeline.slider.setValue(int(row))
        window.repaint()
        wait(0.05)
        frame = photograph(window)
        yield frame.resize((width, round(frame.height * width / frame.width)), Image.LANCZOS)


def save(frames, path):
    """With one palette and no dithering, only the pixels that change take up room."""
    samples = frames[:: 1 + len(frames) // 8] + frames[-1:]
    pixels = np.vstack([np.asarray(frame).reshape(-1, 3) for frame in samples])
    colours, counts = np.unique(pixels, axis=0, return_counts=True)
    # By their plain counts, the background's greys would crowd out the small, bright things.
    weighted = colours.repeat(np.ceil(np.sqrt(counts)).astype(int), axis=0)
    palette = Image.fromarray(weighted[None]).quantize(255, Image.Quantize.MEDIANCUT, kmeans=4)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [FRAME_MS] * len(rest) + [LAST_FRAME_MS]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("output", type=Path, help="the GIF to write")
    parser.add_argument("--mission", default="chair-headrest", help="a drone's mission")
    parser.add_argument("--speed", type=float, default=1.0, help="times that of the flight")
    parser.add_argument("--width", type=int, default=1024, help="in pixels")
    options = parser.parse_args()
    output, mission = options.output.absolute(), find_mission(options.mission).absolute()
    with open_window() as window:
        frames = list(film(window, mission, options.speed, options.width))
    save(frames, output)
    size = output.stat().st_size
    print(f"{output}: {len(frames)} frames, {size / 1e6:.2f} MB")
    if size > MOST_BYTES:
        sys.exit("That is too large for a README: raise --speed, or lower --width.")


if __name__ == "__main__":
    main()
