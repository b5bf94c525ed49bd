"""Tables with named columns, from text, a workbook or a DataFrame."""
