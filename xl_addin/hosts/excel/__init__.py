"""Excel for Windows as a host, through xlwings.

A formula calls a VBA wrapper, which has xlwings' DLL start `server` and call one of `udfs`.
`addin` builds the .xlam from the sources in vba/, and `registration` makes Excel load it.
"""
