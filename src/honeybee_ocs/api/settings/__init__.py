"""The settings that the commands, a workbook's sheet and `season()` share.

`kinds` parses values, `table` lists the settings, `values` holds those that were given, and `sheet`
reads and writes them as a table. All but the last are light enough for `--help` to import.
"""
