"""The workbooks that we build: the study report, the workbench and the papers."""
