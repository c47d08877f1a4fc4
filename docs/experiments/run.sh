#!/usr/bin/env bash
# Runs the paper's three experiments: run.sh DATA OUT, from the project's root.
set -euo pipefail
data=${1:?give the folder of amd.csv, airfoil.csv and census.csv}
out=${2:?give a folder for the results}

# The paper scales scores to [0, 1]. Scaling the steps and the range instead is the same thing.
experiment() {
  local name=$1 largest_score=$2 steps
  steps=$(awk -v unit="$largest_score" 'BEGIN {
    n = split("1 0.3 0.1 0.03 0.01 0.003 0.001", eta)
    for (i = 1; i <= n; i++) printf "%s%.10g", (i > 1 ? "," : ""), eta[i] * unit
  }')
  "${COVERSTREAM:-./coverstream}" backtest --input "$data/$name.csv" --out "$out/$name" --keep-runs \
    --vary learner=gcaci,mvp,auto --vary "gcaci.step=$steps" --set "score.range=0,$largest_score"
}

experiment amd 1
experiment airfoil 1
experiment census 1449749
