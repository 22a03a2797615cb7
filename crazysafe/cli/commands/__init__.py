"""One module for each subcommand, named after it and holding a function `command`.

Every module here is imported for `--help`, so each imports the numerical packages inside
`command`, not at its top. Each has examples in `cli/examples.py`.
"""
