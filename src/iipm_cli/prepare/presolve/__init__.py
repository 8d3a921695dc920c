"""Make a problem smaller, and carry points and rays of the smaller one back.

`_driver.pyx` has the order of the rules, and includes a file for each family of them.
docs/presolve.md has the mathematics.
"""

from iipm_cli.prepare.presolve._driver import RULES, Presolved, presolve

__all__ = ["RULES", "Presolved", "presolve"]
