#!/usr/bin/env bash
# Checks `cellring-bench run --slurm` on a real Slurm: check-slurm.sh FOLDER_WITH_THE_PROGRAMS
# A task is cancelled midway, the runner is killed, and it is interrupted. No result may be lost or measured twice.
set -euo pipefail
programs=$(realpath "$1")
[ "${2:-}" = --inside ] || exec "$(dirname "$0")/with-slurm.sh" "$0" "$programs" --inside

work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$work"' EXIT
mkdir "$work/with space"
cd "$work/with space"
mkdir set
for number in $(seq 9); do
    echo "(set-info :status sat) (declare-const p$number Bool) (check-sat)" >"set/$number.smt2"
done
# It notes each file that it finishes. On the fifth it waits while `stall` exists, and says which task it is in.
cat >solver.sh <<END
if grep -q p5 "\$1" && [ -e stall ]; then
    echo "\${SLURM_ARRAY_JOB_ID}_\$SLURM_ARRAY_TASK_ID \$\$" >stalled
    while [ -e stall ]; do sleep 0.1; done
fi
"$programs/cellring" "\$1" && grep -o 'p[0-9]' "\$1" >>calls
END
run=("$programs/cellring-bench" run --slurm --slurm-tasks 3 --solver 's=sh solver.sh' --timeout 200 set --out)

fail() { cat log >&2; echo "FAILED: $1" >&2; exit 1; }
await() { for _ in $(seq 1200); do eval "$1" && return; sleep 0.1; done; fail "waited in vain for: $1"; }
start_and_stall() {
    rm -f calls stalled
    touch stall
    "${run[@]}" "$1" >log 2>&1 &
    runner=$!
    await '[ -s stalled ]'
    read -r task solver <stalled
}
check() {
    [ "$(grep -c ',sat,sat,sat,solved,' "$1/results.csv")" = 9 ] || fail "$1: not all nine files are solved"
    [ "$(sort calls | xargs)" = "p1 p2 p3 p4 p5 p6 p7 p8 p9" ] || fail "$1: the solver finished $(xargs <calls)"
    [ "$(grep -c '^submitted' log)" = "$2" ] || fail "$1: expected $2 job arrays"
    echo "ok: $1"
}

start_and_stall cancelled-task
scancel "$task"
await "[ ! -e /proc/$solver ]"
rm stall
wait $runner || fail "the runner failed"
check cancelled-task 2

start_and_stall killed-runner
kill -KILL $runner
wait $runner 2>/dev/null || true
"${run[@]}" killed-runner >>log 2>&1 &
await 'grep -q "submitted earlier" log'
rm stall
wait $! || fail "the second runner failed"
check killed-runner 1

# Neither variable may hide the job from the runner.
SQUEUE_STATES=SUSPENDED SCANCEL_STATE=SUSPENDED start_and_stall interrupted-runner
await '[ "$(wc -l <calls)" = 7 ] && [ "$(squeue --noheader | wc -l)" = 1 ]'
kill -TERM $runner
wait $runner && fail "an interrupt must not count as success"
await "[ ! -e /proc/$solver ]"
rm stall
"${run[@]}" interrupted-runner >>log 2>&1 || fail "the second runner failed"
check interrupted-runner 2

rm calls
"${run[@]}" rival-options --sbatch={--mem-per-cpu=1G,--time-min=1:00:00,--array=5-6%1,-QW,-Jmine} >log 2>&1 ||
    fail "options that are at odds with the runner's must work"
check rival-options 1

"${run[@]}" refused --sbatch=--partition=none >log 2>&1 && fail "a refused job must not count as success"
grep -q 'sbatch failed' log || fail "sbatch's complaint is missing"
"${run[@]}" fruitless --sbatch=--chdir=/ >log 2>&1 && fail "tasks that fail must not count as success"
grep -q 'in a row brought no result' log || fail "the runner must give up on tasks that always fail"
echo "ok: failures"
