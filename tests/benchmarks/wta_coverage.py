"""How often 95% WTA intervals cover the truth, over 200 studies simulated from Lamy's Model 2.

python -m tests.benchmarks.wta_coverage [respondents]
"""

import sys

import pandas as pd

from choice.models import fit
from choice.wta import wta_table
from tests.lamy import MODEL_2, SPEC, simulate_lamy

STUDIES = 200

if __name__ == "__main__":
    respondents = int(sys.argv[1]) if sys.argv[1:] else 318
    truth = {name: -taste.mean / MODEL_2["savings"].mean for name, taste in MODEL_2.items()}
    tables, converged = [], 0
    for seed in range(STUDIES):
        result = fit(simulate_lamy(respondents, seed), SPEC)
        converged += result.converged
        tables.append(wta_table(result).query("statistic == 'ratio_of_means'"))
    rows = pd.concat(tables)
    covered = rows["term"].map(truth).between(rows["low"], rows["high"])  # a study with no interval is a miss
    print(covered.groupby(rows["term"].to_numpy(), sort=False).mean().to_string(float_format="{:.1%}".format))
    print(f"all terms: {covered.mean():.1%}; {converged} of {STUDIES} studies of {respondents} respondents converged")
