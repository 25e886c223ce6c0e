"""LibreOffice Calc as a host.

A formula calls a Basic wrapper, which calls `office` in LibreOffice's own Python, which sends the
call down a pipe to `worker` in ours. `profile` installs the first two.
"""
