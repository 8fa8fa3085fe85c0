#!/bin/sh
# Makes a key and a certificate for a whole Dask cluster, and the settings that use them.
# Usage: deploy/make-tls.sh FOLDER, then give every process DASK_CONFIG=FOLDER/dask.yaml
set -eu
umask 077
mkdir -p "${1:?name a folder for the key, the certificate and dask.yaml}"
cd "$1"

openssl req -x509 -newkey rsa:3072 -nodes -days 365 -subj /CN=gyrescan \
    -keyout key.pem -out certificate.pem

cat > dask.yaml <<YAML
distributed:
  comm:
    require-encryption: true
    default-scheme: tls
    tls:
      ca-file: "$PWD/certificate.pem"
      scheduler: {cert: "$PWD/certificate.pem", key: "$PWD/key.pem"}
      worker: {cert: "$PWD/certificate.pem", key: "$PWD/key.pem"}
      client: {cert: "$PWD/certificate.pem", key: "$PWD/key.pem"}
YAML
echo "export DASK_CONFIG='$PWD/dask.yaml'"
