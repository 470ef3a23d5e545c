#!/usr/bin/env bash
# Compute everything under results/ in outputs/publish, then copy it over: `make publish`. It can be resumed.
# Arguments choose among the parts, which the last line lists. Those whose names start with search_ run only if they are named.
# They write parameter sets, which are to be committed before the trials are run.
# ONLY=key,... confines the searches, the tuned runs, the sweeps, the fronts, study and unseen to those methods,
# and keeps what is published of the others.
# The part unseen needs the measured signals, in DATA or else in ../shared/data.
# The part sizes measures time, so it needs a machine that does nothing else.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
results=$root/results
list() { (IFS=, && echo "$*"); }
noisy=$(list {iid,ar}_{20,10}db_{10,1}pct)
stationary=$noisy,iid_noiseless,ar_noiseless
studied=$(list study_{reference,gaussian,varying,echo,impulsive,drift})
rows=${ONLY:-all}
rows=${rows/auto_hrls/auto_hrls,auto_options}
options='methods.auto_options={_like_: auto_hrls, _label_: "AutoHRLS, both options", forgetting: auto, robust: true}'
chosen_of() { printf '%s\n' "$@" | { grep -xE "$(tr , '|' <<< "${ONLY:-.*}")" || true; } | paste -sd ,; }
# The methods with a default that scales with D or with the input.
scaling=$(chosen_of prox_svrg svrg_admm acsa sda sparls {,n,pn,ipn,za_,rza_,l0_}lms apa)
mixed=$(chosen_of tnwl asvb_mpl | sed -E 's/\w+/mixed_&/g')
# On singular inputs: the paper's three methods, TNWL, and the baselines that did best in search_singular.
contenders=hrlsa,hrlsb,cregls,tnwl,l1_rls,l0_rls,occd,acsa,asvb_mpl
simulations=$root/scripts/unseen
pursuit=$root/scripts/singular
data=$(realpath -m "${DATA:-$root/../shared/data}")
mkdir -p "${WORK:=outputs/publish}" && cd "$WORK"

author() { sfm figures trials=500 out=author; }

other_rule() { sfm figures trials=500 'only=[hrlsa]' methods.hrlsa.varpi_rule=paper out=author_paper_rule; }

# The arguments are a parameter set, its scenarios and its methods. If only some are run, all are timed again.
run_set() {
  sfm run "params=$1" "scenarios=[$2]" "only=[${ONLY:-$3}]" trials=100 "out=$1"
  rm -rf "timed/$1"
  [ -z "${ONLY:-}" ] || sfm run "params=$1" "scenarios=[$2]" "only=[$3]" trials=3 "out=timed/$1"
}

tuned() { run_set tuned "$stationary,tracking" paper,auto_hrls,tnwl; }

tuned_final() { run_set tuned_final "$stationary" paper; }

extra() {
  sfm run scenario=rank_deficient trials=100 out=extra
  sfm run scenario=long_run trials=10 out=extra
}

sweeps() {
  for sweep in alpha=0.5,0.6,0.7,0.8,0.9 lam=1,10,30,100,300,1000; do
    for params in author tuned; do
      for method in $(chosen_of hrlsa hrlsb cregls | tr , ' '); do
        sfm run --multirun scenario.steps=10000 trials=30 params=$params "only=[$method]" \
          "methods.$method.$sweep" "out=sweeps/${params}_${method}_${sweep%%=*}"
      done
    done
    sfm run --multirun scenario.steps=10000 trials=30 methods.hrlsa.varpi_rule=paper 'only=[hrlsa]' \
      "methods.hrlsa.$sweep" "out=sweeps/author_paper_rule_${sweep%%=*}"
  done
}

sizes() {
  for params in author tuned; do
    sfm run --multirun scenario.steps=10000 trials=20 jobs=1 params=$params 'only=[hrlsa,hrlsb]' \
      scenario.dim=50,100,200,400,800 "out=sweeps/${params}_dim"
  done
}

