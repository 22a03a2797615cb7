"""A reader for each file format. Each takes a file's bytes and returns all of its geometry or raises.

General-purpose loaders skip what they cannot parse, which here would become a way through the
obstacle.
"""
