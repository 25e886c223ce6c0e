import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_two_classes_share_a_name():
    files = [file for folder in ("lifecore", "xl_addin") for file in (ROOT / folder).rglob("*.py")]
    found = (re.findall(r"^class (\w+)", file.read_text("utf-8"), re.M) for file in files)
    counts = Counter(name for names in found for name in names)
    assert len(counts) > 100
    assert [name for name, count in counts.items() if count > 1] == []
