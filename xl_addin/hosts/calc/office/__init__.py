"""The part that is copied into the user's profile, and runs in LibreOffice's own Python.

That may be as old as 3.8, and has only the standard library and UNO: import nothing else here.
"""
