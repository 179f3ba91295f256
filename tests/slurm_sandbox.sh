#!/bin/sh
# Usage: slurm_sandbox.sh STATE_FOLDER COMMAND...
# Runs the command beside a one-node SLURM. Call it inside new mount and PID namespaces: the
# config is then seen by nobody else, and the daemons end with the command.
set -eu
[ $$ = 1 ] || { echo "refusing to run outside a new PID namespace" >&2; exit 1; }
state=$1
shift
PATH=$PATH:/usr/sbin

# The executor plugin drops SLURM_CONF, so the config has to appear in the default place.
mount --bind "$state/etc" /etc/slurm
mungekey --create --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
  --pid-file "$state/munge.pid" --log-file "$state/munge.log" --seed-file "$state/munge.seed"
slurmctld
slurmd -N node

for _ in $(seq 60); do
  [ "$(sinfo --noheader --format %t)" = idle ] && break
  sleep 1
done
"$@"
scontrol show jobs --oneliner >"$state/jobs.txt"
