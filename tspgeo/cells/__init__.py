"""Text as people type it becomes numbers, times and the names of columns.

`text`, `numbers`, `quantities` and `times` read one value, and `column` reads a whole column and
names the row that is wrong. `names` matches headers. This file imports nothing, so that the options
can use `units` without loading pandas.
"""
