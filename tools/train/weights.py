"""Train the firmware's networks from a seed, and write their weights.

    python -m tools train weights                            # all that is shipped, in about 90 minutes
    python -m tools train weights --effort 0.01 --to FOLDER  # a short trial that leaves the firmware alone

With --checkpoints, a run that was cut off goes on where it was.
"""

from functools import cache
from pathlib import Path

from tools.train import corpus, schedule
from tools.train.recipes import Plan
from tools.train.stack import export


def main() -> None:
    parser = schedule.parser(__doc__)
    parser.add_argument("--to", type=Path, metavar="FOLDER", help="write NAME.py there, and not into the firmware")
    args = parser.parse_args()
    command = f"python -m tools train weights --seed {args.seed}" + f" --effort {args.effort:g}" * (args.effort != 1)
    checksum = cache(corpus.checksum)
    for name, packed in schedule.trained(args.networks, Plan(args.seed, args.effort, None, args.checkpoints)):
        recipe = schedule.RECIPES[name]
        path = args.to / f"{name}.py" if args.to else recipe.FILE
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(export.source_code(packed, command, {data: checksum(data) for data in recipe.DATABASES}))
        print(f"wrote {path}", flush=True)


if __name__ == "__main__":
    main()
