#!/usr/bin/env bash
# Runs a command with a Slurm cluster of one node on loopback: with-slurm.sh COMMAND...
# It needs Debian's slurm-wlm and munge. The cluster has its own key, ports and folder, and ends with the command.
set -euo pipefail
PATH=$PATH:/usr/sbin
host=$(hostname -s)
port=${SLURM_TEST_PORT:-16817}

# Slurm listens either everywhere or on the address of the host's name.
if ! getent ahostsv4 "$(hostname)" | grep -q '^127\.'; then
    echo "the name $(hostname) must resolve to a loopback address" >&2
    exit 2
fi

folder=$(mktemp -d)
daemons=()
stop() {
    if [ ${#daemons[@]} -gt 1 ]; then
        timeout 10 scancel --user="$(id -un)" || true
        for _ in $(seq 20); do [ -n "$(timeout 5 squeue --noheader)" ] && sleep 0.5 || break; done
    fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$folder"
}
trap stop EXIT

chmod 755 "$folder"
mkdir "$folder/state" "$folder/spool"
mungekey --create --keyfile "$folder/munge.key"
munged --foreground --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
    --pid-file "$folder/munge.pid" --seed-file "$folder/munge.seed" >"$folder/munge.log" 2>&1 &
daemons+=($!)

export SLURM_CONF=$folder/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=loopback
SlurmctldHost=$host
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=$host CPUs=2 RealMemory=16384
PartitionName=main Nodes=ALL Default=YES State=UP
END
# No control group is used, but the plugin for version 2 would ask systemd for one at its start.
echo CgroupPlugin=cgroup/v1 >"$folder/cgroup.conf"

for _ in $(seq 100); do [ -S "$folder/munge.socket" ] || sleep 0.1; done
slurmctld -D >"$folder/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$folder/slurmd.log" 2>&1 &
daemons+=($!)
deadline=$((SECONDS + 60))
until [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; do
    if [ $SECONDS -gt $deadline ]; then
        tail "$folder"/*.log >&2
        echo "Slurm did not come up" >&2
        exit 2
    fi
    sleep 0.5
done
"$@"
