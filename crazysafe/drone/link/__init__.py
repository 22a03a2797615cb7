"""The link to a Crazyflie, real or virtual. No other package imports cflib."""

import logging

# cflib logs what it also reports through callbacks, and those become `LinkError`s here.
logging.getLogger("cflib").addHandler(logging.NullHandler())
