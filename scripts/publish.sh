#!/usr/bin/env bash
# Compute everything under results/ in outputs/publish, then copy it over: `make publish`. It can be resumed.
# Arguments choose among the parts: author tuned extra sweeps sizes copy fronts.
set -euo pipefail
results=$(cd "$(dirname "$0")/.." && pwd)/results
mkdir -p "${WORK:=outputs/publish}" && cd "$WORK"

author() { sfm figures trials=500 out=author; }

tuned() { sfm figures params=tuned trials=100 out=tuned; }

extra() {
  sfm run scenario=rank_deficient trials=100 out=extra
  sfm run scenario=echo trials=40 out=extra
  sfm run scenario=long_run trials=10 out=extra
}

sweeps() {
  for params in author tuned; do
    for method in hrlsa hrlsb cregls; do
      for sweep in alpha=0.5,0.6,0.7,0.8,0.9 lam=1,10,30,100,300,1000; do
        sfm run --multirun scenario.steps=10000 trials=30 params=$params "only=[$method]" \
          "methods.$method.$sweep" "out=sweeps/${params}_${method}_${sweep%%=*}"
      done
    done
  done
}

sizes() {
  for params in author tuned; do
    sfm run --multirun scenario.steps=10000 trials=2 jobs=1 params=$params 'only=[hrlsa,hrlsb]' \
      scenario.dim=50,100,200,400,800 "out=sweeps/${params}_dim"
  done
}

copy() {
  find . -name .store -prune -o \( -name curves.csv -o -name '*.csv.gz' -o -name run.json -o -name sweep.json \) \
    -print | tar -cf - -T - | tar -xf - -C "$results"
  sfm plot "out=$results"
}

fronts() {
  sfm tune scenario=tracking params=tuned only=paper tune.budget=4 tune.front=40 tune.trials=8 tune.checks=100 out=fronts
  cp fronts/fronts.{csv,json,pdf,png} "$results"
}

for part in ${*:-author tuned extra sweeps sizes copy fronts}; do "$part"; done
