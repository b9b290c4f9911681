"""The papers' tables beside ours, and Rabbani et al.'s noise experiment.

    python -m tools bench papers [--trials 50] [--plot noise.png] [--variants]

printed_results.csv holds each table's two figures for each record, as the papers print them.
"""

import argparse
import csv
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

from tools.bench import noise_sweep
from tools.support.databases import WHOLE, print_table, records, scores
from tools.train.corpus import TRAINED_MITDB
from uqrs.detectors import emd_product
from uqrs.dsp import rhythm_check
from uqrs_host.analysis.detection import Setup
from uqrs_host.scoring.beat_scores import gross
from uqrs_host.scoring.evaluation import Evaluation

COUNTS, RATES = {"fp": "FP", "fn": "FN"}, {"se": "Se", "ppv": "+P"}
# title, detector, database, the printed columns, and the printed overall Se and +P
TABLES = {
    "rifan-1": ("Rif'an et al., Table 1", "swt", "mitdb", COUNTS, (99.64, 99.48)),
    "hadj-slimane-1": ("Hadj Slimane and Naït-Ali, Table 1", "emd-product", "mitdb", COUNTS, (99.84, 99.92)),
    "kozia-1": ("Kozia et al., Table 1", "emd-rms", "mitdb", RATES, (99.92, 99.66)),
    "kozia-2": ("Kozia et al., Table 2", "emd-rms", "picsdb", RATES, (99.95, 99.70)),
    "kozia-3": ("Kozia et al., Table 3", "emd-rms", "capnobase", RATES, (100.0, 99.97)),
}
# Other decision rules for `emd-product`: a module, its constant, and the value tried.
RULES: dict[str, tuple[ModuleType, str, float]] = {
    "As it is": (emd_product, "FACTOR", emd_product.FACTOR),
    "No rhythm check": (rhythm_check, "_REGULAR", 0),
    "Threshold 1.0 of the local mean, in place of 0.8": (emd_product, "FACTOR", 1.0),
    "No search-back": (emd_product, "SEARCH_BACK", 1.0),
}


def printed_table(table: str) -> dict[str, tuple[str, str]]:
    with Path(__file__).with_name("printed_results.csv").open() as file:
        return {row["record"]: (row["first"], row["second"]) for row in csv.DictReader(file) if row["table"] == table}


def other_rules() -> None:
    print("\n## `emd-product` on the training records, by decision rule")
    paths = [path for path in records("mitdb") if path.name in TRAINED_MITDB]
    if not paths:
        print("\nmitdb is not here; run `uqrs download mitdb`.")
        return
    rows: list[list[object]] = []
    for title, change in RULES.items():
        with patch.object(*change):  # in this process, since another would not see the change
            total = gross(Evaluation(Setup("emd-product", block=WHOLE)).each(paths, jobs=1))
        rows.append([title, len(total.false), len(total.missed)])
    printed = printed_table("hadj-slimane-1")
    rows.append(["The paper", *(sum(int(printed[path.name][column]) for path in paths) for column in (0, 1))])
    print_table(["Rule", "False", "Missed"], rows)


def compare(table: str) -> None:
    title, detector, database, columns, overall = TABLES[table]
    printed = printed_table(table)
    paths = [path for path in records(database) if path.name.split("_")[0] in printed]
    print(f"\n## {title}: `{detector}` on {database}")
    if not paths:
        print(f"\n{database} is not here; set UQRS_DATA to the folder that holds it.")
        return
    if database == "picsdb":
        print("\nThese are excerpts whose labels are another detector's output: agreement, not accuracy.")
    found = scores(detector, paths)
    rows = []
    for name, theirs in printed.items():
        if own := [score for score in found if score.name.split("_")[0] == name]:
            figures = gross(own).figures()
            rows.append([name, figures["beats"], *(figures[key] for key in columns), *theirs])
    print_table(["Record", "Beats", *columns.values(), *(f"{name}, paper" for name in columns.values())], rows)
    total = gross(found).figures()
    print(
        f"\nGross: {total['fp']} FP, {total['fn']} FN, Se {total['se']:.2f}, +P {total['ppv']:.2f}; "
        f"the paper has Se {overall[0]:.2f}, +P {overall[1]:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=50, help="at each SNR; 0 leaves the sweep out")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, default=Path("noise.png"))
    parser.add_argument("--variants", action="store_true", help="instead, try other rules and stages")
    args = parser.parse_args()
    if args.variants:
        other_rules()
        if args.trials:
            noise_sweep.without_additions(args.trials, args.seed)
        return
    for table in TABLES:
        compare(table)
    if args.trials:
        noise_sweep.run(args.trials, args.seed, args.plot)


if __name__ == "__main__":
    main()
