#!/bin/bash
# Starts Dask on the job's nodes, and runs Cofab on it. The arguments are those of `cofab run`:
#
#   sbatch --nodes=4 deploy/slurm.sh enterprise --replications 200 --out results/study
#
# Submit it from a folder that the nodes share, with `cofab` and `dask` on the PATH.
#SBATCH --job-name=cofab
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=01:00:00
set -euo pipefail

private=$(mktemp -d "$PWD/.cofab-dask.XXXXXX")
started=()
finish() {
    kill "${started[@]}" 2> /dev/null || true
    wait
    rm -rf "$private"
}
trap finish EXIT

# Dask runs the code of whoever connects, so only the holders of this key may.
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 365 \
    -subj /CN=cofab-dask -keyout "$private/key" -out "$private/cert" 2> /dev/null
tls=DASK_DISTRIBUTED__COMM__TLS
export DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=True "${tls}__CA_FILE=$private/cert"
for role in SCHEDULER WORKER CLIENT; do
    export "${tls}__${role}__CERT=$private/cert" "${tls}__${role}__KEY=$private/key"
done

common=(--protocol tls --scheduler-file "$private/scheduler.json")
common+=(--no-dashboard --dashboard-address 127.0.0.1:0)

dask scheduler "${common[@]}" --host "$SLURMD_NODENAME" --port 0 &
started+=($!)
until [ -s "$private/scheduler.json" ]; do
    kill -0 "${started[0]}"
    sleep 0.2
done

# Each node puts in its own name. One worker a node is enough, since the work is in child processes.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    sh -c 'exec dask worker --host "$SLURMD_NODENAME" --name "$SLURMD_NODENAME" "$@"' sh \
    "${common[@]}" --nthreads "$SLURM_CPUS_PER_TASK" --no-nanny &
started+=($!)

cofab run --cluster "$private/scheduler.json" --set cluster.wait=2min "$@"
