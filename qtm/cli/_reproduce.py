"""`qtm reproduce` writes the report on the paper. Its status is 1 if any of the checks fails."""

from argparse import Namespace

from qtm._support.strict_json import to_json
from qtm.reproduce import _report


def reproduce(options: Namespace) -> int:
    checks = _report.reproduce(options.topics, options.out)
    passed = [check for check in checks if check.passed]
    all_passed = len(passed) == len(checks)
    if options.json:
        print(to_json({"checks": checks, "passed": all_passed}))
    else:
        for check in checks:
            verdict = "pass" if check.passed else "FAIL"
            print(f"{verdict}  {check.name}: {check.value} (expected {check.expected})")
        report = options.out / "README.md"
        print(f"\n{len(passed)} of {len(checks)} checks pass; the report is {report}")
    return 0 if all_passed else 1
