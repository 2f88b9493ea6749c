"""Small invented files that are easy to misread. Their answers come from pandas and SciPy."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "faults"
CASES = [json.loads(line) for line in (FOLDER / "expected.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['flags'][-1]}")
def test_the_answer_is_right_or_the_fault_is_named(bai, folder, case):
    shutil.copy(FOLDER / case["file"], folder)
    _, out, err = bai(f"recommend {shlex.join([case['file'], *case['flags']])} --json")
    report = json.loads(out)
    for name in {"recommended", "settled"} & case.keys():
        assert report[name] == case[name]
    if "lead" in case:  # methods differ, so the ends may be a tenth of the width apart
        low, high = case["lead"]
        found = [report["lead"]["low"], report["lead"]["high"]]
        assert found == pytest.approx([low, high], abs=(high - low) / 10)
    assert case.get("stderr_has", "") in err
    assert "stderr_lacks" not in case or case["stderr_lacks"] not in err
    assert case.get("warnings_have", "") in " ".join(report["warnings"])
    assert report["warnings"] or not case.get("warns")
