#!/usr/bin/env bash
# Ten times the steps, the populations and the replicates, as seconds and peak memory of the whole command.
#
#     benches/scaling.sh target/release/popbox
set -euo pipefail
popbox=$(realpath "$1")
cd "$(dirname "$0")/../examples"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

measure() {
  /usr/bin/time -f "$1: %e s, %M kB" "$popbox" run "${@:2}" >/dev/null
}

# The genotype example on a grid of $1 by $2.
grid() {
  sed "s/1, 64,/1, $(($1 * $2)),/; s/\[8, 8\]/[$1, $2]/" genotypes.json >"$scratch/grid.json"
  measure "$1 by $2 places" "$scratch/grid.json"
}

for steps in 200 2000; do measure "$steps steps" genotypes.json --until "$steps"; done
grid 20 32
grid 32 32
for count in 10000 100000; do measure "$count replicates" stochastic.json --summary --replicates "$count"; done