copy() {
  for folder in author author_paper_rule tuned tuned_final extra sweeps; do
    timed=$([ ! -d "timed/$folder" ] || echo "--timed=timed/$folder")
    [ ! -d $folder ] || python "$root/scripts/excerpt.py" $folder "$results/$folder" $timed
  done
  sfm plot "out=$results"
}

# The search adds to the published fronts, so that each of the two parts replaces only its own.
trace() {
  mkdir -p fronts
  [ ! -f "$results/fronts.csv" ] || cp "$results"/fronts.{csv,json} fronts
  sfm tune "$@" params=tuned "only=[${ONLY:-paper,tnwl}]" out=fronts
  cp fronts/fronts* "$results"
}

fronts() { trace scenario=tracking tune.budget=4 tune.front=80 tune.trials=8 tune.checks=100; }

stationary_fronts() {
  trace "scenarios=[$noisy]" tune.measure=steady tune.budget=8 tune.front=20 tune.trials=6 tune.checks=30
}

study() {
  sfm run "scenarios=[$studied]" params=study "only=[$rows]" "$options" trials=100 out=study
  python "$root/scripts/study.py" study study "$results/study" ${ONLY:+--keep}
}

unseen() {
  if [ ! -f "$data/echo-far.flac" ] || [ ! -f "$data/echo-mic.flac" ]; then
    echo "skipping the part unseen: $data lacks echo-far.flac or echo-mic.flac, so set DATA to their folder" >&2
    return
  fi
  ln -sfn "$data" recordings
  rm -rf unseen/*/unseen_*  # the summaries of other methods; their trials stay in the stores
  run_unseen params=together "only=[$rows]" "$options" out=unseen/together
  [ -z "$scaling" ] || run_unseen params=together_scaling "only=[$scaling]" out=unseen/scaling
  if [ -n "$mixed" ]; then
    run_unseen "add=$simulations/mixtures.yaml" "only=[$mixed]" "params=$simulations/tuned_mixtures.yaml" out=unseen/mixtures
    run_unseen "add=$simulations/mixtures.yaml" "only=[$mixed]" out=unseen/untuned
  fi
  python "$root/scripts/study.py" unseen unseen "$results/study" ${ONLY:+--keep}
}

# Dividing the loud and the faint scenario's input and output by the input's level is the same as a scale of 1.
run_unseen() {
  sfm run "scenarios=[$(list "$simulations"/unseen_{dense,long,noisy,switch,fading}.yaml)]" trials=40 "$@"
  sfm run "scenarios=[$(list "$simulations"/unseen_{loud,faint}.yaml)]" scenario.scale=1 trials=40 "$@"
  sfm run "scenario=$simulations/unseen_recorded.yaml" trials=1 "$@"
}

singular() {
  for input in rank_30=0.02,0.04,0.06,0.08,0.1,0.12,0.15 rank_50=0.08,0.12,0.15,0.18,0.21,0.24,0.28 \
    rank_70=0.16,0.24,0.29,0.33,0.37,0.41,0.46 tones=0.02,0.05,0.08,0.11,0.14,0.17,0.21; do
    name=${input%=*}
    sweep=(sfm run --multirun "scenario=$pursuit/$name.yaml" "scenario.sparsity=${input#*=}" trials=50)
    "${sweep[@]}" scenario.snr_db=null,20 "add=$pursuit/reference.yaml" "only=[$contenders,auto_hrls,pursuit]" \
      "out=singular/defaults/$name"
    "${sweep[@]}" "params=$pursuit/tuned_noiseless.yaml" "only=[$contenders]" "out=singular/tuned/${name}_noiseless"
    "${sweep[@]}" "params=$pursuit/tuned_noisy.yaml" scenario.snr_db=20 "only=[$contenders]" "out=singular/tuned/${name}_noisy"
  done
  missed=(sfm run "scenario=$pursuit/missed.yaml" trials=50)
  "${missed[@]}" "only=[$contenders,auto_hrls]" out=singular/defaults/missed
  "${missed[@]}" "params=$pursuit/tuned_missed.yaml" "only=[$contenders]" out=singular/tuned/missed
  python "$root/scripts/study.py" singular singular "$results"
}

# These trials pair with those in results/, so this part follows the copy. Untuned, TNWL forgets in `tracking` as the
# author's OCCD does.
comparison() {
  sfm run "scenarios=[$stationary]" 'only=[tnwl]' trials=100 out=comparison/defaults
  sfm run scenario=tracking 'only=[tnwl]' methods.tnwl.forgetting=0.9925 trials=100 out=comparison/defaults
  python "$root/scripts/mislead.py" misled_methods.yaml misled.yaml
  sfm run "scenarios=[$noisy,tracking]" add=misled_methods.yaml params=misled.yaml \
    "only=[$(list tnwl_{,un}tuned_{tenth,third,threefold,tenfold})]" trials=30 out=comparison/misled

  from_zero=("scenarios=[$noisy]" scenario.start=zeros scenario.steps=5000 trials=100)
  sfm run "${from_zero[@]}" 'only=[tnwl]' out=from_zero/defaults
  sfm run "${from_zero[@]}" params=tuned 'only=[hrlsa,hrlsb,l0_rls,occd,tnwl,auto_hrls]' out=from_zero/tuned
  python "$root/scripts/compare.py" . "$results"
  sfm plot "out=$results"
}

# The first argument is the file of a parameter set, without its ending. A bare name lies in conf/params.
search() {
  sfm tune "${@:2}" "out=search_${1##*/}"
  (cd "$root/conf/params" && python "$root/scripts/merge_params.py" "$OLDPWD/search_${1##*/}/tuned.yaml" "$1.yaml")
}

