"""Five workbooks that set each paper's tables and figures beside our own.

`declarations` says what a paper is made of, and `sources` declares the five. From those, `layout`
draws the sheets. `buttons.recompute` fills them, and `templates` makes the files.
"""
