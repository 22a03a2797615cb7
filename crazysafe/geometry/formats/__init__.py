"""A reader for each file format, which returns all of a file's geometry or raises.

Libraries skip what they cannot parse, which here would become a way through the obstacle. So a
reader that uses one checks what goes in and what comes out.
"""