search_tuned() { search tuned "only=[${ONLY:-paper,auto_hrls,tnwl}]"; }

# The LMS filters' default step is spelt out, so that the search can step from it.
search_study() {
  search study "scenarios=[$studied]" "only=[${ONLY:-all}]" methods.{lms,za_lms,rza_lms,l0_lms}.step=0.005 \
    tune.measure=steady tune.budget=32 tune.trials=6 tune.checks=50
}

joint=("scenarios=[$studied]" tune.together=true tune.budget=32 tune.trials=3 tune.checks=12)

# The second search leaves alone the defaults that scale with D or with the input.
search_together() {
  search together "${joint[@]}" "only=[${ONLY:-all}]" methods.{lms,za_lms,rza_lms,l0_lms}.step=0.005
  [ -z "$scaling" ] || search together_scaling "${joint[@]}" "only=[$scaling]" \
    methods.{prox_svrg,acsa,sda,sparls,lms,za_lms,rza_lms,l0_lms}.step=null methods.svrg_admm.penalty=null \
    methods.{za_lms,rza_lms,l0_lms}.rho=null methods.{nlms,pnlms,ipnlms,apa}.delta=null
}

search_mixtures() {
  search "$simulations/tuned_mixtures" "${joint[@]}" "add=$simulations/mixtures.yaml" "only=[$mixed]"
}

search_final() {
  search tuned_final "scenarios=[$stationary]" params=tuned "only=[${ONLY:-paper,tnwl}]" \
    tune.measure=final tune.budget=12 tune.trials=8 tune.checks=24
}

search_singular() {
  all=("only=[${ONLY:-paper,tnwl}]" tune.measure=final)
  inputs=("scenarios=[$(list "$pursuit"/{rank_30,rank_50,rank_70,tones}.yaml)]" tune.together=true
    "metric=$pursuit/pursuit.py:failure" tune.trials=6)
  search "$pursuit/tuned_noiseless" "${all[@]}" "${inputs[@]}" "add=$pursuit/noiseless_ranges.yaml"
  search "$pursuit/tuned_noisy" "${all[@]}" "${inputs[@]}" scenario.snr_db=20
  search "$pursuit/tuned_missed" "${all[@]}" "scenario=$pursuit/missed.yaml" "add=$pursuit/noiseless_ranges.yaml"
}

for part in ${*:-author other_rule tuned tuned_final extra sweeps sizes fronts stationary_fronts study unseen singular copy comparison}; do "$part"; done
