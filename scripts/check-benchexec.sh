#!/usr/bin/env bash
# Checks the tool-info module with the `benchexec` on PATH: check-benchexec.sh FOLDER_WITH_THE_PROGRAMS
# It needs user namespaces for BenchExec's container, but sets no limit that needs control groups.
set -euo pipefail
programs=$(realpath "$1")
export PYTHONPATH=$(realpath "$(dirname "$0")")${PYTHONPATH:+:$PYTHONPATH} PYTHONDONTWRITEBYTECODE=1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

echo '(declare-const x Real) (assert (= (* x x) 2)) (check-sat)' >a.smt2
echo '(declare-const x Real) (assert (< (* x x) 0)) (check-sat) (get-model)' >b.smt2
echo '(assert undeclared) (check-sat)' >c.smt2
cat >check.xml <<END
<benchmark tool="toolinfo.cellring" walltimelimit="60 s">
  <option name="--stats"/>
  <rundefinition name="default"/>
  <tasks><include>*.smt2</include></tasks>
  <columns><column title="queries">queries</column></columns>
</benchmark>
END
benchexec --read-only-dir / --read-only-dir /tmp --hidden-dir /home --no-compress-results \
    --tool-directory "$programs" check.xml

column() { sed -n "s/.*<column title=\"$1\" value=\"\([^\" ]*\).*/\1/p" results/*.xml | xargs; }
expect() { [ "$1" = "$2" ] || { echo "FAILED: expected '$2', got '$1'" >&2; exit 1; }; }
expect "$(column status)" "true false ERROR"
expect "$(column queries)" "1 1 1"
expect "cellring $(sed -n 's/.*<result .* version="\([^"]*\)".*/\1/p' results/*.xml)" "$("$programs/cellring" --version)"
echo ok
