"""Text as people type it becomes numbers, times and the names of columns.

`text`, `numbers`, `quantities`, `times` and `days` read one value. `column` decides how a whole
column is written, and names the row that is wrong; `windows`, `breaks` and `skills` build on it.
`names` matches headers, and `languages` has the words. This file imports nothing, so that the
options can use `units` without loading pandas.
"""
