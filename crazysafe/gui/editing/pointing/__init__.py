"""The mouse in the scene: what it points at, what it drags, and the marks that show this."""
