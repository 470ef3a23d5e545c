#!/usr/bin/env bash
# Compute everything under results/ in outputs/publish, then copy it over: `make publish`. It can be resumed.
# Arguments choose among the parts, which the last line lists. Further parts run only if they are named: search_tuned,
# search_final, search_study and search_together write into conf/params, which is to be committed before the trials are run.
# ONLY=key,... confines the searches, the fronts, study and unseen to those methods, and keeps what is published of the others.
# The part unseen needs the measured signals, in DATA or else in ../shared/data.
# The part sizes measures time, so it needs a machine that does nothing else.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
results=$root/results
noisy=$(echo {iid,ar}_{20,10}db_{10,1}pct | tr ' ' ,)
stationary=$noisy,iid_noiseless,ar_noiseless
studied=$(echo study_{reference,gaussian,varying,echo,impulsive,drift} | tr ' ' ,)
rows=${ONLY:-all}
rows=${rows/auto_hrls/auto_hrls,auto_options}
options='methods.auto_options={_like_: auto_hrls, _label_: "AutoHRLS, both options", forgetting: auto, robust: true}'
# The chosen methods among those with a default that scales with D or with the input.
scaling=$(printf '%s\n' prox_svrg svrg_admm acsa sda sparls {,n,pn,ipn,za_,rza_,l0_}lms apa |
  { grep -xE "$(tr , '|' <<< "${ONLY:-.*}")" || true; } | paste -sd ,)
data=$(realpath -m "${DATA:-$root/../shared/data}")
mkdir -p "${WORK:=outputs/publish}" && cd "$WORK"

author() { sfm figures trials=500 out=author; }

other_rule() { sfm figures trials=500 'only=[hrlsa]' methods.hrlsa.varpi_rule=paper out=author_paper_rule; }

tuned() { sfm figures params=tuned 'only=[paper,auto_hrls]' trials=100 out=tuned; }

tuned_final() { sfm figures params=tuned_final only=paper "scenarios=[$stationary]" trials=100 out=tuned_final; }

extra() {
  sfm run scenario=rank_deficient trials=100 out=extra
  sfm run scenario=long_run trials=10 out=extra
}

sweeps() {
  for sweep in alpha=0.5,0.6,0.7,0.8,0.9 lam=1,10,30,100,300,1000; do
    for params in author tuned; do
      for method in hrlsa hrlsb cregls; do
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
    [ ! -d $folder ] || python "$root/scripts/excerpt.py" $folder "$results/$folder"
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
  run_unseen params=together "only=[$rows]" "$options" out=unseen/together
  [ -z "$scaling" ] || run_unseen params=together_scaling "only=[$scaling]" out=unseen/scaling
  python "$root/scripts/study.py" unseen unseen "$results/study" --page "$root/docs/findings/study.md" ${ONLY:+--keep}
}

run_unseen() {
  for name in dense long noisy loud faint switch fading; do
    sfm run "scenario=$root/scripts/unseen/unseen_$name.yaml" trials=40 "$@"
  done
  sfm run "scenario=$root/scripts/unseen/unseen_recorded.yaml" trials=1 "$@"
}

# TNWL's trials pair with those in results/, so this part follows the copy. Its threshold goes with the root of the
# noise's variance. Untuned, it forgets in `tracking` as the author's OCCD does. Its values in tuned_final are those
# in tuned, so they are run once.
comparison() {
  sfm run "scenarios=[$stationary]" 'only=[tnwl]' trials=100 out=comparison/defaults
  sfm run scenario=tracking 'only=[tnwl]' methods.tnwl.forgetting=0.9925 trials=100 out=comparison/defaults
  misled=('only=[tnwl_high,tnwl_low]' trials=30 out=comparison/misled
    'methods.tnwl_high={_like_: tnwl, _label_: "TNWL told 4 × the variance", penalty_scale: 2}'
    'methods.tnwl_low={_like_: tnwl, _label_: "TNWL told ¼ of the variance", penalty_scale: 0.5}')
  sfm run "scenarios=[$stationary]" "${misled[@]}"
  sfm run scenario=tracking "${misled[@]}" methods.tnwl_{high,low}.forgetting=0.9925
  sfm run "scenarios=[$stationary,tracking]" params=tuned 'only=[tnwl]' trials=100 out=comparison/tuned

  from_zero=("scenarios=[$noisy]" scenario.start=zeros scenario.steps=5000 trials=100)
  sfm run "${from_zero[@]}" 'only=[tnwl]' out=from_zero/defaults
  sfm run "${from_zero[@]}" params=tuned 'only=[hrlsa,hrlsb,l0_rls,occd,tnwl,auto_hrls]' out=from_zero/tuned
  python "$root/scripts/compare.py" . "$results"
  sfm plot "out=$results"
}

search() {
  sfm tune "${@:2}" "out=search_$1"
  python "$root/scripts/merge_params.py" "search_$1/tuned.yaml" "$root/conf/params/$1.yaml"
}

search_tuned() { search tuned "only=[${ONLY:-paper,auto_hrls,tnwl}]"; }

# The LMS filters' default step is spelt out, so that the search can step from it.
search_study() {
  search study "scenarios=[$studied]" "only=[${ONLY:-all}]" methods.{lms,za_lms,rza_lms,l0_lms}.step=0.005 \
    tune.measure=steady tune.budget=32 tune.trials=6 tune.checks=50
}

# The second search leaves alone the defaults that scale with D or with the input.
search_together() {
  joint=("scenarios=[$studied]" tune.together=true tune.budget=32 tune.trials=3 tune.checks=12)
  search together "${joint[@]}" "only=[${ONLY:-all}]" methods.{lms,za_lms,rza_lms,l0_lms}.step=0.005
  [ -z "$scaling" ] || search together_scaling "${joint[@]}" "only=[$scaling]" \
    methods.{prox_svrg,acsa,sda,sparls,lms,za_lms,rza_lms,l0_lms}.step=null methods.svrg_admm.penalty=null \
    methods.{za_lms,rza_lms,l0_lms}.rho=null methods.{nlms,pnlms,ipnlms,apa}.delta=null
}

search_final() {
  search tuned_final "scenarios=[$stationary]" params=tuned "only=[${ONLY:-paper,tnwl}]" \
    tune.measure=final tune.budget=12 tune.trials=8 tune.checks=24
}

for part in ${*:-author other_rule tuned tuned_final extra sweeps sizes fronts stationary_fronts study unseen copy comparison}; do "$part"; done
