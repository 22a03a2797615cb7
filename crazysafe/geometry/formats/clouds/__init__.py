"""The formats that hold only points."""
