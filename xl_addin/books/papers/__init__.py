"""Five workbooks that set each paper's tables and figures beside our own.

`declarations` says what a paper is made of, and `sources` declares the five. From those, `layout`
draws the sheets and `recompute` is the button. `build` makes the files.
"""
