#!/usr/bin/env bash
# Ten times the steps, the populations, the agents and the replicates: the whole command's best time of five, in turns.
#
#     benches/scaling.sh target/release/popbox
set -euo pipefail
popbox=$(realpath "$1")
cd "$(dirname "$0")/../examples"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Takes a title, and the arguments of the smaller and of the larger run.
compare() {
  for _ in 1 2 3 4 5; do
    for size in 2 3; do
      read -ra arguments <<<"${!size}"
      began=$EPOCHREALTIME
      /usr/bin/time -f %M -o "$scratch/memory" "$popbox" run "${arguments[@]}" >/dev/null
      echo "$size $began $EPOCHREALTIME $(<"$scratch/memory")"
    done
  done | awk -v title="$1" '
    !($1 in best) || $3 - $2 < best[$1] { best[$1] = $3 - $2; memory[$1] = $4 / 1000 }
    END { printf "%s: %.3f and %.3f s, %.1f times; %d and %d MB\n", title, best[2], best[3], best[3] / best[2], memory[2], memory[3] }'
}

sed 's/1, 64,/1, 640,/; s/\[8, 8\]/[20, 32]/' genotypes.json >"$scratch/places.json"
compare "200 and 2,000 steps" genotypes.json "genotypes.json --until 2000"
compare "64 and 640 places" genotypes.json "$scratch/places.json"
for kind in agents network; do
  for size in 100000 1000000; do
    sed -E "s/(\"population_size\": )[0-9]+/\1$size/" "epidemic-$kind.json" >"$scratch/$size.json"
  done
  compare "$kind, 100,000 and 1,000,000" "$scratch/100000.json --seed 1" "$scratch/1000000.json --seed 1"
done
compare "10,000 and 100,000 replicates" "stochastic.json --summary --replicates "{10000,100000}
