"""Which drone, and which dongle, a URI names. A guarded script's Python imports this too."""

import re

_RADIO = re.compile(r"radio://(\w+)(?:/(\d+))?(?:/(250K|1M|2M))?(?:/([0-9A-F]+))?/?", re.IGNORECASE)


def drone_of(uri: str) -> str:
    """The same for every way of writing one drone's URI, by cflib's defaults."""
    bare = uri.partition("?")[0]
    if not (parts := _RADIO.fullmatch(bare)):
        return bare.lower().replace("//localhost:", "//127.0.0.1:")
    _, channel, rate, address = parts.groups()
    return f"{int(channel or 2)}/{rate or '2M'}/{address or 'E7E7E7E7E7':0>10}".upper()


def dongle_of(uri: str) -> str | None:
    """Its number or serial number; None for a link that is no radio."""
    parts = _RADIO.fullmatch(uri.partition("?")[0])
    return (parts[1].upper().lstrip("0") or "0") if parts else None
