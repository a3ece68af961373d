"""Record what the released commit does: ``python tests/released/record.py``, in a clone with its history.

It writes ``recorded.json`` and ``recorded.zip``, which holds the released derivations and an output folder.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

COMMIT = "03e6087"
HERE = Path(__file__).resolve().parent


def main():
    with tempfile.TemporaryDirectory() as folder:
        tar = subprocess.check_output(
            ["git", "archive", COMMIT, "symqueue", "derivations"], cwd=HERE.parents[1]
        )
        subprocess.run(["tar", "-x", "-C", folder], input=tar, check=True)
        # Without a PATH there is no pdflatex, whose output differs from one machine to the next.
        environment = os.environ | {"PYTHONPATH": folder, "PATH": "", "PYTHONDONTWRITEBYTECODE": "1"}
        subprocess.run([sys.executable, __file__, folder], env=environment, check=True)


def record(release):
    import observe

    assert Path(observe.sq.__file__).is_relative_to(release)
    with contextlib.chdir(shutil.copytree(observe.INPUTS, release / "work")):
        papers = Path(shutil.copytree(release / "derivations", "derivations"))
        for file in papers.glob("*.py"):  # the released helper module, not the installed one
            file.write_bytes(file.read_bytes().replace(b"symqueue.derivations._network", b"_network"))
        facts = {
            "names": observe.names(),
            "flags": observe.flags(),
            "runs": {line: observe.run(line) for line in observe.COMMAND_LINES},
            "derivations": {file.name: observe.entries(file) for file in sorted(papers.glob("[!_]*.py"))},
        }
        for line in ("build squares.py --jobs 1", "report directives.md --format md --format html"):
            assert observe.run(line)["status"] == 0
        with zipfile.ZipFile(HERE / "recorded.zip", "w") as archive:
            for file in sorted([*papers.glob("*.py"), *Path("generated").rglob("*")]):
                if file.is_file():
                    archive.writestr(zipfile.ZipInfo(str(file)), file.read_bytes(), zipfile.ZIP_DEFLATED)
    parts = (
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in items.items()) + "\n}"
        for part, items in facts.items()
    )
    (HERE / "recorded.json").write_text("{" + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1])) if sys.argv[1:] else main()
