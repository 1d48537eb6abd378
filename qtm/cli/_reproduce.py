"""`qtm reproduce`."""

from argparse import Namespace

from qtm._support.strict_json import to_json
from qtm.reproduce import _report


def reproduce(options: Namespace) -> int:
    checks = _report.reproduce(options.topics, options.out)
    failed = sum(not check.passed for check in checks)
    if options.json:
        print(to_json({"checks": checks, "passed": not failed}))
    else:
        for check in checks:
            print(
                f"{'pass' if check.passed else 'FAIL'}  {check.name}: {check.value} (expected "
                f"{check.expected})"
            )
        print(
            f"\n{len(checks) - failed} of {len(checks)} checks pass; the report is "
            f"{options.out / 'README.md'}"
        )
    return int(failed > 0)
