"""What each option of the readers means, said once."""

from lifecore.base.docstrings import Glossary

_MEANINGS = {
    "source": "The table with its headers: a range, or in Python also a DataFrame or the path of a "
    "data file. The rows of a range are numbered from its top.",
    "distinct": "Keep one row for each couple, with the benefits of its rows added up.",
    "min_age": "Keep only couples who were both at least this old at entry.",
    "columns": 'Which column is which, as "age_x=Member age; died_x=Dead" or as a range of two '
    "columns. Needed only for headers that are not recognised.",
    "study_start": "For a table of dates, the day on which observation began. Older contracts "
    "enter then, and those with a death before it are left out and reported.",
    "study_end": "For a table of dates, the last day of observation.",
    "valuation_date": "For a table of dates, the day on which to take ages, durations and states.",
    "date_order": '"dmy" or "mdy", for dates such as 03/04/1950 when no other date settles it.',
    "decimal": '"point" or "comma", for numbers such as 1,234 when no other number settles it.',
    "man_first": "Use the sex columns to make the man x. Same-sex couples stay as they are.",
    "drop_singles": "Leave out, and report, the rows that have one life only.",
    "sex_codes": 'What the codes in the sex columns mean, as "1=male; 2=female" or "H=M; F=F".',
    "sheet": "The sheet of a workbook or the file in a zip archive, if there are several.",
    "encoding": "The code page of a text file that is neither Unicode nor Windows-1252.",
}

documented = Glossary(_MEANINGS)
