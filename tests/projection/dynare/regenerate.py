"""Run each .mod file here in Dynare under Octave, and store its first 30 periods beside it.

python tests/projection/dynare/regenerate.py [NAME]...
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DYNARE = os.environ.get("DYNARE_MATLAB", "/usr/lib/dynare/matlab")
SAVE = """
count = M_.orig_endo_nbr;
if isfield(oo_, 'occbin'), paths = oo_.occbin.simul.piecewise(1:30, 1:count);
else paths = oo_.endo_simul(1:count, M_.maximum_lag + (1:30))'; end
file = fopen('paths.csv', 'w'); fprintf(file, '%s\\n', strjoin(M_.endo_names(1:count)', ',')); fclose(file);
dlmwrite('paths.csv', paths, '-append', 'precision', '%.9f');
"""

if __name__ == "__main__":
    for model in sorted(Path(__file__).parent.glob("*.mod")):
        if sys.argv[1:] and model.stem not in sys.argv[1:]:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copy(model, scratch)
            script = f"addpath('{DYNARE}'); dynare {model.stem} nograph noclearall; {SAVE}"
            subprocess.run(
                ["octave", "--no-gui", "--quiet", "--eval", script], cwd=scratch, check=True, timeout=120
            )
            shutil.copy(Path(scratch) / "paths.csv", model.with_suffix(".csv"))
