"""A reader for each file format, which returns all of a file's geometry or raises.

General-purpose loaders skip what they cannot parse, which here would become a way through the
obstacle.
"""
