"""Lints and type-checks every JavaScript file that unchecked-scripts.txt does not list.

Run it from the repository's root. With `--fix`, Biome first mends the layout and what else it safely can.
"""

import re
import subprocess
import sys
from pathlib import Path

UNCHECKED = set(Path(__file__).with_name("unchecked-scripts.txt").read_text(encoding="utf-8").splitlines()[1:])
TSC = "node_modules/.bin/tsc --noEmit --allowJs --checkJs --strict --skipLibCheck --target es2024 --pretty false"
BROWSER = ["--lib", "es2024,dom", "--module", "preserve"]
NODE = ["--lib", "es2024", "--module", "nodenext", "--types", "node"]


def files_like(*patterns: str) -> list[str]:
    """The project's files, committed or not, without those that git ignores."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", *patterns]
    return [name for name in subprocess.check_output(command, text=True).split("\0") if Path(name).is_file()]


def install_packages_with_types() -> None:
    """A folder with a package.json of its own imports those packages, so tsc needs them."""
    for lock in map(Path, files_like("*/package-lock.json")):
        installed = lock.parent / "node_modules" / ".package-lock.json"
        if not installed.exists() or installed.stat().st_mtime < lock.stat().st_mtime:
            subprocess.run(["npm", "ci", "--no-audit", "--no-fund"], cwd=lock.parent, check=True)


def passes_lint(scripts: list[str], *, fix: bool) -> bool:
    command = ["node_modules/.bin/biome", "check", "--error-on-warnings", *(["--write"] if fix else [])]
    return not scripts or subprocess.run([*command, *scripts]).returncode == 0


def passes_type_check(scripts: list[str], options: list[str]) -> bool:
    """tsc also reports on the unchecked scripts that these import. Those reports are left out."""
    if not scripts:
        return True
    done = subprocess.run([*TSC.split(), *options, *scripts], stdout=subprocess.PIPE, text=True)
    reports = re.findall(r"(?m)^\S.*(?:\n .*)*", done.stdout)
    errors = [report for report in reports if report.partition("(")[0] not in UNCHECKED]
    for error in errors:
        print(error)
    crashed = done.returncode != 0 and not reports
    return not errors and not crashed


def main() -> int:
    scripts = [name for name in files_like("*.js", "*.mjs", "*.cjs") if name not in UNCHECKED]
    for_browser = [name for name in scripts if name.startswith("services/")]
    install_packages_with_types()
    outcomes = [
        passes_lint(scripts, fix="--fix" in sys.argv),
        passes_type_check(for_browser, BROWSER),
        passes_type_check([name for name in scripts if name not in for_browser], NODE),
    ]
    print(f"JavaScript files checked: {len(scripts)}. The checks {'passed' if all(outcomes) else 'failed'}.")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
