"""Everything that is a spreadsheet: cell functions, buttons, hosts, workbooks, the command."""
