"""Cross-validate the networks: train without each third of the patients, and score that third.

    python -m tools train validation detector --effort 0.3
    python -m tools train validation labels waves --fold 0

Settings are chosen by these figures, and by `bench hard_families --trained`; never by the test records.
"""

from tools.train import corpus, schedule
from tools.train.recipes import Plan


def main() -> None:
    parser = schedule.parser(__doc__)
    parser.add_argument("--fold", type=int, choices=range(corpus.FOLDS), action="append", help="default: all")
    args = parser.parse_args()
    plans = {fold: Plan(args.seed, args.effort, fold, args.checkpoints) for fold in args.fold or range(corpus.FOLDS)}
    weights = {fold: dict(schedule.trained(args.networks, plan)) for fold, plan in plans.items()}
    for name in args.networks or schedule.RECIPES:
        schedule.RECIPES[name].report({fold: weights[fold][name] for fold in weights})


if __name__ == "__main__":
    main()
