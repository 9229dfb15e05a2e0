"""Redraw each picture in the docs by the command that the gallery gives for it: python figures/redraw.py"""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).parent
ENTRY = re.compile(r"^policylab (.*)\n```\n\n!\[.*\]\(\.\./figures/(.*)\)", re.MULTILINE)

if __name__ == "__main__":
    for arguments, name in ENTRY.findall((HERE.parent / "docs/gallery.md").read_text(encoding="utf-8")):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "policylab", *shlex.split(arguments)]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            (drawn,) = Path(folder).glob("results/figures/*.png")
            Image.open(drawn).quantize().save(HERE / name, optimize=True)  # a palette keeps them small
        print(name)
