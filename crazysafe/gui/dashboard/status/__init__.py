"""What the dashboard says of one moment of a run: the readings and the banners."""
