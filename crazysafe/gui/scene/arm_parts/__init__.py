"""The parts of an arm's picture: its links, its contacts, and the space that it has not seen."""
