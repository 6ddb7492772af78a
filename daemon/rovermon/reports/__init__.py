"""Reports: built once in a neutral form, and rendered for a terminal, a printer or a workbook."""
