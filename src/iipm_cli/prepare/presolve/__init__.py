"""Make a problem smaller, and carry points and rays of the smaller one back.

`_driver.pyx` has the order of the rules in `rules/`, and `_result.pyx` undoes them.
docs/presolve.md has the mathematics.
"""

from iipm_cli.prepare.presolve._driver import RULES, presolve
from iipm_cli.prepare.presolve._result import Presolved

__all__ = ["RULES", "Presolved", "presolve"]
