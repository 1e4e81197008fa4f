#!/usr/bin/env bash
# Run the workflow on a real one-node Slurm, and compare its checksums with those of a local run.
#
# Needs root, and Debian's slurm-wlm, munge and iproute2. The daemons get a configuration, a key and
# a network namespace of their own, with loopback alone: no installed Slurm is used or disturbed.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ "${1:-}" != --isolated ]; then
  [ "$(id -u)" = 0 ] || { echo "Run this as root: it starts slurmd." >&2; exit 2; }
  for tool in slurmctld slurmd munged ip unshare; do
    command -v "$tool" >/dev/null ||
      { echo "No $tool. Try: apt-get install slurm-wlm munge iproute2" >&2; exit 2; }
  done
  make setup
  exec unshare --net --uts --mount bash tools/slurm-trial.sh --isolated
fi

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # name lookup ignores 127.0.0.1 when it asks if IPv4 is there
hostname localhost
work=$(mktemp -d /tmp/blochpulse-slurm.XXXXXX)
chmod 755 "$work"
mkdir "$work"/{etc,state,spool}
mount --bind "$work/etc" /etc/slurm  # in this namespace only; Snakemake would drop SLURM_CONF

stop() {
  status=$?
  timeout 10 scancel --user root 2>/dev/null || true
  jobs -p | xargs -r kill 2>/dev/null || true
  wait
  if [ "$status" = 0 ]; then rm -rf "$work"; else echo "The logs are in $work" >&2; fi
}
trap stop EXIT

cat >/etc/slurm/slurm.conf <<END
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=trial Nodes=localhost Default=YES State=UP
END
(umask 077 && head -c 1024 /dev/urandom >"$work/munge.key")

munged --foreground --socket "$work/munge.socket" --key-file "$work/munge.key" \
  --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" 2>"$work/munge.log" &
for _ in {1..50}; do [ -S "$work/munge.socket" ] && break; sleep 0.1; done
slurmctld -D >"$work/slurmctld.log" 2>&1 &
slurmd -D >"$work/slurmd.log" 2>&1 &
timeout 60 srun --mem 100 true || { echo "Slurm did not start." >&2; exit 1; }

# This Slurm keeps no accounts, so jobs are followed with squeue and not sacct.
.venv/bin/blochpulse reproduce "$work/cluster" --slurm --slurm-no-account \
  --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5
finished=$(squeue --noheader --states COMPLETED --partition trial | wc -l)
.venv/bin/blochpulse reproduce "$work/local" --quiet all
diff "$work"/{cluster,local}/results/SHA256SUMS
echo "Slurm ran $((finished - 1)) jobs, and all $(wc -l <"$work/local/results/SHA256SUMS") checksums match the local run."
