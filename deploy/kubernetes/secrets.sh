#!/bin/sh
# Makes the Secrets that rti.yaml and federates.yaml mount, and keeps no copy of them.
# Arguments go to kubectl, such as --namespace fab.
set -eu

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cofab credentials "$scratch/keys" decision factory material-handling --days 365 > /dev/null
for folder in "$scratch/keys/rti" "$scratch/keys/admin" "$scratch"/keys/federates/*; do
    kubectl create secret generic "cofab-${folder##*/}" --from-file="$folder" "$@"
done
