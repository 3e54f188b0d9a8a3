"""One reader for the files that labs save: tables, and the curves and histories in them.

`formats` (with `text`) opens a file as a `Source`, and `tables` makes that a `Table`. `identify`
says what its columns are, by the words of `vocabulary`. `curves` and `histories` then read it.
"""
